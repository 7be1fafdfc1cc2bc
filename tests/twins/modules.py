"""The exact rules of `modules`, with no care for speed. Every node keeps all its edges."""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import combinations, product

ONE = 32767


def likenesses(edges):
    rows = defaultdict(dict)
    for a, b, weight in edges:
        rows[a][b] = rows[b][a] = weight
    reach = min(50, max(len(rows) / 3, 20))
    rank = {(u, v): 1 + sum(w > row[v] for w in row.values()) for u, row in rows.items() for v in row}
    profiles = {u: Counter({u: ONE}) for u in rows}
    for u, v in rank:
        near = 1 - (math.cbrt(rank[u, v] ** 2 * rank[v, u]) - 1) / reach
        profiles[u][v] = int(max(near, 0) ** 3 * ONE + 0.5)

    def covariance(u, v):
        x, y = profiles[u], profiles[v]
        return sum(x[w] * y[w] for w in x) - x.total() * y.total() / len(rows)

    likeness = Counter()
    for u, v in rank:
        if (profiles[u][v] or profiles[v][u]) and covariance(u, v) > 0:
            value = int(covariance(u, v) ** 2 / (covariance(u, u) * covariance(v, v)) * ONE + 0.5)
            likeness[u, v] = value * (value >= 32)
    return sorted(rows, key=str.encode), likeness


def modules_twin(edges, min_score=0.35, disjoint=False):
    """From each module's nodes to its score."""
    names, likeness = likenesses(edges)
    place = {name: index for index, name in enumerate(names)}

    def between(a, b):
        return sum(likeness[pair] for pair in product(a, b))

    def priority(pair):
        a, b = pair
        return -Fraction(between(a, b), len(a) * len(b)), len(a) + len(b), place[a[0]], place[b[0]]

    clusters, loose, joins_at, formed = [(name,) for name in names], set(), Counter(), []
    while len(clusters) > 1 and between(*(pair := min(combinations(clusters, 2), key=priority))):
        merged = tuple(sorted(pair[0] + pair[1], key=place.get))
        larger, smaller = sorted(pair, key=len, reverse=True)
        if larger in loose or between(*pair) < 0.02 * ONE * len(smaller):
            loose.add(merged)
        joins_at[larger] = joins_at[smaller] = between(*pair) / (len(larger) * len(smaller))
        clusters = sorted({*clusters, merged} - set(pair), key=lambda cluster: place[cluster[0]])
        formed.append(merged)

    def mean(branch):
        return between(branch, branch) / (len(branch) * (len(branch) - 1))

    def score(branch):
        volume, size = between(branch, names), len(branch)
        excess = between(branch, branch) - volume * (size - 1) / (len(names) - 1)
        return max(excess, 0) / (volume + ONE * size)

    kept = []
    for branch in sorted(formed, key=lambda branch: (-score(branch), len(branch))):
        sound = branch not in loose and score(branch) >= min_score and mean(branch) >= 1.5 * joins_at[branch]
        relatives = (sorted((len(branch), len(other))) for other in kept if set(branch) & set(other))
        if sound and all(large >= 1.4 * small for small, large in relatives):
            kept.append(branch)

    def worth(branch):
        return score(branch) * len(branch) * math.sqrt(mean(branch))

    flat = []
    for branch in sorted(kept, key=len):
        inner = [other for other in flat if set(other) < set(branch)]
        if worth(branch) >= sum(map(worth, inner)):
            flat = [other for other in flat if other not in inner] + [branch]
    return {branch: score(branch) for branch in (flat if disjoint else kept)}
