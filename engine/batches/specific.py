"""Modules specific to one context, as in section 3.4 of the SPICi paper, or conserved across many."""

from __future__ import annotations

from collections import Counter
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from ..command import command
from ..endings import FilePath, ending_of
from ..files import sync
from ..ingest.errors import SpicinetError, UsageError, counted
from ..ingest.option import about
from ..job import Job, Memory, Quiet, TempDir, Threads
from ..owners import locked
from .candidates import MIN_DENSITY, MIN_SIZE, gather, measure
from .comparable import require_comparable
from .folder import Batch, open_batch, read_batch
from .layout import VERDICTS
from .modules import ContextModule, modules_of, write_modules
from .pool import Jobs, Pool, Scheduler

if TYPE_CHECKING:
    from .verdicts import Verdicts

_SHOWN = 10  # contexts
_PAPER_LIMIT, _PAPER_OTHERS = 10, 228  # the paper's 230 networks are a global one, a home and 228 others
_PAPER_OVERLAP, _PAPER_GLOBAL_DENSITY, _PAPER_CONTEXT_DENSITY = 0.5, 0.25, 0.25

_criterion = partial(about, group="criteria (the defaults are the SPICi paper's)")
_share = partial(_criterion, low=0, high=1)
BatchFolder = Annotated[FilePath, about("a folder that `batch` has finished", role="input", metavar="DIR")]
GlobalNetwork = Annotated[
    str | None,
    about("the network of all contexts (default: any called global)", metavar="NAME", flags=("--global",)),
]


