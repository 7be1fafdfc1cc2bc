"""The networks that a list is tried in: files, stores, objects, folders, archives and batches."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ...batches.naming import NOT_A_NETWORK, is_network_member, member_name, name_of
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

    @property
    def needs_store(self) -> bool:
        """Some options leave a line's part in a degree unknown until the last line is read."""
        options = self.options
        unsettled = options.scale == "max" or options.transform or options.duplicates != "max"
        needs_all = options.top_k or options.scale == "minmax" or (options.min_weight and unsettled)
        return bool(needs_all or self.tissues or is_stored(self.network))


def contexts_of(given: Any, options: ReadOptions, job: Job) -> Iterator[Context]:
    """Each must be done with before the next is asked for, as an archive is read in one pass."""
    if isinstance(given, Mapping):
        yield from (Context(network, options, str(name), str(name)) for name, network in given.items())
        return
    are_several = isinstance(given, list | tuple) and not any(isinstance(x, list | tuple) for x in given)
    places = given if are_several else [given]
    for path in filter(_is_path, places):  # now, and not an hour into the others
        if not os.path.exists(path):
            raise InputError(f"cannot read {path}: there is no such file or folder; check the path")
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
    from ...batches.folder import in_reading_order, is_batch, open_batch

    if not is_batch(folder):
        for entry in sorted(folder.iterdir()):
            if not NOT_A_NETWORK.match(entry.name) and (not entry.is_dir() or is_stored(entry)):
                yield from _in_file(str(entry), options, job)
        return
    if options != ReadOptions():
        raise UsageError(f"the batch {folder} knows how to read its networks; leave the reading options out")
    batch = open_batch(folder)
    for whole in in_reading_order(each for each in batch.networks if not each.part_of):
        if not batch.record(whole):
            job.notice(f"warning: left out {whole.name}, which the batch has not finished")
            continue
        batch.check_unchanged(whole)
        network, reading = (kept, options) if (kept := batch.kept_store(whole)) else batch.to_read(whole, job)
        parts = [each for each in batch.networks if each.part_of == whole.name]
        tissues = ((each.name, set(batch.mask(each) or ())) for each in parts) if parts else None
        yield Context(network, reading, str(folder / whole.name), whole.name, tissues)
