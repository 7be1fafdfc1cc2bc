"""Clusters of a rewired network, and lists drawn at random, should be enriched in nothing."""

from __future__ import annotations

import gzip
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import spicinet

LISTS, LIST_SIZE = 20, 1000
EXPRESSED = 5  # TPM


def rewired(network: Path, target: Path) -> Path:
    """Shuffle one end of every edge, which keeps each node's degree and all the weights."""
    with spicinet.load(network, quiet=True) as graph:
        sources, targets, weights = graph.to_arrow().to_pydict().values()
    np.random.default_rng(0).shuffle(targets)
    target.write_text("".join(f"{u}\t{v}\t{w}\n" for u, v, w in zip(sources, targets, weights, strict=True)))
    return target


def expressed_in(tissue: str, table: Path) -> list[str]:
    with gzip.open(table, "rt") as file:
        header, *genes = (line.rstrip("\n").split("\t") for line in file)
    return sorted(
        {row[header.index("symbol")] for row in genes if float(row[header.index(tissue)]) >= EXPRESSED}
    )


def significant_lists(genes: list[str], clusters: spicinet.Clustering, **options: Any) -> str:
    random = np.random.default_rng(0)
    lists = (random.choice(genes, LIST_SIZE, replace=False).tolist() for _ in range(LISTS))
    answers = (spicinet.query(listed, clusters, top=1, quiet=True, **options) for listed in lists)
    return f"{sum(answer['modules'][0]['adjusted_p'] <= 0.05 for answer in answers)} of {LISTS}"


def rows(data: Path, scratch: Path) -> Iterator[tuple[str, str, str]]:
    string = data / "networks/human_string9_400.tsv.gz"
    real = spicinet.cluster(string, quiet=True)
    noise = spicinet.cluster(rewired(string, scratch / "rewired.tsv"), algorithm="spici", quiet=True)
    for name, clusters, limit in ("rewired STRING", noise, "at most 1"), ("STRING itself", real, "many"):
        obo, gaf = data / "go/go_2019-01.obo.gz", data / "go/goa_human_2019-01.gaf.gz"
        terms = spicinet.enrich(clusters, obo=obo, gaf=gaf, top=1, quiet=True)
        yield f"`enrich`: clusters of {name} with a term", f"{len(terms):,} of {len(clusters):,}", limit

    with spicinet.load(string, quiet=True) as graph:
        nodes = list(graph.names)
    liver = expressed_in("Liver", data / "contexts/human_gtex_gene_by_tissue.tsv.gz")
    control = "`query`: random lists {} with a significant module".format
    yield control("of STRING's genes"), significant_lists(nodes, real), "at most 10%"
    found = significant_lists(liver, real, background=liver)
    yield control("of liver genes, against their background,"), found, "at most 10%"