@command()
def specific(
    folder: BatchFolder,
    *,
    global_network: GlobalNetwork = None,
    conserved: Annotated[bool, about("find instead the modules that many contexts hold")] = False,
    output: Annotated[
        FilePath | None, about("the modules: one a line, or as the ending says", role="output")
    ] = None,
    table: Annotated[
        FilePath | None, about("every candidate and its verdict: .parquet, .csv or .tsv", role="output")
    ] = None,
    force: Annotated[bool, about("compare networks though their ids or scales of weight differ")] = False,
    min_size: Annotated[
        int | None, _criterion("candidates have at least this many genes (default: 6)", low=2)
    ] = None,
    min_density: Annotated[float | None, _share("and a density above this (default: 0.5)")] = None,
    max_overlap: Annotated[
        float | None, _share("no other context's cluster holds a larger share (default: 0.5)")
    ] = None,
    global_density: Annotated[
        float | None, _criterion("the density in the global network is below this (default: 0.25)", low=0)
    ] = None,
    other_contexts: Annotated[
        int | None, _criterion("fewer other contexts than this hold it (default: 10 in every 228)", low=1)
    ] = None,
    context_density: Annotated[
        float | None, _share("a context holds a module at a density above this (default: 0.25)")
    ] = None,
    min_contexts: Annotated[
        int | None, _criterion("this many hold a conserved module (default: more than half)", low=1)
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    memory: Memory = None,
    threads: Threads = None,
    temp_dir: TempDir = None,
    quiet: Quiet = False,
) -> list[ContextModule]:
    """Find a batch's context-specific modules. They and a table of all candidates also go in its folder.

    Returns:
        ContextModules, largest first.

    Raises:
        InputError: the folder is not a finished batch, or its networks cannot be compared.
        UsageError: the batch has no network called `global_network`.

    Examples:
        >>> runs = spicinet.batch("tissues", "study")
        >>> [module.members for module in spicinet.specific("study")]
        [('A', 'B', 'C', 'D', 'E', 'F')]
    """
    criteria: dict[str, Any] = {
        "min_size": MIN_SIZE if min_size is None else min_size,
        "min_density": MIN_DENSITY if min_density is None else min_density,
        "max_overlap": _PAPER_OVERLAP if max_overlap is None else max_overlap,
        "global_density": global_density,
        "other_contexts": other_contexts,
        "context_density": _PAPER_CONTEXT_DENSITY if context_density is None else context_density,
        "min_contexts": min_contexts,
        "global": global_network,
        "conserved": conserved,
    }
    pool = Pool(jobs, scheduler, memory, threads, temp_dir, quiet)
    kind, job = "conserved" if conserved else "specific", pool.job
    with locked(read_batch(folder).path):
        batch = open_batch(folder)  # again, now that no other run can change it
        _check_outputs(batch, kind, output, table)
        criteria = _settled(batch, criteria, job)
        if not force:
            require_comparable(batch, job, criteria["global"])
        candidates = gather(batch, criteria["min_size"], criteria["min_density"], job)
        with pool:
            measure(batch, pool, {"densities": candidates.sets})
            job.require_library("pyarrow")
            from .verdicts import Verdicts

            verdicts = Verdicts(batch, candidates, criteria, pool)
        modules = modules_of(batch, candidates, verdicts.passed.tolist(), job)
        own_lines, own_table = batch.path / f"{kind}.txt", batch.path / f"{kind}.parquet"
        batch.set_table_aside(own_lines.name)  # never beside a table from other criteria
        with batch.create(own_table) as file:
            verdicts.write_parquet(file)
        with batch.create(own_lines) as file:
            file.writelines(("\t".join(module.members) + "\n").encode() for module in modules)
        sync(own_lines)  # since it has no checksum
        if table is not None:
            verdicts.write_table(table)
    if output is not None:
        write_modules(batch, modules, output, job=job)
    _sum_up(verdicts, kind, own_table, job)
    if modules and not conserved:
        job.notice(_by_context(modules))
    return modules


def other_contexts_for(contexts: int) -> int:
    """The paper's limit on the other contexts that hold a module, in proportion to their number."""
    return max(round(_PAPER_LIMIT * (contexts - 1) / _PAPER_OTHERS), 1)


def _settled(batch: Batch, given: dict[str, Any], job: Job) -> dict[str, Any]:
    """The criteria, with the defaults that depend on the batch. One that does not apply is None."""
    name = batch.global_name(given["global"])
    contexts = len(batch.contexts(name))
    _check_together(given, name)
    criteria = given | {"global": name}
    if given["conserved"]:
        return criteria | {"min_contexts": given["min_contexts"] or contexts // 2 + 1}
    if name is None:
        job.notice("no `global_network=` network, so that criterion is left out")
    elif given["global_density"] is None and any(tissue.part_of == name for tissue in batch.networks):
        job.notice(f"a tissue's module is as dense in {name}, so the global criterion is left out")
    elif given["global_density"] is None:
        criteria["global_density"] = _PAPER_GLOBAL_DENSITY
    if given["other_contexts"] is None:
        criteria["other_contexts"] = limit = other_contexts_for(contexts)
        job.notice(f"of {counted(contexts, 'context')}, the paper's proportion is `other_contexts={limit}`")
    return criteria


def _check_together(given: dict[str, Any], global_network: str | None) -> None:
    for option in ("global_density", "other_contexts"):
        if given["conserved"] and given[option] is not None:
            raise UsageError(f"`{option}=` does not go with `conserved=True`")
    if not given["conserved"] and given["min_contexts"] is not None:
        raise UsageError("`min_contexts=` goes only with `conserved=True`")
    if global_network is None and given["global_density"] is not None:
        raise UsageError("`global_density=` needs `global_network=` to name the global network")


def _check_outputs(batch: Batch, kind: str, output: FilePath | None, table: FilePath | None) -> None:
    if table is not None and ending_of(table, instead=".tsv") not in (".parquet", ".csv", ".tsv"):
        raise UsageError(f"cannot tell the format of {table}; end its name in .parquet, .csv or .tsv")
    ending_of(output)  # which refuses an ending that cannot be written
    for path, own in ((output, f"{kind}.txt"), (table, f"{kind}.parquet")):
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
            "contexts; compare them with `spicinet atlas`, or drop the criterion by `global_density=2`"
        )


def _by_context(modules: list[ContextModule]) -> str:
    """A file of clusters has no place for their contexts."""
    counts = Counter(module.context for module in modules)
    shown = [f"{name} {count:,}" for name, count in counts.most_common(_SHOWN)]
    if len(counts) > _SHOWN:
        shown.append(f"and {len(counts) - _SHOWN:,} more")
    return f"by context: {', '.join(shown)}; `table='candidates.csv'` gives each module's context"
