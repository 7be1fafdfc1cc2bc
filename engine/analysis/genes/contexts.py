"""The networks that a list is tried in: files, stores, objects, folders, archives and batches."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ... import guard
from ...batches.folder import open_batch, read_batch
from ...batches.layout import is_batch
from ...batches.listing import files_in
from ...batches.naming import is_network_member, member_name, name_of
from ...batches.network import in_reading_order
from ...ingest.collection.archives import open_archive
from ...ingest.errors import InputError, UsageError
from ...ingest.options import ReadOptions
from ...job import Job
from ...store.graph import Graph
from ...store.loading import is_stored


class Context(NamedTuple):
    """One network to open, and the parts of it to judge."""

    network: Any
    options: ReadOptions
    place: str  # tells it from another of the same name
    name: str
    tissues: Iterable[tuple[str, set[str]]] | None = None  # names and masks


def contexts_of(given: Any, options: ReadOptions, job: Job) -> Iterator[Context]:
    """Each must be done with before the next is asked for, as an archive is read in one pass."""
    if isinstance(given, Mapping):
        guard.protect(given.values())
        yield from (Context(network, options, str(name), str(name)) for name, network in given.items())
        return
    are_several = isinstance(given, list | tuple) and not any(isinstance(x, list | tuple) for x in given)
    places = given if are_several else [given]
    for path in filter(_is_path, places):  # now, and not an hour into the others
        if not os.path.exists(path):
            raise InputError(f"cannot read {path}: there is no such file or folder; check the path")
        if is_batch(path):
            guard.protect(read_batch(path).inputs())
        elif os.path.isdir(path):
            guard.protect(files_in(Path(path)))
    for number, place in enumerate(places, 1):
        if not _is_path(place):
            path = place.path if isinstance(place, Graph) else None
            yield Context(place, options, f"network_{number}", name_of(path or f"network_{number}"))
        elif os.path.isdir(place) and not is_stored(place):
            yield from _in_folder(Path(place), options, job)
        else:
            yield from _in_file(os.fspath(place), options, job)


def _is_path(place: object) -> bool:
    return isinstance(place, str | os.PathLike) and place != "-"


def _in_file(path: str, options: ReadOptions, job: Job) -> Iterator[Context]:
    if (archive := open_archive(path, job)) is None:
        yield Context(path, options, path, name_of(path))
        return
    for member in archive.members(is_network_member):
        yield Context(archive.packed(member), options, archive.label(member), member_name(member.path))


def _in_folder(folder: Path, options: ReadOptions, job: Job) -> Iterator[Context]:
    if not is_batch(folder):
        for entry in files_in(folder):
            yield from _in_file(str(entry), options, job)
        return
    if options != ReadOptions():
        raise UsageError(f"the batch {folder} knows how to read its networks; leave the reading options out")
    batch = open_batch(folder)
    for whole in in_reading_order(each for each in batch.networks if not each.part_of):
        if not batch.record(whole):
            job.notice(f"left out {whole.name}, which the batch has not finished")
            continue
        network, reading = batch.source(whole, job)
        parts = [each for each in batch.networks if each.part_of == whole.name]
        tissues = ((each.name, set(batch.mask(each) or ())) for each in parts) if parts else None
        yield Context(network, reading, str(folder / whole.name), whole.name, tissues)
