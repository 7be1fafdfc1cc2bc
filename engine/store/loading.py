"""From anything that holds a network to an open store."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import fields
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Unpack

from ..command import Network, command
from ..endings import FilePath
from ..files import scratch_folder
from ..ingest.errors import UsageError
from ..ingest.option import about
from ..ingest.options import READING, ReadOptions
from ..job import RESOURCES, Job
from ..keywords import LoadKeywords
from . import manifest as files
from .graph import Graph
from .store import Store

if TYPE_CHECKING:
    from ..ingest.source import Source

Work = Callable[[int, int], int]  # the bytes that a caller needs, for so many nodes and edges

JOB_OPTIONS = tuple(option.name for option in RESOURCES)
_STORE_FILTERS = ("min_weight", "top_k", "unweighted")
_EMPTIEST_HELD = 4  # times emptier than a dense store, beyond which sparse rows are faster


@command(READING, RESOURCES)
def load(
    network: Network,
    *,
    store: Annotated[
        FilePath | None, about("the folder to keep the store in", metavar="STORE", flags=("-o", "--output"))
    ] = None,
    parquet: Annotated[bool, about("add edges.parquet to the store, sorted and with names")] = False,
    **options: Unpack[LoadKeywords],
) -> Graph:
    """Read a network into a store on disk, or open one.

    The network is a path, a list of paths, a store, or a table, graph or matrix in memory. Without `store=`,
    the store goes when the graph does. The graph remembers the resources for later calls.

    Returns:
        A Graph. Close it, or use it in a `with` block, to free its temporary files at once.

    Raises:
        InputError: the network is missing, damaged or ambiguous, or its weights are not from 0 to 1.
        StoreError: the store is damaged, or of a newer format.

    Examples:
        >>> with spicinet.load("network.tsv", min_weight=0.5, store="strong.store") as graph:
        ...     print(graph.edges)
        21
        >>> spicinet.load([("A", "B", 900), ("B", "C", 450)], scale=1000)
        <Graph: 3 nodes, 2 edges>
    """
    job, reading = job_and_reading(network, options)
    inputs = _input_files(network, reading)
    if store is not None:
        return Graph(save_store(network, reading, job, Path(store), parquet), job, True, inputs)
    if parquet:
        raise UsageError("`parquet=True` writes into the store; name its folder with `store=`")
    opened, is_new = _open(network, reading, job)
    return Graph(opened, job, is_new, inputs)


def _input_files(network: object, options: ReadOptions) -> Sequence[Path | None]:
    if isinstance(network, Graph):
        return network._inputs
    listed = network if isinstance(network, list | tuple) else [network]
    sources = chain(listed, [options.id_map, options.traits])
    return [Path(each).absolute() for each in sources if isinstance(each, str | os.PathLike)]


def split_options(network: object, given: Mapping[str, Any]) -> tuple[Job, ReadOptions, dict[str, Any]]:
    """Sort a public function's keywords into its job, how to read its network, and the rest."""
    rest = dict(given)
    settings = dict(network._settings) if isinstance(network, Graph) else {}
    settings.update({name: value for name in JOB_OPTIONS if (value := rest.pop(name, None)) is not None})
    reading = {field.name: rest.pop(field.name) for field in fields(ReadOptions) if field.name in rest}
    return Job(**settings), ReadOptions.asked(reading), rest


def job_and_reading(network: object, options: Mapping[str, Any]) -> tuple[Job, ReadOptions]:
    job, reading, unknown = split_options(network, options)
    if unknown:
        raise UsageError(f"there is no option `{next(iter(unknown))}=` here")
    return job, reading


@contextmanager
def open_store(network: object, options: ReadOptions, job: Job, work: Work | None = None) -> Iterator[Store]:
    """The network as a store for the length of the block. A caller's Graph stays open.

    A caller that states its `work` lets the edges have the rest of the budget, and not go to disk.
    """
    store, is_new = _open(network, options, job, work)
    try:
        yield store
    finally:
        if is_new:
            store.close()


