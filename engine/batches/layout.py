"""The names of a batch folder's files, which are described in docs/store.md."""

import os
from contextlib import suppress
from pathlib import Path

SIGNATURE = "spicinet-batch"
MANIFEST = "batch.json"
TABLES = ("networks.parquet", "clusters.parquet")
VERDICTS = ("specific.txt", "specific.parquet", "conserved.txt", "conserved.parquet")
ATLAS = "atlas"  # a folder
ATLAS_FILES = ("families.csv", "contexts.csv", "groups.csv", "contexts.nwk", "presence.parquet")
PARTS = "parts"  # a table's rows, split by context
PARTS_INDEX = "index.json"
PARTIAL = ".partial-"  # how the name of a file starts while it is written
EARLIER = "earlier"  # results that were set aside

# What a network may have, as its subfolder and ending.
PLACES = {
    "clusters": ("clusters", ".txt"),
    "record": ("records", ".json"),
    "measures": ("records", ".f64"),
    "profile": ("records", ".profile"),
    "names": ("records", ".names"),
    "heaviest": ("records", ".heaviest"),
    "listing": ("records", ".members"),  # an archive's, under its stamp
    "id_map": ("records", ".id_map"),  # a dict that was given as one, under its digest
    "method": ("records", ".method"),  # what `auto` chose for a network, under its key
    "stamp": ("records", ".store"),
    "store": ("stores", ""),
    "mask": ("masks", ".json"),
    "densities": ("densities", ".f64"),
    "conserved": ("densities", ".conserved"),
    "atlas": ("densities", ".atlas"),
}
RESULTS = ("clusters", "measures", "names", "profile", "record")  # the record is last, and marks the end

# What `batch` itself writes at the top of the folder, and the command that writes each later result.
ENTRIES = {MANIFEST, PARTS, EARLIER, *TABLES, *(folder for folder, _ in PLACES.values())}
WRITERS = dict.fromkeys(VERDICTS, "specific") | {f"{ATLAS}/{name}": "atlas" for name in ATLAS_FILES}


def is_batch(path: str | os.PathLike[str]) -> bool:
    """True of one whose manifest is damaged too, so that it gets the right error."""
    if all(Path(path, name).is_dir() for name in ("clusters", "records")) and Path(path, MANIFEST).is_file():
        return True
    with suppress(OSError), open(Path(path, MANIFEST), "rb") as file:
        return SIGNATURE.encode() in file.read(1 << 16)
    return False
