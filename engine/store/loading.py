"""From anything that holds a network to an open store."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any, Unpack

from .. import libraries
from ..files import scratch_folder
from ..ingest import costs
from ..ingest.errors import UsageError
from ..ingest.options import ReadOptions
from ..job import Job
from ..keywords import ReadKeywords
from . import manifest as files
from .graph import Graph
from .store import Store

JOB_OPTIONS = ("memory", "threads", "temp_dir", "quiet")
_STORE_FILTERS = ("min_weight", "top_k", "unweighted")
_EMPTIEST_HELD = 4  # times emptier than a dense store, beyond which sparse rows are faster
_EXPORT_BYTES = 48 << 20  # a block of edges, and a batch of them with names as it is cast and compressed


def load(
    network: Any,
    *,
    store: str | os.PathLike[str] | None = None,
    parquet: bool = False,
    memory: int | str | None = None,
    threads: int | None = None,
    temp_dir: str | os.PathLike[str] | None = None,
    quiet: bool = False,
    **options: Unpack[ReadKeywords],
) -> Graph:
    """Read a network into a store on disk, or open one.

    Args:
        network: a path, a list of paths, a store, or a table, graph or matrix in memory.
        store: the folder to keep the store in. Without it, the store goes when the graph does.
        parquet: also write the store's `edges.parquet`.
        memory: what the work may add to this process's resident size, such as "512M". The graph
            remembers this and the next three for later calls.
        threads: how many to use; by default one for each core, up to 8.
        temp_dir: where temporary files go.
        quiet: print no notices or progress.
        **options: how to read it, such as `columns`, `scale` or `min_weight`.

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
    settings = {"memory": memory, "threads": threads, "temp_dir": temp_dir, "quiet": quiet or None}
    job, reading, unknown = split_options(network, {**settings, **options})
    if unknown:
        raise UsageError(f"load() has no option {next(iter(unknown))!r}")
    if store is not None:
        return Graph(save_store(network, reading, job, Path(store), parquet), job)
    if parquet:
        raise UsageError("parquet=True writes into the store; name its folder with store=")
    opened, is_new = _open(network, reading, job)
    return Graph(opened, job, is_new)


def split_options(network: object, given: Mapping[str, Any]) -> tuple[Job, ReadOptions, dict[str, Any]]:
    """Sort a public function's keywords into its job, how to read its network, and the rest."""
    rest = dict(given)
    settings = dict(network._settings) if isinstance(network, Graph) else {}
    settings.update({name: value for name in JOB_OPTIONS if (value := rest.pop(name, None)) is not None})
    reading = {field.name: rest.pop(field.name) for field in fields(ReadOptions) if field.name in rest}
    return Job(**settings), ReadOptions.asked(reading), rest


def paths_of(network: Any) -> list[Any]:
    """What no output may replace."""
    if isinstance(network, Graph):
        return [network.path]
    listed = network if isinstance(network, list | tuple) else [network]
    return [each for each in listed if isinstance(each, str | os.PathLike)]


def job_and_reading(network: object, options: Mapping[str, Any]) -> tuple[Job, ReadOptions]:
    job, reading, unknown = split_options(network, options)
    if unknown:
        raise UsageError(f"there is no option `{next(iter(unknown))}=` here")
    return job, reading


@contextmanager
def open_store(
    network: object, options: ReadOptions, job: Job, bytes_a_node: int | None = None
) -> Iterator[Store]:
    """The network as a store for the length of the block. A caller's Graph stays open.

    A caller that needs at most `bytes_a_node` lets the edges have the rest of the budget, and not go to disk.
    """
    store, is_new = _open(network, options, job, bytes_a_node)
    try:
        yield store
    finally:
        if is_new:
            store.close()


def save_store(network: object, options: ReadOptions, job: Job, target: Path, parquet: bool = False) -> Store:
    from .publish import check_target, publish

    target = target.resolve()
    check_target(target, network if isinstance(network, list | tuple) else [network])
    if parquet:
        expect_edges(job)
    with scratch_folder(target.parent) as beside:
        store = _make(network, options, job, beside)
        if parquet:
            from .export import add_parquet

            folder, keys = store.folder, store.keys
            store.close()
            del store
            add_parquet(folder, job)
            store = Store(folder, job)
            store.keys = keys
        publish(store.folder, target)
    store.folder = target
    return store


def expect_edges(job: Job) -> None:
    """That export.py will write them out. Its own import would load Arrow before the reading."""
    job.expect("exporting", lambda sizes: _EXPORT_BYTES + costs.NAME * sizes.nodes, *libraries.PARQUET)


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


def _open(
    network: object, options: ReadOptions, job: Job, bytes_a_node: int | None = None
) -> tuple[Store, bool]:
    if is_stored(network) and not _filters_for_store(options):
        if folder := _store_folder(network):
            return Store(folder, job), True
        assert isinstance(network, Graph)
        return network._store, False
    with ExitStack() as stack:
        store = _make(network, options, job, stack.enter_context(job.scratch()), bytes_a_node)
        store.is_temporary = True
        store.cleanup.push(stack.pop_all())
    return store, True


def _make(
    network: object, options: ReadOptions, job: Job, parent: Path, bytes_a_node: int | None = None
) -> Store:
    """A new store, in a folder under `parent` or held in memory."""
    from .build import build

    if is_stored(network):
        with open_store(network, ReadOptions(), job) as original:
            return _derived(original, job, parent, **_filters_for_store(options))
    (folder := parent / "built").mkdir()
    store = build(network, options, job, folder)
    if merged := store.manifest["rows"]["merged"]:
        disagreed = store.manifest["rows"]["disagreed"]
        job.notice(
            f"repeated rows merged: {merged:,}; pairs whose weights disagreed: {disagreed:,} "
            f"(kept the {options.duplicates})"
        )
    if store.row_files:
        suits = store.dense == files.is_dense(store.nodes, store.edges)
    else:
        fits = bytes_a_node is not None and bytes_a_node * store.nodes <= job.free()
        suits = fits and files.is_dense(store.nodes, _EMPTIEST_HELD * store.edges)
    if suits and not options.top_k:
        return store
    store.cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
    with closing(store):
        return _derived(store, job, parent, top_k=options.top_k)


def _derived(original: Store, job: Job, parent: Path, **filters: Any) -> Store:
    from .derive import derive

    (folder := parent / "derived").mkdir()
    derive(original, job, folder, **filters)
    store = Store(folder, job)
    store.keys = original.keys
    return store