def save_store(network: object, options: ReadOptions, job: Job, target: Path, parquet: bool = False) -> Store:
    from .publish import check_target, publish

    target = target.resolve()
    check_target(target, _input_files(network, options))
    with scratch_folder(target.parent) as beside:
        store = _make(network, options, job, beside)
        folder = store.folder
        assert folder
        if parquet:
            job.require_library("pyarrow")
            from .export import add_parquet

            add_parquet(store, folder, job)
        publish(folder, target)
    store.folder = target
    return store


def is_stored(network: object) -> bool:
    return isinstance(network, Graph) or _store_folder(network) is not None


def _store_folder(network: object) -> Path | None:
    if isinstance(network, list | tuple) and len(network) == 1:
        network = network[0]
    if isinstance(network, str | os.PathLike) and os.path.isdir(network):
        return Path(network) if files.looks_like_store(Path(network)) else None
    return None


def _filters_for_store(options: ReadOptions) -> dict[str, Any]:
    for name in options.given():
        if name not in (*_STORE_FILTERS, "reader") and not name.startswith("_"):
            raise UsageError(f"`{name}=` does not apply to a store; give it when the store is made")
    return {name: getattr(options, name) for name in _STORE_FILTERS if getattr(options, name)}


def _open(network: object, options: ReadOptions, job: Job, work: Work | None = None) -> tuple[Store, bool]:
    if is_stored(network) and not _filters_for_store(options):
        if folder := _store_folder(network):
            return Store.open(folder, job), True
        assert isinstance(network, Graph)
        return network._store, False
    return _make(network, options, job, None, work), True


def _make(
    network: object, options: ReadOptions, job: Job, parent: Path | None, work: Work | None = None
) -> Store:
    """A new store in a folder under `parent`. Without one it is temporary, and may be held in memory."""
    from .derive import derive

    def subfolder(name: str) -> Path | None:
        if parent is None:
            return None
        (parent / name).mkdir()
        return parent / name

    if is_stored(network):
        with open_store(network, ReadOptions(), job) as original:
            return derive(original, job, subfolder("derived"), **_filters_for_store(options))
    store = _build(network, options, job, subfolder("built"))
    _tell_of_repeats(store.manifest["rows"], options.duplicates, job)
    if store.is_in_memory:
        fits = work is not None and work(store.nodes, store.edges) <= job.free()
        suits = fits and files.is_dense(store.nodes, _EMPTIEST_HELD * store.edges)
    else:
        suits = store.dense == files.is_dense(store.nodes, store.edges)
    if suits and not options.top_k:
        return store
    with closing(store):
        return derive(store, job, subfolder("derived"), top_k=options.top_k)


def _build(network: object, options: ReadOptions, job: Job, folder: Path | None) -> Store:
    """A store in memory, or else on disk, in a layout that is guessed from the number of rows."""
    from ..ingest.reading import open_network
    from .build import Builder

    with Builder(options, job) as builder:
        with open_network(network, options, job) as reading:
            if options.coexpression:
                _record_noise(reading.source, job)
            builder.read(reading)
        return builder.finish(folder)


def _record_noise(source: Source, job: Job) -> None:
    """A store keeps no expression values, so what they give when shuffled is measured now."""
    from ..methods.modules import default_memory, noise_scores

    with source.shuffled(job) as shuffled:
        if shuffled:
            options = ReadOptions(coexpression=source.description["coexpression"])
            with open_store(shuffled, options, job, default_memory) as store:
                source.description["noise_scores"] = noise_scores(store, job)


def _tell_of_repeats(rows: Mapping[str, int], rule: str, job: Job) -> None:
    if rows["merged"] and rule == "sum":
        job.notice(f"repeated rows added up: {rows['merged']:,}")
    elif rows["merged"]:
        job.notice(
            f"repeated rows merged: {rows['merged']:,}; pairs whose weights disagreed: {rows['disagreed']:,} "
            f"(kept the {rule})"
        )
