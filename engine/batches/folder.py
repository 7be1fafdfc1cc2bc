"""A batch folder, opened. Its files are described in docs/batch.md."""

from __future__ import annotations

import json
import math
import os
from array import array
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import __version__, guard
from ..files import open_output
from ..ingest import costs
from ..ingest.collection.archives import Archive, Member, open_archive
from ..ingest.errors import InputError, SpicinetError, UsageError
from ..ingest.options import ReadOptions
from ..job import Job
from ..methods.result import Cluster
from ..store.derive import derived
from ..store.loading import is_stored, open_store
from ..store.manifest import MANIFEST as STORE_MANIFEST
from ..store.names import NodeNames
from ..store.store import Store
from .naming import as_path, as_text, is_file_name
from .network import Network, digest

if TYPE_CHECKING:
    import pyarrow.parquet

SIGNATURE = "spicinet-batch"
VERSION = (1, 1)  # a higher minor number only adds what older readers may ignore
MANIFEST = "batch.json"
TABLES = ("networks.parquet", "clusters.parquet")
VERDICTS = ("specific.txt", "specific.parquet", "conserved.txt", "conserved.parquet")
PARTS, PARTS_INDEX = "parts", "index.json"  # a table's rows, split by context
DENSITY_PREFIX = "density_"  # and a network's name make a column of the verdicts

# What a network may have, as its subfolder and ending.
PLACES = {
    "clusters": ("clusters", ".txt"),
    "earlier": ("earlier", ".clusters"),
    "record": ("records", ".json"),
    "measures": ("records", ".f64"),
    "profile": ("records", ".profile"),
    "names": ("records", ".names"),
    "heaviest": ("records", ".heaviest"),
    "listing": ("records", ".members"),  # an archive's, under its stamp
    "id_map": ("records", ".id_map"),  # a dict that was given as one, under its digest
    "stamp": ("records", ".store"),
    "store": ("stores", ""),
    "mask": ("masks", ".json"),
    "densities": ("densities", ".f64"),
}


