"""Modules specific to one context, as in section 3.4 of the SPICi paper, or conserved across many."""

from __future__ import annotations

import os
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..endings import ending_of
from ..files import check_output
from ..ingest.errors import SpicinetError, UsageError
from ..ingest.option import Option
from ..job import Job
from ..owners import locked
from .doubts import doubts
from .evidence.candidates import gather, measure, whole_memory
from .folder import MANIFEST, PLACES, TABLES, VERDICTS, Batch, open_batch
from .modules import ContextModule, modules_of, write_modules
from .pool import Pool

if TYPE_CHECKING:
    from .evidence.verdicts import Verdicts

_Path = str | os.PathLike[str]
_SHOWN = 10  # contexts

CRITERIA = (
    Option("min_size", int, 6, "candidates have at least this many genes", low=2),
    Option("min_density", float, 0.5, "and a density above this", low=0, high=1),
    Option("max_overlap", float, 0.5, "no other context's cluster holds a larger share", low=0, high=1),
    Option("global_density", float, 0.25, "the density in the global network is below this", low=0),
    Option("other_contexts", int, 10, "fewer other contexts than this hold the module", low=1),
    Option("context_density", float, 0.25, "a context holds a module at a density above this", low=0, high=1),
    Option("min_contexts", int, None, "a conserved one is held by this many (more than half)", low=1),
)


def specific(
    folder: _Path,
    *,
    global_network: str | None = None,
    conserved: bool = False,
    output: _Path | None = None,
    table: _Path | None = None,
    min_size: int | None = None,
    min_density: float | None = None,
    max_overlap: float | None = None,
    global_density: float | None = None,
    other_contexts: int | None = None,
    context_density: float | None = None,
    min_contexts: int | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    memory: int | str | None = None,
    threads: int | None = None,
    temp_dir: _Path | None = None,
    quiet: bool = False,
) -> list[ContextModule]:
    """Find a batch's context-specific modules. They and a table of all candidates also go in its folder.

    Args:
        folder: one that `batch` has finished.
        global_network: the name of the network that is no context.
        conserved: find instead the modules that many contexts hold.
        output: a file for the modules: one a line, or as its ending says.
        table: a .parquet, .csv or .tsv file for the table of candidates.
        min_size, min_density: candidates have at least 6 genes and a density above 0.5.
        max_overlap: no cluster of another context holds more than 0.5 of a module's genes.
        global_density: its density in the global network is below 0.25.
        other_contexts, context_density: fewer than 10 other contexts hold it at a density above 0.25.
        min_contexts: how many contexts hold a conserved module; by default more than half.
        jobs, scheduler, memory, threads, temp_dir, quiet: as for `batch`.

    Returns:
        ContextModules, largest first.

    Raises:
        InputError: the folder is not a finished batch.
        UsageError: the batch has no network called `global_network`.

    Examples:
        >>> runs = spicinet.batch("tissues", "study")
        >>> [module.members for module in spicinet.specific("study")]
        [('A', 'B', 'C', 'D', 'E', 'F')]
    """
    thresholds = (
        min_size,
        min_density,
        max_overlap,
        global_density,
        other_contexts,
        context_density,
        min_contexts,
    )
    given = {
        option.name: option.checked(value)
        for option, value in zip(CRITERIA, thresholds, strict=True)
        if value is not None
    }
    pool = Pool(jobs, scheduler, memory, threads, temp_dir, quiet)
    kind, job = "conserved" if conserved else "specific", pool.job
    with locked(open_batch(folder).path), ExitStack() as stack:
        batch = open_batch(folder)  # again, now that no other run can change it
        criteria = _settle(batch, global_network, conserved, given, job)
        own_lines, own_table = batch.path / f"{kind}.txt", batch.path / f"{kind}.parquet"
        _check_outputs(batch, kind, output, table)
        least = criteria["min_size"], criteria["min_density"]
        job.outlook.has_network = False
        job.expect("judging the candidates", lambda _: whole_memory(batch, *least, pool))
        stack.enter_context(pool)
        candidates = gather(batch, *least, job)
        if candidates.sets:
            measure(batch, candidates.sets, pool)
        warnings = doubts(batch, job)
        from .evidence.verdicts import Verdicts

        verdicts = Verdicts(batch, candidates, criteria, job)
        own_lines.unlink(missing_ok=True)  # never beside a table from other criteria
        for path in (own_table, *([] if table is None else [Path(table)])):
            verdicts.write_table(path)
        modules = modules_of(batch, candidates, verdicts.passed.tolist(), job)
        write_modules(batch, modules, own_lines)
    if output is not None:
        write_modules(batch, modules, output, job=job)
    _sum_up(verdicts, kind, own_table, job)
    if modules and not conserved:
        job.notice(_by_context(modules))
    for doubt in warnings:
        job.notice(f"warning: {doubt.text}")
    return modules


