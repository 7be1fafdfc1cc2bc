"""Takes a step in each network that a list is tried in: files, stores, objects, folders and batches."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ... import guard
from ...batches.layout import is_batch
from ...batches.naming import name_of
from ...ingest.errors import InputError, UsageError
from ...ingest.options import ReadOptions
from ...job import Job
from ...store.graph import Graph
from ...store.loading import is_stored

if TYPE_CHECKING:
    from ...batches.folder import Batch
    from ...batches.network import Network


class Context(NamedTuple):
    """One network to open, and the parts of it to judge."""

    network: Any
    options: ReadOptions
    name: str
    place: str  # tells it from another of the same name
    tissues: Iterable[tuple[str, set[str]]] | None = None  # names and masks


Step = Callable[[Context, Job], Any]  # it may go to a worker, so it and its value must pickle


def in_each_context(given: Any, options: ReadOptions, job: Job, step: Step) -> Iterator[Any]:
    """The step's values, in no fixed order."""
    if isinstance(given, Mapping):
        guard.protect(given.values())
        yield from (step(Context(each, options, str(name), str(name)), job) for name, each in given.items())
        return
    are_several = isinstance(given, list | tuple) and not any(isinstance(x, list | tuple) for x in given)
    places = given if are_several else [given]
    opened_here, batches, files = [], [], []
    for number, place in enumerate(places, 1):
        if not isinstance(place, str | os.PathLike) or place == "-":
            label, path = f"network_{number}", place.path if isinstance(place, Graph) else None
            opened_here.append(Context(place, options, name_of(path or label), label))
        elif not os.path.exists(place):  # now, and not an hour into the others
            raise InputError(f"cannot read {place}: there is no such file or folder; check the path")
        elif _is_opened_here(place, len(places) == 1, job):
            opened_here.append(Context(place, options, name_of(place), os.fspath(place)))
        elif is_batch(place):
            batches.append(_in_batch(Path(place), options, job, step))
        else:
            files.append(place)
    passes = [*batches, _in_files(files, options, job, step) if files else ()]
    yield from (step(context, job) for context in opened_here)
    yield from chain.from_iterable(passes)


def _is_opened_here(path: Any, is_alone: bool, job: Job) -> bool:
    """A worker could not read a pipe, and would gain nothing on a store or on the only network."""
    if os.path.isdir(path):
        return is_stored(path)
    from ...ingest.collection.archives import open_archive

    return guard.is_stream(path) or (is_alone and open_archive(os.fspath(path), job) is None)


def _in_files(paths: list[Any], options: ReadOptions, job: Job, step: Step) -> Iterator[Any]:
    from ...batches.folder import Batch
    from ...batches.listing import PassingListing, named_paths
    from ...batches.pool import read_each

    named = list(named_paths(paths))
    guard.protect(path for _, (path,) in named)
    if named:
        with job.scratch() as folder:
            listing = PassingListing(Batch(folder, [], "", {}), job)
            listing.add(named, {})

            def arguments(network: Network) -> tuple[Any, ...]:
                return step, *listing.origins[network.name], options, []

            yield from (value for _, value in read_each(_visit, listing.batch, job, arguments, listing))


def _in_batch(folder: Path, options: ReadOptions, job: Job, step: Step) -> Iterator[Any]:
    from ...batches.folder import open_batch
    from ...batches.pool import read_each

    if options != ReadOptions():
        raise UsageError(f"the batch {folder} knows how to read its networks; leave the reading options out")
    batch = open_batch(folder)
    finished = batch.finished(job)
    tissues = [each for each in batch.networks if each.part_of]
    wholes = [each for each in batch.networks if not each.part_of and each.name in finished]

    def arguments(whole: Network) -> tuple[Any, ...]:
        parts = [each for each in tissues if each.part_of == whole.name]
        return step, whole.name, str(folder / whole.name), None, parts

    return (value for _, value in read_each(_visit, replace(batch, networks=wholes), job, arguments))


def _visit(
    batch: Batch,
    network: Network,
    job: Job,
    step: Step,
    name: str,
    place: str,
    given: ReadOptions | None,
    parts: list[Network],
) -> Any:
    """Without options that were `given`, the network is read as its batch read it."""
    source, options = batch.source(network, job)
    tissues = ((each.name, set(batch.mask(each) or ())) for each in parts) if parts else None
    return step(Context(source, given or options, name, place, tissues), job)
