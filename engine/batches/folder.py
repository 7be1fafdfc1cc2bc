"""A batch folder, opened."""

from __future__ import annotations

import json
import math
import os
from array import array
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, fields, replace
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from .. import __version__, guard
from ..files import sync
from ..ingest import costs
from ..ingest.collection.archives import Archive, Member, open_archive
from ..ingest.errors import InputError, SpicinetError, UsageError
from ..ingest.options import ReadOptions
from ..job import Job
from ..methods.result import Cluster
from ..store.derive import derived
from ..store.loading import Work, is_stored, open_store
from ..store.manifest import MANIFEST as STORE_MANIFEST
from ..store.names import NodeNames
from ..store.store import Store
from .layout import EARLIER, MANIFEST, PARTIAL, PARTS, PARTS_INDEX, PLACES, SIGNATURE, is_batch
from .naming import a_few, as_path, as_text, is_file_name
from .network import SIDE_FILES, Network, digest, stamp_of

if TYPE_CHECKING:
    import pyarrow.parquet

VERSION = (1, 2)  # a higher minor number only adds what older readers may ignore
_ORIGIN = "user.spicinet.origin"  # an attribute of the folder, since a file would be sent along with it
DENSITY_PREFIX = "density_"  # and a network's name make a column of the verdicts


