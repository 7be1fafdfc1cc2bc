"""Clusters many networks into one folder, doing only what is not finished there."""

from __future__ import annotations

import csv
import io
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Unpack

from ..command import command
from ..endings import FilePath
from ..ingest.errors import InputError, SpicinetError, UsageError
from ..ingest.option import about
from ..ingest.options import READING, ReadOptions
from ..ingest.table.column import text_of
from ..job import RESOURCES
from ..keywords import BatchKeywords
from ..machine import MB
from ..methods.cluster import Algorithm, MaxSize, MinSize, Plan
from ..methods.registry import AUTO, method_options
from ..owners import locked
from ..store.loading import JOB_OPTIONS, split_options
from .clustering import ClusteringPass, drop_damaged_store, keep_store, weigh
from .folder import Batch, read_batch
from .layout import ENTRIES, PARTIAL, VERDICTS, is_batch
from .listing import Listing, named_paths, partitions, read_manifest
from .naming import is_excluded
from .network import Network, NetworkRun, digest, options_set, stamp_of
from .pool import Jobs, Pool, Scheduler, failure
from .table_contexts import contexts_of

_table = partial(about, group="one table that holds many networks")
_tissues = partial(about, group="tissue networks, cut from one NETWORK")
_SEVERAL = {"nargs": "+", "action": "extend"}
_TABLE_MEMORY = 88 * MB  # Arrow and a part of a table, once the workers are gone


@command(method_options(), READING, RESOURCES)
def batch(
    networks: Annotated[
        Any,
        about(
            "files, stores, or folders, tars or zips of them; in Python, also a mapping from names to paths",
            many=True,
            metavar="NETWORK",
        ),
    ] = None,
    output: Annotated[
        FilePath | None,
        about("the folder for clusters/NAME.txt and tables", metavar="DIR"),
    ] = None,
    *,
    manifest: Annotated[
        FilePath | None, about("a file that lists networks, as PATH or NAME<TAB>PATH", role="input")
    ] = None,
    exclude: Annotated[
        str | Iterable[str] | None, about("leave out networks by name, path or pattern", many=True)
    ] = None,
    keep_stores: Annotated[bool, about("keep each network's store, so that it is not read again")] = False,
    reuse: Annotated[
        FilePath | Iterable[FilePath],
        about("copy the results that hold from these batches", metavar="DIR", argparse=_SEVERAL),
    ] = (),
    algorithm: Algorithm = AUTO,
    min_size: MinSize = 2,
    max_size: MaxSize = None,
    context_column: Annotated[str | int | None, _table("a network for each value of this column")] = None,
    weight_columns: Annotated[
        str | Sequence[str | int] | None,
        _table("or for each of these: A,B,C, a range A:C or a pattern 'S*'", metavar="NAMES"),
    ] = None,
    expression: Annotated[FilePath | None, _tissues("a table of genes by tissues", role="input")] = None,
    threshold: Annotated[float | None, _tissues("the least value that is expressed")] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    check: Annotated[bool, about("raise an error at the end if a network failed", flags=())] = True,
    **options: Unpack[BatchKeywords],
) -> list[NetworkRun]:
    """Cluster each network into the folder `output`, skipping what is finished there. See docs/batch.md.

    Returns:
        A NetworkRun for each network.

    Raises:
        SpicinetError: a network failed, or `output` holds other files or is in use.
        UsageError: no network is found.

    Examples:
        >>> [(run.name, run.clusters) for run in spicinet.batch("tissues", "study")]
        [('liver', 2), ('lung', 1)]
    """
    if output is None:
        raise UsageError("a batch needs a folder for its results; name it with `output=`")
    if (expression is None) != (threshold is None):
        raise UsageError("`expression=` and `threshold=` go together")
    settings: dict[str, Any] = {name: value for name, value in options.items() if name in JOB_OPTIONS}
    _, reading, rest = split_options(None, options)
    plan = Plan.of(algorithm, {**rest, "min_size": min_size, "max_size": max_size})
    pool = Pool(jobs, scheduler, **settings)
    patterns = [exclude] if isinstance(exclude, str) else list(exclude or ())
    if parts := partitions(networks, context_column):
        networks, context_column = parts, None
    cut_by = list(_given(expression=expression, context_column=context_column, weight_columns=weight_columns))

    files = _given(manifest=manifest, expression=expression)
    paths = {role: os.path.abspath(path) for role, path in files.items()}
    folder = Batch(Path(output).resolve(), [], plan.algorithm, plan.all_options, paths)
    named = list(named_paths(networks, Path(output)))
    if manifest is not None:
        named += read_manifest(Path(manifest), pool.job)
    reading, own_files = _id_map_as_file(reading, folder)
    listing = Listing(folder, () if cut_by else patterns, pool.errors, pool.job)
    # Each network has its own scale, until the largest weight of all is known.
    listing.add(named, options_set(replace(reading, scale="max") if reading.scale == "shared" else reading))
    _check_folder(folder, output, own_files)
    _check_cut(cut_by, folder, reading)
    for network in (*folder.networks, *folder.unlisted):
        pool.check_reachable(network)
    donors = [read_batch(each).path for each in ([reuse] if isinstance(reuse, str | os.PathLike) else reuse)]
    pool.job.require(_TABLE_MEMORY, "writing Parquet tables")

    folder.path.mkdir(parents=True, exist_ok=True)
    with locked(folder.path), pool:
        _prepare(folder, own_files)
        if context_column is not None or weight_columns is not None:
            folder.networks = contexts_of(folder, pool, context_column, weight_columns, patterns)
            listing.put_in_order()
        _take_fingerprints(folder, pool)
        if reading.scale == "shared":
            _share_scale(listing, pool)
        if expression is not None and threshold is not None:
            _add_tissues(folder, pool, expression, threshold, patterns)
        runs = ClusteringPass(listing, pool, keep_stores, donors).run()
    if pool.errors and check:
        raise failure(pool.errors, len(runs))
    return runs