def _settle(
    batch: Batch, name: str | None, conserved: bool, given: dict[str, Any], job: Job
) -> dict[str, Any]:
    for option in ("global_density", "other_contexts") if conserved else ("min_contexts",):
        if option in given:
            raise UsageError(
                f"`{option}=` {'does not go' if conserved else 'goes only'} with `conserved=True`"
            )
    whole = next((network.part_of for network in batch.networks if network.part_of), None)
    name = whole if name is None else batch.network(name).name
    criteria = {option.name: option.default for option in CRITERIA} | given
    contexts = len(batch.networks) - (name is not None)
    if not contexts:
        raise UsageError(f"{batch.path} holds only the global network; there is no context to compare")
    if name is None and "global_density" in given:
        raise UsageError("`global_density=` needs `global_network=` to name the global network")
    if conserved:
        criteria |= {"min_contexts": given.get("min_contexts", contexts // 2 + 1), "global_density": None}
        return {**criteria, "global": name, "conserved": True}
    if name is None:
        job.notice("no `global_network=` network, so that criterion is left out")
        criteria["global_density"] = None
    elif name == whole and "global_density" not in given:
        job.notice(f"a tissue's module is as dense in {name}, so the global criterion is left out")
        criteria["global_density"] = None
    if contexts <= int(criteria["other_contexts"] or 0):
        job.notice(
            f"with only {contexts} contexts, a module can pass though it is dense in all of them; "
            "`other_contexts=1` keeps those that are dense in no other"
        )
    return {**criteria, "global": name, "conserved": False}


def _check_outputs(batch: Batch, kind: str, output: _Path | None, table: _Path | None) -> None:
    if table is not None and ending_of(table, instead=".tsv") not in (".parquet", ".csv", ".tsv"):
        raise UsageError(f"cannot tell the format of {table}; end its name in .parquet, .csv or .tsv")
    if output is not None and table is not None and Path(output).resolve() == Path(table).resolve():
        raise UsageError("`output=` and `table=` name the same file; the modules and the table need one each")
    kept = (MANIFEST, *TABLES, *(place for place, _ in PLACES.values()))
    inputs = [*batch.inputs(), *(batch.path / name for name in kept)]
    ending_of(output)
    for path, own in ((output, f"{kind}.txt"), (table, f"{kind}.parquet")):
        check_output(path, inputs)
        others = [batch.path / name for name in VERDICTS if name != own]
        if path is not None and Path(path).resolve() in others:
            raise SpicinetError(f"the batch keeps other results as {path}; choose another name")


def _sum_up(verdicts: Verdicts, kind: str, table: Path, job: Job) -> None:
    total = len(verdicts.judged)
    counts = {name: int(fails[verdicts.judged].sum()) for name, fails in verdicts.failures.items()}
    failed = ", ".join(f"{name} {count:,}" for name, count in counts.items())
    job.notice(f"{len(verdicts.passed):,} of {total:,} candidates are {kind} (failed: {failed}); see {table}")
    if not total:
        job.notice(
            "no cluster is large and dense enough to be a candidate; lower `min_size=` or `min_density=`"
        )
    elif counts.get("global") == total:
        job.notice(
            "every candidate is dense in the global network, as it must be if that is the union of the "
            "contexts; `global_density=2` turns the criterion off"
        )


def _by_context(modules: list[ContextModule]) -> str:
    """A file of clusters has no place for their contexts."""
    counts = Counter(module.context for module in modules)
    shown = [f"{name} {count:,}" for name, count in counts.most_common(_SHOWN)]
    shown += [f"and {len(counts) - _SHOWN:,} more"] * (len(counts) > _SHOWN)
    return f"by context: {', '.join(shown)}; `table='candidates.csv'` gives each module's context"
