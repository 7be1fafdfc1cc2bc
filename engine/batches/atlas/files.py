"""An atlas's files, which are described in docs/batch.md."""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow
from numpy.typing import NDArray

from ... import guard
from ...files import open_output
from ...ingest import costs
from ...ingest.errors import SpicinetError
from ...job import Job
from ...store.to_arrow import column, numbers, texts
from ...tables import Columns, Row, Table
from ..folder import Batch
from ..layout import ATLAS, ATLAS_FILES
from ..network import Network, digest
from ..parquet import open_table, write_table
from ..presence import STATES, Family, Presence, Values, presence_in, strength_of

_COLUMNS: dict[str, Columns] = {
    "families": {"family": int, "size": int, "members": str, "found_in": int, "present_in": int},
    "contexts": {"network": str, "nearest": str, "order": int},
    "groups": {"family": int, "group": str, "effect": float, "p_value": float, "adjusted_p": float},
}
_PRESENCE, _TREE = "presence.parquet", "contexts.nwk"
_ROWS_A_PART = 1 << 15
_BYTES_A_ROW = 50 * costs.F64  # as arrays, as Arrow, and in the writer's pages
_BYTES_A_CELL = 2 * costs.F64
_NOTES = b"atlas"


class Atlas(NamedTuple):
    """Its arrays have a row for each family, and a column for each context along the tree."""

    members: list[Sequence[str]]
    contexts: list[str]
    strength: Values
    states: NDArray[np.int8]  # places in STATES
    groups: dict[str, str]  # by network
    marks: list[Row]  # the rows of groups.csv in which a family is significantly stronger


def check_outputs(folder: Path, has_groups: bool) -> None:
    """Make the folder, and refuse one in which the atlas would replace any other file."""
    if folder.is_file():
        raise SpicinetError(f"the output {folder} is a file; name a folder")
    folder.mkdir(parents=True, exist_ok=True)
    for path in (folder / name for name in ATLAS_FILES if has_groups or name != "groups.csv"):
        guard.check_output(path)
        if path.suffix == ".csv" and path.exists() and not _is_ours(path):
            raise SpicinetError(f"{path} is not from an atlas, and would be replaced; choose another folder")


def _is_ours(table: Path) -> bool:
    header = ",".join(_COLUMNS[table.stem]).encode()
    with suppress(OSError), open(table, "rb") as file:
        return file.read(len(header)) == header
    return False


def write_tables(rows: dict[str, list[Any]], newick: str, folder: Path, job: Job) -> dict[str, pyarrow.Table]:
    """Write the small files, and return their tables."""
    if "groups" not in rows and _is_ours(earlier := folder / "groups.csv"):
        earlier.unlink()
    with open_output(folder / _TREE) as file:
        file.write(newick.encode())
    for name in rows:
        Table(_COLUMNS[name], rows[name]).write(folder / f"{name}.csv")
    return {name: Table(_COLUMNS[name], rows[name]).to_arrow(job) for name in rows}


def write_presence(
    batch: Batch, contexts: list[Network], families: list[Family], notes: Row, folder: Path, job: Job
) -> None:
    """The rows go context by context. The `notes` are the fields of an Atlas that are not in them."""
    sizes = np.array([len(family.members) for family in families])
    step = max(_ROWS_A_PART // len(families), 1)
    job.require(_BYTES_A_ROW * max(_ROWS_A_PART, len(families)), "writing the atlas")
    found = np.zeros((len(contexts), len(families)), bool)
    for at, family in enumerate(families):
        found[family.found, at] = True
    metadata = {_NOTES: json.dumps({"batch": _stamp(batch), **notes})}

    def part(first: int) -> pyarrow.Table:
        networks = contexts[first : first + step]
        each = (presence_in(batch, network, "atlas", sizes) for network in networks)
        cells = Presence(*map(np.concatenate, zip(*each, strict=True)))
        places, rows = np.divmod(np.arange(len(cells.genes)), len(families))
        columns = {
            "family": numbers(rows + 1, int),
            "network": texts([network.name for network in networks]).take(column(places)),
            "genes": numbers(cells.genes, int),
            **{
                name: column(getattr(cells, name))
                for name in ("density", "expected", "p_value", "adjusted_p")
            },
            "state": texts(STATES).take(column(cells.state)),
            "found": column(found[first : first + step].ravel()),
        }
        return pyarrow.table(columns, metadata=metadata)

    with open_output(folder / _PRESENCE) as file:
        write_table(file, map(part, range(0, len(contexts), step)), batch.provenance())


def _stamp(batch: Batch) -> str:
    return digest([(network.name, batch.key(network)) for network in batch.networks])


def read_atlas(batch: Batch, job: Job | None = None) -> Atlas | None:
    """The atlas in the batch's own folder, unless there is none or it is of other clusters."""
    if not (path := batch.path / ATLAS / _PRESENCE).is_file():
        return None
    table = open_table(path, "run `spicinet atlas` again", _NOTES)
    notes = json.loads(table.schema_arrow.metadata[_NOTES])
    if notes.pop("batch") != _stamp(batch):
        return None
    (job or Job()).require(_BYTES_A_CELL * table.metadata.num_rows, "reading the atlas")
    sizes = np.array(list(map(len, notes["members"])))
    places = {name: place for place, name in enumerate(notes["contexts"])}
    strength, states = np.empty((len(sizes), len(places))), np.empty((len(sizes), len(places)), np.int8)
    wanted = ["network", "genes", "density", "expected", "state"]
    for part in table.iter_batches(len(sizes), columns=wanted, use_threads=False):
        place = places[part["network"][0].as_py()]
        genes, density, expected = (np.array(part[name].to_pylist()) for name in wanted[1:-1])
        states[:, place] = list(map(STATES.index, part["state"].to_pylist()))
        strength[:, place] = strength_of(genes, density, expected, sizes, states[:, place])
    return Atlas(strength=strength, states=states, **notes)
