"""SPICi and SPICi+ stated plainly, to compare the C with."""

from collections import Counter, defaultdict
from fractions import Fraction
from math import floor

from networks import f32

BIN_EDGES = [f32(edge) for edge in (0.2, 0.4, 0.6, 0.8)]


def spici_twin(
    edges,
    density=0.5,
    support=0.5,
    rule="paper",
    min_size=2,
    max_size=None,
    expand_plus=False,
    search_plus=False,
):
    weights = defaultdict(dict)
    for a, b, weight in edges:
        weights[a][b] = weights[b][a] = f32(weight)
    left = set(weights)
    degree = dict.fromkeys(left, 0.0)
    for node in left:
        for other in sorted(weights[node]):
            degree[node] += weights[node][other]
    initial = {node: Fraction(value) for node, value in degree.items()}

    def best(nodes, key):
        return max(sorted(nodes), key=key, default=None)  # max keeps the first of equals

    def priority(node):
        return (
            sum(initial[other] for other in weights[node] if other in left) if search_plus else degree[node]
        )

    def weight_bin(weight):
        if rule == "original":
            return sum(weight >= edge for edge in [*BIN_EDGES, 1])
        return sum(weight > edge for edge in BIN_EDGES)

    def passes(n, inside, s):
        if n == max_size:
            return False
        if n == 1 and search_plus:
            return True
        if rule == "original":
            supported = n == 1 or s * n >= 2 * support * (inside + s)
            return 2 * (inside + s) >= density * n * (n + 1) and supported
        return 2 * (inside + s) > density * n * (n + 1) and s * (n - 1) >= 2 * support * inside

    def grow(node):
        members, inside, supports, links = [], 0.0, defaultdict(float), Counter()

        def merit(other):
            if len(members) == 1:
                return weight_bin(supports[other]), degree[other]
            average_bin = sum(supports[other] > edge * links[other] for edge in BIN_EDGES)
            return average_bin * expand_plus, supports[other]

        while not members or (node is not None and passes(len(members), inside, supports[node])):
            members.append(node)
            left.remove(node)
            inside += supports[node]
            for other, weight in weights[node].items():
                supports[other] += weight
                links[other] += 1
            node = best(left & set(links), merit)
        for other in left:
            degree[other] -= supports[other]
        return members

    clusters = []
    while left:
        seed = best(left, priority)
        if rule == "original" and floor(degree[seed] + 0.5) < min_size:
            break
        clusters.append(grow(seed))
    return [members for members in clusters if len(members) >= min_size]
