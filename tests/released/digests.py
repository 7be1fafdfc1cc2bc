"""Digests of each method's files on the public networks. digests.tsv is what 0.1.0 printed, except for
`spici+2` and `spici+12` on weighted networks, whose seeds 0.1.0 tested where the paper does not.

python tests/released/digests.py DATA_FOLDER [--all]
"""

import hashlib
import sys
import tempfile
from pathlib import Path

import spicinet

FAST = ["spici", "spici+1", "spici+2", "spici+12"]
SLOW = ["mcl", "rmcl", "srmcl", "stripclust", "c-element", "c-element-extended", "complexes"]
SMALL = ["yeast_collins2007.txt", "yeast_gavin2006.txt", "yeast_krogan2006_core.txt"]
SCALED = ["srmcl_wiphi.tsv", "yeast_collins_pe_full.txt.gz"]


def digests(network, folder, everything=False):
    """A line for each method. The slow ones run on the small networks only."""
    plans = {name: {"algorithm": name} for name in FAST + SLOW * (everything or network.name in SMALL)}
    plans["original"] = {"algorithm": "spici", "rule": "original"}
    with spicinet.load(network, scale="max" if network.name in SCALED else None, quiet=True) as graph:
        for name, options in plans.items():
            clusters, digest = spicinet.cluster(graph, **options), hashlib.sha256()
            for path in folder / "clusters.txt", folder / "clusters.csv":
                clusters.write(path)
                digest.update(path.read_bytes())
            yield f"{network.name}\t{name}\t{digest.hexdigest()[:16]}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for network in sorted(Path(sys.argv[1], "networks").iterdir()):
            print(*digests(network, Path(scratch), "--all" in sys.argv), sep="\n")
