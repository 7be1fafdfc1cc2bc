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
from ..ingest.side_file import text_of
from ..job import RESOURCES, Job
from ..keywords import ClusterKeywords
from ..machine import format_size
from ..methods.cluster import Algorithm, MaxSize, MinSize, Plan
from ..methods.registry import method_options
from ..owners import locked
from ..store.loading import JOB_OPTIONS, split_options
from .folder import MANIFEST, PLACES, TABLES, VERDICTS, Batch, is_batch, read_batch, write_file
from .listing import list_networks
from .naming import as_text, is_excluded
from .network import Network, NetworkRun, digest, options_set
from .pool import Jobs, Pool, Scheduler, failure
from .table_contexts import contexts_of
from .work import Work

_table = partial(about, group="one table that holds many networks")
_tissues = partial(about, group="tissue networks, cut from one NETWORK")
_SEVERAL = {"nargs": "+", "action": "extend"}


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
    algorithm: Algorithm = "spici",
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
    **options: Unpack[ClusterKeywords],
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
    settings: dict[str, Any] = {name: value for name, value in options.items() if name in JOB_OPTIONS}
    _, reading, rest = split_options(None, options)
    plan = Plan.of(algorithm, {**rest, "min_size": min_size, "max_size": max_size})
    pool = Pool(jobs, scheduler, **settings)
    patterns = [exclude] if isinstance(exclude, str) else list(exclude or ())
    is_shared = reading.scale == "shared"
    reading = replace(reading, scale="max") if is_shared else reading
    cuts = {"expression": expression, "context_column": context_column, "weight_columns": weight_columns}
    cut_by = [keyword for keyword, value in cuts.items() if value is not None]
    listed = list_networks(networks, manifest, reading, Path(output), pool.job, () if cut_by else patterns)
    if (expression is None) != (threshold is None):
        raise UsageError("`expression=` and `threshold=` go together")
    batch = Batch(Path(output).resolve(), listed, algorithm, plan.all_options)
    named = {"manifest": manifest, "expression": expression}
    batch.files = {role: os.path.abspath(path) for role, path in named.items() if path is not None}
    _check_folder(batch, output)
    donors = [read_batch(each).path for each in ([reuse] if isinstance(reuse, str | os.PathLike) else reuse)]
    to_keep = _id_map_as_file(batch, reading)
    work = Work(batch, pool, patterns)
    _check_cut(cut_by, batch, reading)
    pool.admit(batch.networks)
    with pool:
        batch.path.mkdir(parents=True, exist_ok=True)
        with locked(batch.path):
            if not is_batch(batch.path):
                write_file(batch.path / MANIFEST, batch.encode())
            if to_keep:
                write_file(*to_keep)
            if context_column is not None or weight_columns is not None:
                batch.networks = contexts_of(batch, pool, context_column, weight_columns, patterns)
                work.put_in_order()
            work.take_fingerprints()
            if is_shared:
                _share_scale(work)
            if expression is not None and threshold is not None:
                if work.errors:
                    raise InputError(*work.errors.values())
                _add_tissues(work, expression, threshold)
            runs = _cluster_all(work, keep_stores, donors)
    if work.errors and check:
        raise failure(work.errors, len(runs))
    return runs


def _id_map_as_file(batch: Batch, reading: ReadOptions) -> tuple[Path, bytes] | None:
    """Workers and later commands read the map again, so the networks get a dict as a table in the folder."""
    if not isinstance(reading.id_map, Mapping):
        return None
    table = io.StringIO()
    writer = csv.writer(table, delimiter="\t", quoting=csv.QUOTE_ALL)
    writer.writerows(map(text_of, pair) for pair in reading.id_map.items())
    content = table.getvalue().encode()
    path = batch.file("id_map", digest(content))
    for network in batch.networks:
        network.reading |= options_set(replace(reading, id_map=path))
    return path, content


def _check_cut(keywords: list[str], batch: Batch, reading: ReadOptions) -> None:
    """Of the options that cut one input into many networks."""
    if len(keywords) > 1:
        raise UsageError(f"`{keywords[0]}=` and `{keywords[1]}=` each make the networks; give one")
    if keywords and (len(batch.networks) > 1 or batch.networks[0].is_rest):
        path, *others = {path for network in batch.networks for path in network.inputs}
        given = "several were given" if others else f"{path} is an archive; unpack the file and give that"
        raise UsageError(f"`{keywords[0]}=` cuts networks from one file, and {given}")
    if "weight_columns" in keywords and (reading.weight_sql or len(reading.column_list or ()) > 2):
        rival = "`weight_sql=`" if reading.weight_sql else "a third column in `columns=`"
        raise UsageError(f"`weight_columns=` gives the weights, so {rival} cannot go with it")


def _check_folder(batch: Batch, output: FilePath) -> None:
    ours = [MANIFEST, *TABLES, *VERDICTS, *(folder for folder, _ in PLACES.values())]
    for path in (Path(path).resolve() for path in batch.inputs()):
        if any(path.is_relative_to((batch.path / name).resolve()) for name in ours):
            raise SpicinetError(f"the output {output} holds the input {path.name}; choose another folder")
    if is_batch(output):
        with suppress(InputError):  # a damaged manifest is written again; a newer one is refused
            read_batch(output)
    elif batch.path.is_file():
        raise SpicinetError(f"the output {output} is a file; name a folder")
    elif taken := [name for name in ours if (batch.path / name).exists()]:
        raise SpicinetError(f"{output} is not a batch folder, and already holds {taken[0]}; choose another")


