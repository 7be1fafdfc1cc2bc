"""The exact rules of `complexes` in plain Python: sets, sorting, and every sum made afresh."""

import math

from networks import f32

ONE = 65536


def scramble(x):
    for _ in range(2):
        x = x * 0x9E3779B1 % 2**32
        x ^= x >> 15
    return x


def strong_edges(rows, neighbours):
    neighbours = min(neighbours, max(len(rows) // 2, 16))
    top = max(weight for row in rows for weight in row.values())
    chosen, floors = [], []
    for u, row in enumerate(rows):
        quota = neighbours
        if set(row.values()) == {1}:
            quota = len(row) if sum(map(len, rows)) / len(rows) < 4 * neighbours else 4 * neighbours
        order = sorted(row, key=lambda v: (row[v], scramble(scramble(u) + scramble(v))), reverse=True)
        chosen.append(set(order[:quota]))
        floors.append(row[order[quota]] if len(row) > quota and row[order[quota]] < row[order[0]] else 0)
    return [
        {
            v: f32((row[v] - floor) / (top - floor))
            for v in sorted(chosen[u])
            if u in chosen[v] and row[v] > (floor := max(floors[u], floors[v]))
        }
        for u, row in enumerate(rows)
    ]


def affinities_of(rows, unit):
    closed = [{**row, u: max(row.values(), default=0)} for u, row in enumerate(rows)]
    norms = [math.hypot(*row.values()) for row in closed]

    def affinity(u, v):
        shared = math.fsum(weight * closed[v].get(x, 0) for x, weight in closed[u].items())
        return int((shared / (norms[u] * norms[v])) ** 2 * rows[u][v] / unit * ONE + 0.5)

    return [{v: a for v in row if (a := affinity(u, v)) >= 64} for u, row in enumerate(rows)]


def twice_inside(rows, members):
    return sum(weight for u in sorted(members) for v, weight in rows[u].items() if v in members)


def grown(affinities, volumes, pair_cost, max_size):
    def fitness(members):
        n = len(members)
        cost = ONE * n * (1 + pair_cost * (n - 1))
        return twice_inside(affinities, members) / 2 / (sum(volumes[u] for u in members) + cost)

    covered = set()
    for seed in sorted(range(len(volumes)), key=lambda u: -volumes[u]):
        if seed in covered or not volumes[seed]:
            continue
        members = {seed}
        while members and len(members) < max_size:
            near = sorted(members.union(*(affinities[u] for u in members)))
            best = max((members ^ {v} for v in near if members != {v}), key=fitness)
            if fitness(best) <= fitness(members):
                break
            members = set() if fitness(best - {seed}) > fitness(best) else best
        if members:
            covered |= members
            yield members


def complexes_twin(edges, min_score=0.55, max_overlap=0.65, neighbours=256, max_size=1000):
    """Each cluster's sorted names, and its score."""
    names = sorted({name for edge in edges for name in edge[:2]}, key=str.encode)
    rows = [{} for _ in names]
    for a, b, weight in edges:
        u, v = names.index(a), names.index(b)
        rows[u][v] = rows[v][u] = f32(weight)
    rows = strong_edges(rows, neighbours)
    best = [max(row.values()) for row in rows if row] or [1]
    unit = sum(weight * weight for weight in best) / sum(best)
    affinities = affinities_of(rows, unit)
    volumes = [sum(row.values()) for row in affinities]

    def score(members):
        n = len(members)
        cohesiveness = twice_inside(affinities, members) / sum(volumes[u] for u in members)
        return twice_inside(rows, members) / unit / (n * (n - 1)) * math.sqrt(cohesiveness * (n - 1))

    def tightness(members):
        return twice_inside(affinities, members) / (len(members) * (len(members) - 1))

    def is_redundant(one, better):
        if one <= better and (len(one) == 2 or tightness(one) < 1.5 * tightness(better)):
            return True
        return one & better and len(one & better) ** 2 / (len(one) * len(better)) >= max_overlap

    found = [members for cost in (0.001, 2, 8) for members in grown(affinities, volumes, cost, max_size)]
    kept = []
    for members in sorted(found, key=lambda members: (len(members) == 2, -score(members), sorted(members))):
        if score(members) >= min_score and not any(is_redundant(members, better) for better in kept):
            kept.append(members)
    return {tuple(names[u] for u in sorted(members)): score(members) for members in kept}
