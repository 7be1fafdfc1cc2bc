"""StripClust and C-element in plain Python, on networkx graphs."""

import math
from collections import Counter

import networkx as nx

ONE = 2**31


def distance(graph, u, v):
    first, second = {u, *graph[u]}, {v, *graph[v]}
    return ONE * len(first ^ second) // len(first | second)


def strips_of(graph, strips, strip_size):
    if strips == "core":
        number = nx.core_number(graph)
    elif strips == "power":
        number = {node: degree.bit_length() for node, degree in graph.degree}
    else:
        order = sorted(graph, key=lambda node: (graph.degree[node], node))
        number = {node: place // strip_size for place, node in enumerate(order)}
    return [[node for node in graph if number[node] == strip] for strip in sorted(set(number.values()))]


def farthest_first(graph, points, elbow):
    nearest = dict.fromkeys(points, (ONE, 0))  # each point's distance, and the number of its centre
    largest, summed, allowed, groups, close = [ONE], [0], [], {}, {}
    while any(far for far, _ in nearest.values()):
        centre, k = max(points, key=lambda point: nearest[point][0]), len(largest)
        nearest = {point: min(nearest[point], (distance(graph, point, centre), k - 1)) for point in points}
        groups[k] = [{point for point in points if nearest[point][1] == number} for number in range(k)]
        radii = [max(nearest[point][0] for point in group) for group in groups[k]]
        close[k] = sum(far <= ONE // 2 for far, _ in nearest.values()) - k
        largest.append(max(radii))
        summed.append(sum(radii))
        if max(radii) < ONE and (any(radii) or 2 * k <= len(points)):
            allowed.append(k)

    def sharpest(curve):
        return max(allowed, key=lambda k: curve[k - 1] + curve[k + 1] - 2 * curve[k], default=len(groups))

    k = sharpest([*largest, 0])
    if elbow == "sum" or (elbow == "auto" and 2 * close[k] < len(points)):
        k = sharpest([*summed, 0])
    return groups[k]


def stripclust(graph, strips="size", strip_size=1000, elbow="auto"):
    clusters, carried = set(), []
    for strip in strips_of(graph, strips, strip_size):
        groups = farthest_first(graph, sorted(carried + strip), elbow)
        carried = [node for group in groups if len(group) == 1 for node in group]
        for group in groups:
            if len(group) > 1:
                drawn = {node for node in graph if 3 * len(group & set(graph[node])) > len(graph[node])}
                clusters.add(frozenset(group | drawn))
    return clusters


def creative_ranking(graph):
    degree = dict(graph.degree)
    hub = sorted(degree.values())[-math.ceil(len(graph) / 5)]
    candidates = [node for node in graph if any(degree[other] >= hub for other in graph[node])]
    return sorted(candidates, key=lambda node: (-sum(map(degree.get, graph[node])) / degree[node], node))


def components(graph, nodes):
    return list(nx.connected_components(graph.subgraph(nodes).copy()))


def split(graph, creative_share, stranded):
    ranking = creative_ranking(graph)

    def seeds_without(count):
        return components(graph, set(graph) - set(ranking[:count]))

    if creative_share is None:
        count = max(range(len(ranking) + 1), key=lambda count: len(seeds_without(count)))
    else:
        count = int(creative_share * len(ranking))
    if len(seeds := seeds_without(count)) < 2:
        return []
    seed_of = {node: min(seed) for seed in seeds for node in seed}
    while left := set(graph) - set(seed_of):
        edges = {node: Counter(seed_of[other] for other in graph[node] if other in seed_of) for node in left}
        seed_of |= {node: max(sorted(edges[node]), key=edges[node].get) for node in left if edges[node]}
        if stranded == "apart":
            break
    grown = [{node for node in seed_of if seed_of[node] == min(seed)} for seed in seeds]
    return grown + components(graph, set(graph) - set(seed_of))


def c_element(graph, creative_share=None, stranded="apart"):
    queue, clusters = components(graph, graph), set()
    for nodes in queue:
        if parts := split(graph.subgraph(nodes).copy(), creative_share, stranded):
            queue += parts
        elif len(nodes) > 1:
            clusters.add(frozenset(nodes))
    return clusters


def c_element_extended(graph, **options):
    cliques = [set(clique) for clique in nx.find_cliques(graph) if len(clique) >= 3]

    def merged(cluster):
        gains = [sorted(clique - cluster) for clique in cliques if len(cluster - clique) == 1]
        return cluster.union(min(gains, key=lambda gain: (-len(gain), gain), default=()))

    return set(map(merged, c_element(graph, **options)))