def _share_scale(work: Work) -> None:
    """Put the largest weight of all in place of each network's own."""
    batch = work.batch

    def heaviest(network: Network) -> float | None:
        with suppress(OSError, ValueError, KeyError, TypeError):
            found = json.loads(batch.file("heaviest", network.name).read_bytes())
            return float(found["heaviest"]) if found["source"] == network.source else None
        return None

    work.run("weigh", lambda network: {} if heaviest(network) is None else None, lambda _: "weighed")
    weights = {network.name: heaviest(network) or 0 for network in batch.networks}
    name = max(weights, key=weights.__getitem__)
    if weights[name]:
        work.pool.job.notice(
            f"every weight is divided by {weights[name]:.7g}, the largest, which is in {name}"
        )
    for network in batch.networks:
        network.reading = {**network.reading, "scale": weights[name] or 1}
    work.take_fingerprints()


def _add_tissues(work: Work, expression: FilePath, threshold: float) -> None:
    from .tissues import Tissues

    batch, pool = work.batch, work.pool
    (whole,) = batch.networks
    tissues = Tissues(expression, threshold, whole, pool.job)
    if not batch.kept_store(whole) and (
        errors := pool.run("store", batch, {whole.name: {}}, lambda _: "read")
    ):
        raise SpicinetError(*errors.values())
    with batch.open_store(whole, pool.job) as store:
        found = tissues.networks(batch, store, pool.job)
    batch.networks += [tissue for tissue in found if not is_excluded(work.exclude, tissue.name)]


def _cluster_all(work: Work, keep: bool, donors: list[Path]) -> list[NetworkRun]:
    batch, pool, errors = work.batch, work.pool, work.errors
    was_listed = not any(network.is_rest for network in batch.networks)
    _tidy(batch, pool.job, was_listed)

    def to_cluster(network: Network) -> dict[str, Any] | None:
        if not was_listed:
            write_file(batch.path / MANIFEST, batch.encode())
        if _is_finished(batch, network) or any(_is_copied(batch, network, donor) for donor in donors):
            return None
        return {"keep": keep, "beside": pool.held_here()}

    def summary(network: Network) -> str:
        run = _run_of(batch, network, None)
        if run.error:
            return run.error
        found = f"{run.clusters:,} cluster{'s' * (run.clusters != 1)}"
        return f"{found}, {run.seconds:.1f} s, {format_size(run.peak_memory or 0)}"

    work.run("cluster", to_cluster, summary)
    if not was_listed:
        _tidy(batch, pool.job, True)
    if keep:
        unstored: dict[str, Any] = {
            each.name: {} for each in batch.networks if each.name not in errors and batch.lacks_store(each)
        }
        errors |= pool.run("store", batch, unstored, lambda _: "stored")
    runs = [_run_of(batch, network, errors.get(network.name)) for network in batch.networks]
    errors |= {run.name: run.error for run in runs if run.error}
    from .parquet_parts import write_tables

    write_tables(batch, runs, pool.job)
    return runs


def _run_of(batch: Batch, network: Network, error: str | None) -> NetworkRun:
    if error or not (record := batch.record(network)):
        return NetworkRun(
            network.name, "failed", as_text(error or f"its results are not in {batch.path}; run again")
        )
    figures = (record[name] for name in ("nodes", "edges", "clusters", "seconds", "peak_memory"))
    return NetworkRun(network.name, "done", None, *figures)


def _is_finished(batch: Batch, network: Network) -> bool:
    """Clusters that were set aside come back if they hold."""
    if not batch.record(network) and batch.record(network, "earlier"):
        batch.file("earlier", network.name).replace(batch.file("clusters", network.name))
    return bool(batch.record(network))


def _is_copied(batch: Batch, network: Network, folder: Path) -> bool:
    """Takes the network's results from another batch folder, if they hold for this run."""
    donor = replace(batch, path=folder)
    if not donor.record(network):
        return False
    for kind in ("clusters", "measures", "names", "profile", "record"):  # the record marks the end
        with suppress(FileNotFoundError):  # format 1.0 has no names or profile
            write_file(batch.file(kind, network.name), donor.file(kind, network.name).read_bytes())
    return bool(batch.record(network))


def _tidy(batch: Batch, job: Job, is_listed: bool) -> None:
    """Leave in view only what holds for this run, or may yet if not every network `is_listed`.

    The rest is set aside, so that a run with a mistyped option costs nothing.
    """
    earlier, clusters = batch.path / "earlier", batch.path / "clusters"
    clusters.mkdir(exist_ok=True)
    finished = {network.name for network in batch.networks if _is_finished(batch, network)}
    names = {network.name for network in batch.networks}
    outdated = {
        path: batch.file("earlier", name)
        for path in clusters.glob("*.txt")
        if (name := as_text(path.stem)) not in finished
        and (name in names or (is_listed and batch.file("record", name).exists()))
    }
    if outdated:
        job.notice(f"moved {len(outdated)} files of clusters from other inputs or options to {earlier}")
    if finished != names or not _is_as_written(batch):
        outdated |= {batch.path / name: earlier / name for name in (*TABLES, *VERDICTS)}
    for path, aside in outdated.items():
        if path.exists():
            earlier.mkdir(exist_ok=True)
            path.replace(aside)
    write_file(batch.path / MANIFEST, batch.encode())


def _is_as_written(batch: Batch) -> bool:
    with suppress(InputError):
        return read_batch(batch.path).encode() == batch.encode()
    return False
