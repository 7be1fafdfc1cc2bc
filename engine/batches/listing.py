"""The one iterator of a batch's networks: from files, folders, archives or a manifest."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ..ingest.collection.archives import Archive, Member, open_archive
from ..ingest.compression import plain_name
from ..ingest.errors import InputError, UsageError
from ..ingest.table.cells import Row
from ..ingest.table.column import says
from ..ingest.table.file import TableFile
from ..job import Job
from ..store.loading import is_stored
from .folder import Batch
from .naming import (
    LEAVE_OUT,
    NAME_THEM,
    NOT_A_NETWORK,
    a_few,
    as_path,
    as_text,
    check_names,
    context_name,
    is_excluded,
    is_network_member,
    is_top_of_another,
    member_name,
    name_of,
)
from .network import Network, archive_stamp, in_reading_order

_LONGEST_MANIFEST = 100_000  # lines
_MOST_TITLES = 10
_PATH_HEADING, _NAME_HEADING = "paths?|files?|filename|filepath", "name|network|context|tissue"

Named = tuple[str, list[Any]]  # a network's name, and the paths that together make it


class Listing:
    """Fills a batch with its networks, and goes through them in the order that is quickest to read.

    A compressed tar can be read only from its start, so its members are added as the first pass meets them.
    Until then the tar is among the batch's `unlisted`, and its failure goes in `errors` under that name.
    """

    def __init__(self, batch: Batch, exclude: Sequence[str], errors: dict[str, str], job: Job) -> None:
        self.batch, self._exclude, self._errors, self._job = batch, exclude, errors, job
        self._taken: dict[str, object] = {}
        self._left_out: list[str] = []
        self._suspects: dict[str, str] = {}  # why a network's results cannot be trusted, by its name

    def add(self, named: Iterable[Named], reading: dict[str, Any]) -> None:
        archives = []
        for name, paths in named:
            network, typed = Network(name, list(map(os.path.abspath, paths)), reading), os.fspath(paths[0])
            archive = open_archive(network.inputs[0], self._job) if len(paths) == 1 else None
            if archive is None and not is_excluded(self._exclude, str(name), typed):
                self.batch.networks.append(replace(network, name=self._take_name(name, typed, NAME_THEM)))
            elif archive and {typed, os.path.basename(typed)}.isdisjoint(self._exclude):  # never a pattern
                self.batch.archives[archive.path] = archive
                name = f"rest of {os.path.basename(typed)}"
                archives.append(replace(network, name=name, is_streamed=archive.is_streamed))
        if not self.batch.networks and not archives:
            raise UsageError("no networks; name files, a folder that holds some, or a `manifest=`")
        for rest in archives:
            self._add_archive(rest)
        self._leave_out_tops()
        self.put_in_order()

    def __iter__(self) -> Iterator[Network]:
        yield from in_reading_order(self.batch.networks)
        for rest in [each for each in self.batch.unlisted if each.name not in self._errors]:
            yield from self._walk(rest)
            self._leave_out_tops()
            self.put_in_order()

    def put_in_order(self) -> None:
        if not self.batch.networks and not self.batch.unlisted:
            raise UsageError("`exclude=` leaves no networks")
        self.batch.networks.sort(key=lambda network: (bool(network.part_of), network.part_of or network.name))

    def drop_suspects(self) -> None:
        """Once no worker is at them, fail the networks that came out of a tar which proved corrupt."""
        for network in self.batch.networks:
            if network.member and (cause := self._suspects.get(network.name)):
                self._errors[network.name] = cause
                for kind in ("record", "stamp", "heaviest"):
                    self.batch.file(kind, network.name).unlink(missing_ok=True)

    def _take_name(self, name: str, origin: str, remedy: str) -> str:
        check_names([(name, origin)], remedy, self._taken)
        return name

    def _add_archive(self, rest: Network) -> None:
        """Add now the members that can be known without a pass over the archive."""
        if rest.is_streamed:
            stamp = archive_stamp(rest.inputs[0])
            with suppress(OSError, ValueError, TypeError):
                noted = json.loads(self.batch.file("listing", stamp).read_bytes())
                list(self._added(rest, [Member(**each) for each in noted], stamp))
                return
        self.batch.unlisted.append(rest)
        if not rest.is_streamed and not list(self._walk(rest)) and rest.name in self._errors:
            raise InputError(self._errors[rest.name])

    def _walk(self, rest: Network) -> Iterator[Network]:
        archive, members = self.batch.archive(rest, self._job), list[Member]()
        stamp = archive_stamp(archive.path)
        try:
            for member in archive.members(is_network_member):
                members.append(member)
                yield from self._added(rest, [member], stamp)
        except InputError as error:
            self._note_damage(rest, archive, members, error)
            return
        if others := archive.passed_over:
            self._job.notice(
                f"{archive.path}: passed over {len(others):,} that cannot be networks ({a_few(others)})"
            )
        if not members:
            raise InputError(f"the archive {archive.path} holds no networks")
        self.batch.unlisted.remove(rest)
        if archive.is_streamed:
            self.batch.write(self.batch.file("listing", stamp), json.dumps(list(map(vars, members))).encode())

    def _added(self, rest: Network, members: Iterable[Member], stamp: str) -> Iterator[Network]:
        archive = self.batch.archives[rest.inputs[0]]
        for member in members:
            name, label = member_name(member.path), archive.label(member)
            if is_excluded(self._exclude, name, member.path):
                continue
            if self._taken.get(name.casefold()) == label:
                raise UsageError(f"{archive.path} holds {member.path} twice; pack it again with one")
            if is_top_of_another(name.casefold(), self._taken):
                self._left_out.append(name)
                continue
            name = self._take_name(name, label, LEAVE_OUT)
            network = replace(rest, name=name, member=vars(member), archive=stamp)
            network.source = network.fingerprint()
            self.batch.networks.append(network)
            yield network

    def _note_damage(self, rest: Network, archive: Archive, members: list[Member], error: InputError) -> None:
        if error.corrupt and archive.is_streamed:
            # The tar's checksum comes at its end, and only a compressed member has one of its own.
            for member in members:
                if plain_name(member.path.lower()) == member.path.lower():
                    cause = f"it may have been misread, as {archive.path} is corrupt"
                    self._suspects[member_name(member.path)] = cause
        if not members:
            self._errors[rest.name] = str(error)
        elif rest.name in self._exclude:
            self._job.notice(f"went on without all after {members[-1].path}: {error}")
            self.batch.unlisted.remove(rest)
        else:
            self._errors[rest.name] = (
                f"all after {members[-1].path} is missing: {error}, or go on without them by "
                f"`exclude={rest.name!r}`"
            )

    def _leave_out_tops(self) -> None:
        """A network's top edges would count as a second context with the same modules."""
        names = {network.name for network in self.batch.networks}
        tops = {name for name in names if is_top_of_another(name, names)}
        self.batch.networks[:] = [network for network in self.batch.networks if network.name not in tops]
        if left_out := sorted({*tops, *self._left_out}):
            self._job.notice(
                f"left out {len(left_out):,} with the top edges of another network ({a_few(left_out)})"
            )
        self._left_out.clear()