def _given(**options: Any) -> dict[str, Any]:
    return {keyword: value for keyword, value in options.items() if value is not None}


def _id_map_as_file(reading: ReadOptions, batch: Batch) -> tuple[ReadOptions, dict[str, bytes]]:
    """Workers and later commands read the map again, so a dict is kept as a table in the folder.

    Returns the options that name it, and the content to write by its path.
    """
    if not isinstance(reading.id_map, Mapping):
        return reading, {}
    table = io.StringIO()
    writer = csv.writer(table, delimiter="\t", quoting=csv.QUOTE_ALL)
    writer.writerows(map(text_of, pair) for pair in reading.id_map.items())
    content = table.getvalue().encode()
    path = str(batch.file("id_map", digest(content)))
    return replace(reading, id_map=path), {path: content}


def _check_cut(keywords: list[str], batch: Batch, reading: ReadOptions) -> None:
    """Check the options that cut one input into many networks."""
    if len(keywords) > 1:
        raise UsageError(f"`{keywords[0]}=` and `{keywords[1]}=` each make the networks; give one")
    if keywords and (len(batch.networks) > 1 or batch.unlisted):
        path, *others = {path for network in (*batch.networks, *batch.unlisted) for path in network.inputs}
        given = "several were given" if others else f"{path} is an archive; unpack the file and give that"
        raise UsageError(f"`{keywords[0]}=` cuts networks from one file, and {given}")
    if "weight_columns" in keywords and (reading.weight_sql or len(reading.column_list or ()) > 2):
        rival = "`weight_sql=`" if reading.weight_sql else "a third column in `columns=`"
        raise UsageError(f"`weight_columns=` gives the weights, so {rival} cannot go with it")


def _check_folder(batch: Batch, output: FilePath, own_files: Mapping[str, bytes]) -> None:
    """Refuse a folder in which the batch's own files would replace any other."""
    ours = sorted({*ENTRIES, *VERDICTS})
    entries = [batch.path / name for name in ours if (batch.path / name).exists()]
    places = [*entries, *(path for entry in entries for path in entry.glob("*") if path.is_symlink())]
    targets = {os.path.realpath(place) for place in places}
    for path in set(batch.inputs()) - own_files.keys():
        real = Path(os.path.realpath(path))
        if not targets.isdisjoint(map(str, (real, *real.parents))):
            raise SpicinetError(f"the output {output} holds the input {real.name}; choose another folder")
    if is_batch(output):
        with suppress(InputError):  # a damaged manifest is written again; a newer one is refused
            read_batch(output)
    elif batch.path.is_file():
        raise SpicinetError(f"the output {output} is a file; name a folder")
    elif entries:
        raise SpicinetError(
            f"{output} is not a batch folder, and already holds {entries[0].name}; choose another"
        )


def _prepare(batch: Batch, own_files: Mapping[str, bytes]) -> None:
    for path in batch.path.glob(f"{PARTIAL}*"):  # left by a run that was killed
        path.unlink(missing_ok=True)
    if not is_batch(batch.path):
        batch.save()
    for name, content in own_files.items():
        batch.write(Path(name), content)


def _take_fingerprints(batch: Batch, pool: Pool) -> None:
    for network in batch.networks:
        try:
            network.source = network.fingerprint()
        except InputError as error:
            pool.errors[network.name] = str(error)


def _share_scale(listing: Listing, pool: Pool) -> None:
    """Put the largest weight of all in place of each network's own."""
    batch = listing.batch

    def heaviest(network: Network) -> float | None:
        with suppress(OSError, ValueError, KeyError, TypeError):
            found = json.loads(batch.file("heaviest", network.name).read_bytes())
            return float(found["heaviest"]) if found["source"] == network.source else None
        return None

    pool.run(weigh, batch, listing, done="weighed", is_done=lambda network: heaviest(network) is not None)
    listing.drop_suspects()
    weights = {network.name: heaviest(network) or 0 for network in batch.networks}
    divisor = max(weights.values(), default=0)
    if divisor:
        name = max(weights, key=weights.__getitem__)
        pool.job.notice(f"every weight is divided by {divisor:.7g}, the largest, which is in {name}")
    for network in batch.networks:
        network.reading = {**network.reading, "scale": divisor or 1}
    _take_fingerprints(batch, pool)


def _add_tissues(batch: Batch, pool: Pool, table: FilePath, threshold: float, exclude: list[str]) -> None:
    from .tissues import Tissues

    (whole,) = batch.networks
    batch.expression_stamp = digest(stamp_of(table)) if os.path.isfile(table) else None
    tissues = Tissues(table, threshold, whole, pool.job)
    drop_damaged_store(batch, whole, pool.job)
    if batch.lacks_store(whole):
        pool.run(keep_store, batch, [whole], done="read")
    if pool.errors:
        raise InputError(*pool.errors.values())
    with batch.open_store(whole, pool.job) as store:
        found = tissues.networks(batch, store, pool.job)
    batch.networks += [tissue for tissue in found if not is_excluded(exclude, tissue.name)]
