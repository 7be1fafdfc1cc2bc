"""Turns a batch into an atlas: families of modules, where each is present, and what tells groups apart."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from ...command import command
from ...endings import FilePath
from ...ingest.option import about
from ...job import Memory, Quiet, TempDir, Threads
from ...machine import MB
from ...owners import locked
from ..comparable import require_comparable
from ..folder import open_batch, read_batch
from ..layout import ATLAS
from ..pool import Jobs, Pool, Scheduler
from ..specific import BatchFolder, GlobalNetwork

if TYPE_CHECKING:
    import pyarrow

_LIBRARIES = 120 * MB


@command()
def atlas(
    folder: BatchFolder,
    *,
    groups: Annotated[
        Any, about("a table of each network's name and its group", role="input", metavar="FILE")
    ] = None,
    modules: Annotated[
        Any, about("measure these sets of genes in place of families", role="input", metavar="FILE")
    ] = None,
    global_network: GlobalNetwork = None,
    output: Annotated[
        FilePath | None, about("the folder for the tables (default: atlas, in the batch)", metavar="DIR")
    ] = None,
    force: Annotated[bool, about("compare networks though their ids differ")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    memory: Memory = None,
    threads: Threads = None,
    temp_dir: TempDir = None,
    quiet: Quiet = False,
) -> dict[str, pyarrow.Table]:
    """Merge a batch's clusters into families, and test each in every context. See docs/batch.md.

    In Python the groups may also be a mapping or a data frame, and the modules lists of names.

    Returns:
        The tables `families` and `contexts`, and `groups` if any were given. They are also written, beside
        presence.parquet, which has a row for each family and context.

    Raises:
        InputError: the folder is not a finished batch, or the groups cannot be tested.

    Examples:
        >>> runs = spicinet.batch("tissues", "study")
        >>> spicinet.atlas("study")["families"]["members"].to_pylist()
        ['G|H|I|J', 'A|B|C|D|E|F']
    """
    pool = Pool(jobs, scheduler, memory, threads, temp_dir, quiet)
    with locked(read_batch(folder).path):
        batch = open_batch(folder)  # again, now that no other run can change it
        batch.check_finished()
        contexts = batch.contexts(global_network)
        if not force:
            require_comparable(batch, pool.job, of_weights=False)
        pool.job.require(_LIBRARIES, "loading scipy and pyarrow")
        from .mapping import make_atlas

        target = batch.path / ATLAS if output is None else Path(output)
        if output is None:
            batch.make_folder(target)  # no more widely readable than the batch
        return make_atlas(batch, contexts, groups, modules, target, pool)