@dataclass
class Batch:
    path: Path
    networks: list[Network]
    algorithm: str
    options: dict[str, Any]  # every option of the method
    files: dict[str, str] = field(default_factory=dict)  # its manifest and its table of tissues
    expression_stamp: str | None = None  # of that table
    unlisted: list[Network] = field(default_factory=list)  # archives with members still to be found
    archives: dict[str, Archive] = field(default_factory=dict, compare=False)  # open ones, by their paths

    def file(self, kind: str, name: str) -> Path:
        folder, ending = PLACES[kind]
        return self.path.joinpath(folder, as_path(name + ending))

    @contextmanager
    def create(self, path: Path) -> Iterator[IO[bytes]]:
        """A file of the folder, which appears whole or not at all, and no more widely readable than before.

        It is not synced, since each has a checksum, and what fails that is made again.
        """
        self.make_folder(path.parent)
        unfinished = self.path / f"{PARTIAL}{os.urandom(8).hex()}"
        mode = _permissions(path, self.path / EARLIER / path.name) & _permissions(path.parent) & 0o666
        try:
            with open(unfinished, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                yield file
            os.replace(unfinished, path)
        except BaseException:
            unfinished.unlink(missing_ok=True)
            raise

    def write(self, path: Path, content: bytes | bytearray) -> None:
        with self.create(path) as file:
            file.write(content)

    def make_folder(self, path: Path) -> None:
        if not path.is_dir():
            path.mkdir(_permissions(self.path) & _permissions(self.path / "clusters"), exist_ok=True)

    def network(self, name: str) -> Network:
        for network in self.networks:
            if network.name == as_text(name):
                return network
        from difflib import get_close_matches

        likely = get_close_matches(name, [network.name for network in self.networks], 3, 0)
        raise UsageError(f"the batch {self.path} has no network {name!r}; the nearest: {', '.join(likely)}")

    def global_name(self, given: str | None) -> str | None:
        """The network that is no context: that given, that from which tissues were cut, or one called so."""
        if given is not None:
            return self.network(given).name
        wholes = [network.part_of for network in self.networks if network.part_of]
        called_so = [network.name for network in self.networks if network.name.casefold() == "global"]
        return next(iter(wholes + called_so), None)

    def contexts(self, global_network: str | None) -> list[Network]:
        name = self.global_name(global_network)
        if contexts := [network for network in self.networks if network.name != name]:
            return contexts
        raise UsageError(f"{self.path} holds only the global network; there is no context to compare")

    def inputs(self) -> list[str]:
        """The files that the networks are read from, which no output may replace."""
        networks = [*self.networks, *self.unlisted]
        tables = (each.reading.get(name) for each in networks for name in SIDE_FILES)
        paths = (path for each in networks for path in each.inputs)
        return list(dict.fromkeys([*paths, *filter(None, tables), *self.files.values()]))

    def key(self, network: Network) -> str:
        """Stands for everything that the network's clusters depend on."""
        return digest([network.source, network.mask, self.algorithm, self.options])

    def record(self, network: Network, is_aside: bool = False) -> dict[str, Any] | None:
        """The network's record, if its clusters are finished, whole and from today's inputs and options."""
        key = self.key(network)
        place = partial(self.aside, key) if is_aside else self.file
        with suppress(OSError, ValueError, KeyError, TypeError):
            record: dict[str, Any] = json.loads(place("record", network.name).read_bytes())
            if record["key"] == key:
                found = [digest(place(kind, network.name).read_bytes()) for kind in ("clusters", "measures")]
                return record if found == record["digests"] else None
        return None

    def finished(self, job: Job) -> dict[str, dict[str, Any]]:
        """The `records`, for a command that can do without the unfinished networks. Damage is refused."""
        records = self.records()
        rest = [network for network in self.networks if network.name not in records]
        if damaged := [network.name for network in rest if self._was_finished(network)]:
            raise InputError(
                f"the results of {a_few(damaged)} in {self.path} are damaged or altered; run the batch again"
            )
        if not records:
            raise InputError(
                f"the batch {self.path} was stopped or failed; run it again, to go on from there"
            )
        if rest:
            job.notice(f"left out {a_few([each.name for each in rest])}, which the batch has not finished")
        return records

    def _was_finished(self, network: Network) -> bool:
        path = self.file("record", network.name)
        return path.exists() and self.key(network).encode() in path.read_bytes()

    def check_finished(self) -> None:
        if unfinished := sorted(network.name for network in self.networks if not self.record(network)):
            raise InputError(
                f"{len(unfinished)} of the networks in {self.path} are not clustered ({a_few(unfinished)}), "
                "or their results were altered; run the batch again, and `exclude=` any that cannot be read"
            )

    def aside(self, key: str, kind: str, name: str) -> Path:
        """Where a file of results with that key waits while it does not hold."""
        return self.path / EARLIER / as_path(f"{name}.{key}.{kind}")

    def set_table_aside(self, name: str) -> None:
        if (self.path / name).exists():
            self.make_folder(self.path / EARLIER)
            (self.path / name).replace(self.path / EARLIER / os.path.basename(name))

    def clusters(self, network: Network) -> Iterator[Cluster]:
        """The clusters of a network that has a `record`, in the order of their lines."""
        measures = array("d", self.file("measures", network.name).read_bytes())
        for members, density, score in zip(self.members(network), measures[::2], measures[1::2], strict=True):
            yield Cluster(tuple(members), density, None if math.isnan(score) else score)

    def members(self, network: Network) -> Iterator[list[str]]:
        """The same clusters' members alone, which is quicker."""
        with open(self.file("clusters", network.name), encoding="utf-8", newline="\n") as lines:
            yield from (line[:-1].split("\t") for line in lines)

    def profile(self, network: Network) -> dict[str, Any] | None:
        """What comparable.py noted of the network. Format 1.0 kept neither this nor its `names`."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            profile: dict[str, Any] = json.loads(self.file("profile", network.name).read_bytes())
            return profile if profile["key"] == [network.source, network.mask] else None
        return None

    def names(self, network: Network, job: Job) -> NodeNames | None:
        with suppress(OSError, KeyError):
            profile, path = self.profile(network) or {}, self.file("names", network.name)
            size = path.stat().st_size + costs.U64 * profile["nodes"]
            job.require(size, f"holding the names of {network.name}")
            if digest(text := path.read_bytes()) == profile["names"]:
                return NodeNames(text, profile["nodes"])
        return None

    def mask(self, network: Network) -> list[str] | None:
        """The genes that a tissue expresses."""
        if network.mask is None:
            return None
        with suppress(OSError):
            if digest(content := self.file("mask", network.name).read_bytes()) == network.mask:
                return list(json.loads(content))
        raise InputError(f"{self.file('mask', network.name)} is missing or changed; run the batch again")

    def store_stamp(self, network: Network) -> bytes:
        manifest = self.file("store", network.part_of or network.name) / STORE_MANIFEST
        return digest([network.source, digest(manifest.read_bytes())]).encode()

    def kept_store(self, network: Network) -> Path | None:
        """The store kept for the network, or for the whole of which it is a tissue, if that is current."""
        owner = network.part_of or network.name
        with suppress(OSError):
            if self.file("stamp", owner).read_bytes() == self.store_stamp(network):
                return self.file("store", owner)
        return None

    def lacks_store(self, network: Network) -> bool:
        """A store that is read as it is needs no copy."""
        is_own_store = not network.reading and is_stored(network.to_read)
        return not (is_own_store or network.part_of or self.kept_store(network))

    def check_unchanged(self, network: Network) -> None:
        if network.source and not self.kept_store(network) and network.has_changed():
            raise InputError(f"the input of {network.name} has changed since the batch began; run it again")

    def archive(self, network: Network, job: Job) -> Archive:
        """It stays open, so that members which are read in its order cost one pass."""
        if (path := network.inputs[0]) not in self.archives:
            if (archive := open_archive(path, job)) is None:
                raise InputError(f"{path} is gone, or is no longer an archive; put it back")
            job.require(archive.memory, f"decompressing {path}")
            self.archives[path] = archive
        return self.archives[path]

    def parts(self, key: str) -> dict[str, dict[str, Any]] | None:
        """The entry of each context by its label, if the split with that key is here."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            status = os.stat(folder := self.path / PARTS)
            index_key, entries = _parts_index(folder, (status.st_ino, status.st_ctime_ns))
            return entries if index_key == key else None
        return None

    def to_read(self, network: Network, job: Job) -> tuple[Any, ReadOptions]:
        """The network's input, to be read once, and how to read it."""
        if context := network.context:
            from ..ingest.collection.parts import Part

            if (parts := self.parts(context["split"])) is None:
                raise InputError(f"{self.path / PARTS} is missing or changed; run the batch again")
            label = f"{network.origin} ({context['label']})"
            return Part(self.path / PARTS, parts[context["label"]], label, job), network.options
        if network.member:
            return self.archive(network, job).packed(Member(**network.member)), network.options
        return network.to_read, network.options

    def source(self, network: Network, job: Job) -> tuple[Any, ReadOptions]:
        """The same, or its kept store if it has one. For a tissue, it is the whole network."""
        if kept := self.kept_store(network):
            return kept, ReadOptions()
        if missing := [path for path in network.inputs if not os.path.exists(path)]:
            raise InputError(f"{missing[0]} is gone; run the batch again on the networks where they are now")
        self.check_unchanged(network)
        return self.to_read(network, job)

    @contextmanager
    def open_store(self, network: Network, job: Job, work: Work | None = None) -> Iterator[Store]:
        """The network as it was clustered. `work` estimates the memory that is needed beside it."""
        source, options = self.source(network, job)
        with ExitStack() as stack:
            store = stack.enter_context(open_store(source, options, job, work))
            if (genes := self.mask(network)) is not None:
                expressed = set(genes)
                nodes = [node for node, name in enumerate(store.names) if name in expressed]
                if not nodes:
                    raise InputError("the tissue expresses none of the network's genes; lower `threshold=`")
                store = stack.enter_context(derived(store, job, nodes=nodes))
            yield store

    def verdicts(self, kind: str = "specific") -> tuple[dict[str, Any], pyarrow.parquet.ParquetFile] | None:
        """The criteria and the table of candidates from the last search for specific or conserved modules."""
        if not (path := self.path / f"{kind}.parquet").is_file():
            return None
        from .parquet import open_table

        self.check_finished()
        table = open_table(path, "run `spicinet specific` again", b"criteria")
        return json.loads(table.schema_arrow.metadata[b"criteria"]), table

    def records(self) -> dict[str, dict[str, Any]]:
        """Those of the finished networks, by name."""
        return {network.name: record for network in self.networks if (record := self.record(network))}

    def provenance(self, records: dict[str, dict[str, Any]] | None = None) -> dict[str, Any]:
        """For results that draw on every network. A caller that has the `records` saves their checking."""
        records = records or self.records()
        graphs = {
            each.name: {fact: records.get(each.name, {}).get(fact) for fact in ("fingerprint", "reading")}
            for each in self.networks
        }
        return {
            "algorithm": self.algorithm,
            "options": self.options,
            "networks": graphs,
            "spicinet": __version__,
        }

    def encode(self) -> bytes:
        """The manifest. Its paths start from the folder, and an archive's unread rest is a failed network."""
        relative = cache(partial(os.path.relpath, start=self.path))
        networks = [_with_paths(network, relative) for network in (*self.networks, *self.unlisted)]
        manifest = {
            "format": SIGNATURE,
            "version": VERSION,
            "folder": ".",
            "algorithm": self.algorithm,
            "options": self.options,
            "files": {role: relative(path) for role, path in self.files.items()},
            "expression_stamp": self.expression_stamp,
            "networks": list(map(vars, networks)),
        }
        return json.dumps(manifest, indent=1).encode()

    def save(self) -> None:
        self.write(self.path / MANIFEST, self.encode())
        sync(self.path / MANIFEST)
        with suppress(AttributeError, OSError):  # not every system or disk has attributes
            os.setxattr(self.path, _ORIGIN, bytes(self.path))


@lru_cache(1)  # a worker asks for each of thousands of contexts
def _parts_index(folder: Path, version: object) -> tuple[str, dict[str, dict[str, Any]] | None]:
    """The key of the split, and its entries unless a file is missing."""
    index = json.loads((folder / PARTS_INDEX).read_bytes())
    files = {entry[kind] for entry in index["contexts"] for kind in ("file", "names")}
    entries = {entry["label"]: entry for entry in index["contexts"]}
    return index["key"], entries if files <= set(os.listdir(folder)) else None


def _permissions(*paths: Path) -> int:
    """Those of the first of the paths that exists. Its owner has them all."""
    for path in paths:
        with suppress(FileNotFoundError):
            return path.stat().st_mode & 0o777 | 0o700
    return 0o777


def _with_paths(network: Network, rewritten: Callable[[str], str]) -> Network:
    tables = {name: rewritten(network.reading[name]) for name in SIDE_FILES if name in network.reading}
    return replace(network, inputs=list(map(rewritten, network.inputs)), reading=network.reading | tables)


def open_batch(path: str | os.PathLike[str]) -> Batch:
    """Open a batch to use its results. No output may then replace its inputs."""
    batch = read_batch(path)
    guard.protect(batch.inputs())
    for network in batch.networks:
        if network.source and not network.part_of and network.is_stale():
            raise InputError(
                f"the input of {network.name} has changed since it was clustered; run the batch again"
            )
    table = batch.files.get("expression", "")
    if os.path.isfile(table) and digest(stamp_of(table)) != batch.expression_stamp:
        raise InputError(f"{table} has changed since the tissues were cut; run the batch again")
    return batch


def read_batch(path: str | os.PathLike[str]) -> Batch:
    """The batch as its manifest has it, with no look at its inputs."""
    if not is_batch(path):
        raise InputError(f"{path} is not a batch folder; `spicinet batch` makes one")
    folder = Path(path).resolve()
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        major, minor = manifest["version"]
        if major > VERSION[0]:
            raise SpicinetError(
                f"the batch {path} has format {major}.{minor}, and this spicinet reads format "
                f"{VERSION[0]}; upgrade spicinet"
            )
        names = {each.name for each in fields(Network)}
        networks = [
            Network(**{key: entry[key] for key in names & entry.keys()}) for entry in manifest["networks"]
        ]
        if not networks:
            raise ValueError
        for network in networks:
            if not is_file_name(network.name) or not is_file_name(network.part_of or network.name):
                raise ValueError
            if (major, minor) < (1, 2) and "coexpression" in network.reading:
                network.reading["normalise"] = "none"  # as it was clustered
        found = cache(partial(_found, origin=_origin(folder, manifest), folder=folder))
        return Batch(
            folder,
            [_with_paths(network, found) for network in networks],
            manifest["algorithm"],
            manifest["options"],
            {role: found(each) for role, each in manifest.get("files", {}).items()},
            manifest.get("expression_stamp"),
        )
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{Path(path, MANIFEST)} is damaged; run the batch again to repair it") from None


def _origin(folder: Path, manifest: dict[str, Any]) -> str:
    """Where the folder was when it was written. Before format 1.2 the manifest said so."""
    if os.path.isabs(manifest["folder"]):
        return as_path(manifest["folder"])
    with suppress(AttributeError, OSError):
        return os.fsdecode(os.getxattr(folder, _ORIGIN))
    return str(folder)


def _found(path: str, origin: str, folder: Path) -> str:
    """An input has moved or been copied along with the batch folder, or else it is where it was."""
    before = os.path.normpath(os.path.join(origin, as_path(path)))
    moved = os.path.normpath(folder / os.path.relpath(before, origin))
    return moved if os.path.exists(moved) else before
