"""The exact rules of MCL, R-MCL and SR-MCL, on dense float64 matrices."""

import itertools
import math

import numpy as np
from scipy.sparse.csgraph import connected_components


def adjacency(edges):
    names = sorted({name for a, b, _ in edges for name in (a, b)})
    weights = np.zeros((len(names), len(names)))
    for a, b, weight in edges:
        weights[names.index(a), names.index(b)] = weights[names.index(b), names.index(a)] = weight
    return names, weights


def normalised(matrix):
    return matrix / matrix.sum(axis=0)


def walk_of(weights):
    return normalised(weights + np.diag(weights.max(axis=0)))


def product(a, b):
    """Rounded, so that the order of the terms breaks no tie."""
    return (a @ b).astype(np.float32).astype(float)


def groups_of(labels):
    return [tuple(np.flatnonzero(labels == label)) for label in np.unique(labels)]


def named(names, groups):
    return {tuple(names[node] for node in group) for group in groups}


def mcl_twin(edges, inflation=2, selection=1100):
    names, weights = adjacency(edges)
    flow = walk_of(weights)
    for _ in range(1000):
        before, flow = flow, product(flow, flow)
        for column in flow.T:
            ranking = np.argsort(-column, kind="stable")
            kept = min(np.count_nonzero(column >= 1e-4), selection)
            if column[ranking[:kept]].sum() < 0.9:
                kept = max(kept, 1400)
            column[ranking[kept:]] = 0
        flow = normalised(flow**inflation)
        if np.linalg.norm(flow - before, axis=0).max() < 1e-5:
            break
    links = (flow > 0) & (flow.diagonal() > 0)
    links[flow.argmax(axis=0), range(len(names))] = True
    return named(names, groups_of(connected_components(links, directed=False)[1]))


def regularized(flow, walk, balance, exponents):
    propensity = flow.T @ flow.sum(axis=1)
    flow = product(flow, normalised(walk * np.maximum(propensity, 1)[:, None] ** -balance))
    for column in flow.T:
        rows = np.flatnonzero(column)
        logs = exponents[rows] * np.log(column[rows])
        mean, largest = np.exp(logs).mean(), np.exp(logs.max())
        least = min(logs.max(), math.log(max(1e-7, 0.9 * mean * (1 - 2 * (largest - mean)))))
        column[rows] = np.where(logs >= least, np.exp(logs - logs.max()), 0)
    return normalised(flow)


def attractors_of(walk, balance, exponents, soft):
    nodes, flow, attractors, is_cut = len(walk), walk, -1, False
    for step in range(1, 26 if soft else 1001):
        before, flow = flow, regularized(flow, walk, balance, exponents)
        earlier, attractors = attractors, flow.argmax(axis=0)
        if np.count_nonzero(attractors != earlier) <= 0.001 * nodes:
            break
        if soft and step >= 12:
            change = np.linalg.norm(flow - before) / nodes
            if change < 1e-5:
                break
            if change < 1e-3 and not is_cut:
                distances = np.array([np.linalg.norm(flow.T - column, axis=1) for column in flow.T])
                walk, balance, is_cut = normalised(walk * (distances < 0.4)), 0, True
    return attractors


def rmcl_twin(edges, inflation=2, balance=0.5):
    names, weights = adjacency(edges)
    exponents = np.full(len(names), float(inflation))
    return named(names, groups_of(attractors_of(walk_of(weights), balance, exponents, soft=False)))


def quality_of(inside, quality):
    size, joined = len(inside), inside > 0
    if quality == "clustering":
        pairs = [list(itertools.combinations(np.flatnonzero(row), 2)) for row in joined]
        return sum(sum(joined[pair] for pair in own) / len(own) for own in pairs if own) / size
    density = (inside if quality.startswith("weighted") else joined).sum() / (size * (size - 1))
    return density * math.sqrt(size) if "scaled" in quality else density


def srmcl_twin(edges, rounds, penalty=1.25, quality="scaled-density", min_quality=0, max_overlap=0.6):
    """Each cluster's quality, by its names."""
    names, weights = adjacency(edges)
    counts, found = np.zeros(len(names)), []
    for _ in range(rounds):
        attractors = attractors_of(walk_of(weights), 0.5, 2 * penalty**counts, soft=True)
        counts += np.bincount(attractors, minlength=len(names)) >= 2
        found += [group for group in groups_of(attractors) if len(group) > 2]
    scores = {group: quality_of(weights[np.ix_(group, group)], quality) for group in found}
    kept = []
    for group in sorted(found, key=scores.get, reverse=True):
        affinities = (len({*group} & {*other}) ** 2 / (len(group) * len(other)) for other in kept)
        if scores[group] >= min_quality and all(affinity < max_overlap for affinity in affinities):
            kept.append(group)
    return {tuple(names[node] for node in group): scores[group] for group in kept}