class PassingListing(Listing):
    """For one pass that keeps no results. Networks may then have any names, and damage is refused at once."""

    def __init__(self, batch: Batch, job: Job) -> None:
        super().__init__(batch, (), {}, job)
        self.origins: dict[str, tuple[str, str]] = {}  # each network's own name and its path

    def _take_name(self, name: str, origin: str, remedy: str) -> str:
        self.origins[numbered := f"{name} ({len(self.origins) + 1})"] = name, origin
        return numbered

    def _note_damage(self, rest: Network, archive: Archive, members: list[Member], error: InputError) -> None:
        raise error


def _files_in(folder: Path) -> list[Path]:
    """The files and stores of a folder that may be networks."""
    entries = (entry for entry in sorted(folder.iterdir()) if not NOT_A_NETWORK.match(entry.name))
    return [entry for entry in entries if not entry.is_dir() or is_stored(entry)]


def named_paths(given: Any, output: Path | None = None) -> Iterator[Named]:
    """From paths of files, stores and folders, or a mapping from names to paths."""
    if isinstance(given, Mapping):
        for name, paths in given.items():
            if not (paths := _paths(paths)):
                raise UsageError(f"the network {name} has no files")
            yield name, paths
        return
    for path in _paths(() if given is None else given):
        if not os.path.isdir(path) or is_stored(path):
            yield name_of(path), [path]
        elif output and Path(path).resolve() == output.resolve():
            raise UsageError(
                f"a rerun would take the results in {output} for networks; choose another output"
            )
        else:
            yield from ((name_of(entry), [entry]) for entry in _files_in(Path(path)))


def partitions(given: Any, column: str | int | None) -> dict[str, Path]:
    """The contexts of one Parquet folder that is partitioned by the column, as in tissue=liver/0.parquet."""
    if column is None or given is None or isinstance(given, Mapping):
        return {}
    paths, start = _paths(given), f"{column}="
    if len(paths) != 1 or not os.path.isdir(paths[0]):
        return {}
    folders = [path for path in sorted(Path(paths[0]).iterdir()) if path.name.startswith(start)]
    named = [(context_name(unquote(as_text(path.name).removeprefix(start))), path) for path in folders]
    check_names(named)
    return dict(named)


def _paths(given: Any) -> list[Any]:
    paths = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(path, str | os.PathLike) and path != "-" for path in paths):
        raise UsageError("a batch reads files and stores, by their paths; save each network first")
    return paths


def _under_header(rows: list[Row]) -> Iterator[Row]:
    """Each row's filled cells. A header, below any titles, says which are the name and the path."""
    for place, (_, top) in enumerate(rows[:_MOST_TITLES]):
        if paths := [at for at, heading in enumerate(top) if says(_PATH_HEADING, heading)]:
            others = [at for at, heading in enumerate(top) if heading and at != paths[0]]
            names = [at for at in others if says(_NAME_HEADING, top[at])] or others
            columns = [*names[:1], paths[0]]
            rows = [(line, [row[at] for at in columns if at < len(row)]) for line, row in rows[place + 1 :]]
            break
    return ((line, list(filter(None, row))) for line, row in rows if any(row))


def read_manifest(manifest: Path, job: Job) -> list[Named]:
    """From rows of a path, or of a name and a path. Rows with one name make one network together."""
    with TableFile(manifest, job) as file:
        rows = (row for row in file.rows("\t;,") if not row[1][0].startswith("#"))
        listed = list(islice(rows, _LONGEST_MANIFEST))
    if len(listed) == _LONGEST_MANIFEST or any("\0" in cell for _, cells in listed for cell in cells):
        raise InputError(f"{manifest} is not a list of networks; give a network without `manifest=`")
    named: dict[str, list[Any]] = {}
    unnamed = []
    for number, cells in _under_header(listed):
        if len(cells) > 2:
            raise file.fault(number, "write a path, or a name, a tab and a path")
        path = manifest.parent / os.path.expanduser(as_path(cells[-1]))
        if len(cells) == 1:
            unnamed.append((name_of(path), [path]))
        else:
            named.setdefault(cells[0], []).append(path)
    return [*named.items(), *unnamed]
