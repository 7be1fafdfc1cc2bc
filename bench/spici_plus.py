"""SPICi+ beside its authors' programs, and the steps at which their clusters depart from the paper."""

from __future__ import annotations

import tarfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, product

import spicinet

from .measure import data_folder, print_table

NETWORKS = {"collins": "yeast_collins2007", "gavin": "yeast_gavin2006", "krogan": "yeast_krogan2006_core"}
ALGORITHMS = ("spici+1", "spici+2", "spici+12")
DEPARTURES = ("Light seeds", "Wrong bin", "Stopped early", "Failed a test")
THRESHOLD = 0.5  # of both density and support

Weights = dict[str, dict[str, float]]


def _bin(weight: float) -> int:
    return sum(weight > edge for edge in (0.2, 0.4, 0.6, 0.8))


def _passes(weights: Weights, members: Sequence[str], candidate: str) -> bool:
    size, inside = len(members), sum(weights[a].get(b, 0) for a, b in combinations(members, 2))
    support = sum(weights[candidate].get(member, 0) for member in members)
    is_dense = 2 * (inside + support) > THRESHOLD * size * (size + 1)
    return is_dense and support * (size - 1) >= 2 * THRESHOLD * inside


def _next(weights: Weights, members: Sequence[str], free: set[str], by_bin: bool) -> str | None:
    """The candidate that the paper would try."""
    edges = defaultdict(list)
    for member in members:
        for other in weights[member].keys() & free:
            edges[other].append(weights[member][other])

    def merit(node: str) -> tuple[int, float]:
        support = sum(edges[node])
        return _bin(support / len(edges[node])) if by_bin else 0, support

    return max(sorted(edges), key=merit, default=None)


def departures(weights: Weights, clusters: list[list[str]], by_bin: bool) -> Counter[str]:
    """Clusters are in the order found, and members in the order joined.

    Lone seeds are not listed, so only a node of a later cluster is known to have been free.
    """
    free, later = set(weights), set().union(*clusters)
    counts: Counter[str] = Counter()
    for members in clusters:
        row = weights[members[0]]
        free.difference_update(members)
        later.difference_update(members)
        candidate = _next(weights, members, free, by_bin)
        found = (
            row[members[1]] <= THRESHOLD,
            any(_bin(row[other]) > _bin(row[members[1]]) for other in row.keys() & later),
            candidate in later and _passes(weights, members, str(candidate)),
            not all(_passes(weights, members[:at], members[at]) for at in range(2, len(members))),
        )
        counts.update(name for name, is_found in zip(DEPARTURES, found, strict=True) if is_found)
    return counts


def rows() -> Iterator[list[object]]:
    data = data_folder()
    with tarfile.open(data / "peers" / "spiciplus_authors_outputs.tar.gz") as archive:
        for algorithm, (name, stem) in product(ALGORITHMS, NETWORKS.items()):
            network = data / "networks" / f"{stem}.txt"
            weights: Weights = defaultdict(dict)
            for a, b, weight in map(str.split, network.read_text().splitlines()):
                weights[a][b] = weights[b][a] = float(weight)
            file = archive.extractfile(f"spiciplus/{name}.{algorithm}.txt")
            assert file
            theirs = [line.decode().split() for line in file]
            ours = spicinet.cluster(network, algorithm=algorithm, quiet=True)
            agreement = f"{spicinet.compare(ours, theirs, quiet=True)['pairs'][0]['pair_f1']:.2f}"
            counts = departures(weights, theirs, by_bin=algorithm != "spici+2")
            sizes = len(ours), len(theirs)
            yield [f"`{algorithm}`", name.title(), agreement, *sizes, *(counts[each] for each in DEPARTURES)]


if __name__ == "__main__":
    print_table(("Method", "Network", "Pair F1", "Our clusters", "Theirs", *DEPARTURES), rows())