@dataclass
class Batch:
    path: Path
    networks: list[Network]
    algorithm: str
    options: dict[str, Any]  # every option of the method
    files: dict[str, str] = field(default_factory=dict)  # its manifest and its table of tissues
    archives: dict[str, Archive] = field(default_factory=dict, compare=False)  # open ones, by their paths

    def file(self, kind: str, name: str) -> Path:
        folder, ending = PLACES[kind]
        return self.path / folder / as_path(name + ending)

    def network(self, name: str) -> Network:
        for network in self.networks:
            if network.name == as_text(name):
                return network
        from difflib import get_close_matches

        likely = get_close_matches(name, [network.name for network in self.networks], 3, 0)
        raise UsageError(f"the batch {self.path} has no network {name!r}; the nearest: {', '.join(likely)}")

    def inputs(self) -> list[str]:
        """The files that the networks are read from, which no output may replace."""
        tables = (each.reading.get(name) for each in self.networks for name in ("id_map", "traits"))
        paths = (path for each in self.networks for path in each.inputs)
        return list(dict.fromkeys([*paths, *filter(None, tables), *self.files.values()]))

    def key(self, network: Network) -> str:
        """Stands for everything that the network's clusters depend on."""
        return digest([network.source, network.mask, self.algorithm, self.options])

    def record(self, network: Network, place: str = "clusters") -> dict[str, Any] | None:
        """The network's record, if its clusters are finished, whole and from today's inputs and options."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            record: dict[str, Any] = json.loads(self.file("record", network.name).read_bytes())
            if record["key"] == self.key(network):
                found = [digest(self.file(kind, network.name).read_bytes()) for kind in (place, "measures")]
                return record if found == record["digests"] else None
        return None

    def clusters(self, network: Network) -> Iterator[Cluster]:
        """The clusters of a network that has a `record`, in the order of their lines."""
        measures = array("d", self.file("measures", network.name).read_bytes())
        with open(self.file("clusters", network.name), encoding="utf-8", newline="\n") as lines:
            for line, density, score in zip(lines, measures[::2], measures[1::2], strict=True):
                yield Cluster(tuple(line[:-1].split("\t")), density, None if math.isnan(score) else score)

    def profile(self, network: Network) -> dict[str, Any] | None:
        """What profile.py noted of the network. Format 1.0 kept neither this nor its `names`."""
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
            index = json.loads((self.path / PARTS / PARTS_INDEX).read_bytes())
            files = {entry[kind] for entry in index["contexts"] for kind in ("file", "names")}
            if index["key"] == key and files <= set(os.listdir(self.path / PARTS)):
                return {entry["label"]: entry for entry in index["contexts"]}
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

    @contextmanager
    def open_store(
        self, network: Network, job: Job, masked: bool = True, bytes_a_node: int | None = None
    ) -> Iterator[Store]:
        """The network as it was clustered: from a kept store, or else read again."""
        self.check_unchanged(network)
        kept = self.kept_store(network)
        source, options = (kept, ReadOptions()) if kept else self.to_read(network, job)
        with ExitStack() as stack:
            store = stack.enter_context(open_store(source, options, job, bytes_a_node))
            if masked and (genes := self.mask(network)) is not None:
                nodes = [node for node in map(store.names._find, genes) if node is not None]
                if not nodes:
                    raise InputError("the tissue expresses none of the network's genes; lower `threshold=`")
                store = stack.enter_context(derived(store, job, nodes=nodes))
            yield store

    def verdicts(self, kind: str = "specific") -> tuple[dict[str, Any], pyarrow.parquet.ParquetFile] | None:
        """The criteria and the table of candidates from the last search for specific or conserved modules."""
        if not (path := self.path / f"{kind}.parquet").is_file():
            return None
        from .sealed import open_sealed

        table = open_sealed(path, "run `spicinet specific` again", b"criteria")
        return json.loads(table.schema_arrow.metadata[b"criteria"]), table

    def provenance(self) -> dict[str, Any]:
        """For results that draw on every network."""
        records = {network.name: self.record(network) or {} for network in self.networks}
        graphs = {
            name: {fact: record.get(fact) for fact in ("fingerprint", "reading")}
            for name, record in records.items()
        }
        return {
            "algorithm": self.algorithm,
            "options": self.options,
            "networks": graphs,
            "spicinet": __version__,
        }

    def encode(self) -> bytes:
        head = {"format": SIGNATURE, "version": VERSION, "folder": str(self.path)}
        rest = {"algorithm": self.algorithm, "options": self.options, "files": self.files}
        return json.dumps({**head, **rest, "networks": list(map(asdict, self.networks))}, indent=1).encode()


def in_reading_order(networks: Iterable[Network]) -> list[Network]:
    """The members of a compressed archive last, and as it holds them."""

    def place(network: Network) -> tuple[str, int]:
        return (
            (network.inputs[0], network.member["place"])
            if network.member and network.is_streamed
            else ("", 0)
        )

    return sorted(networks, key=place)


def is_batch(path: str | os.PathLike[str]) -> bool:
    """True of one whose manifest is damaged too, so that it gets the right error."""
    if all(Path(path, name).is_dir() for name in ("clusters", "records")) and Path(path, MANIFEST).is_file():
        return True
    with suppress(OSError), open(Path(path, MANIFEST), "rb") as file:
        return SIGNATURE.encode() in file.read(1 << 16)
    return False


def open_batch(path: str | os.PathLike[str]) -> Batch:
    """Open a batch to use its results. No output may then replace what it was made from."""
    batch = read_batch(path)
    guard.protect(batch.inputs())
    for network in batch.networks:
        if network.source and not network.part_of and network.is_stale():
            raise InputError(
                f"the input of {network.name} has changed since it was clustered; run the batch again"
            )
    return batch


def read_batch(path: str | os.PathLike[str]) -> Batch:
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
        for network in networks:
            if not is_file_name(network.name) or not is_file_name(network.part_of or network.name):
                raise ValueError
            network.inputs = [_followed(each, manifest["folder"], folder) for each in network.inputs]
            if "id_map" in network.reading:
                network.reading["id_map"] = _followed(network.reading["id_map"], manifest["folder"], folder)
        return Batch(folder, networks, manifest["algorithm"], manifest["options"], manifest.get("files", {}))
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{Path(path, MANIFEST)} is damaged; run the batch again to repair it") from None


def _followed(path: str, written_in: str, folder: Path) -> str:
    """An input that is gone may have moved along with the batch folder."""
    path = as_path(path)
    moved = os.path.normpath(folder / os.path.relpath(path, as_path(written_in)))
    return moved if not os.path.exists(path) and os.path.exists(moved) else path


def write_file(path: Path, content: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    with open_output(path) as file:
        file.write(content)
