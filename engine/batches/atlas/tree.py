"""The tree of contexts, by average linkage on the cosine distances between their modules' strengths."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.spatial.distance import pdist, squareform


class Tree:
    """Of the columns of `values`, which has a row for each module and a column for each context."""

    def __init__(self, values: NDArray[Any]) -> None:
        self.merges = np.empty((0, 4))  # as scipy's `linkage` gives them
        self.order: list[int] = [0]  # the columns along the tree
        self.nearest: list[int | None] = [None]  # for each column, the most like it
        if values.shape[1] < 2:
            return
        distances = np.nan_to_num(pdist(values.T, "cosine"), nan=1).clip(0)  # an empty column is like none
        self.merges = linkage(distances, "average")
        self.order = leaves_list(self.merges).tolist()
        square = squareform(distances)
        np.fill_diagonal(square, np.inf)
        self.nearest = square.argmin(axis=1).tolist()

    def newick(self, names: Sequence[str]) -> str:
        """The branches between two contexts add up to the distance at which they join."""
        subtrees = {place: (_quoted(name), 0.0) for place, name in enumerate(names)}
        for place, (left, right, distance, _) in enumerate(self.merges, len(names)):
            children = subtrees.pop(int(left)), subtrees.pop(int(right))
            branches = (f"{text}:{distance / 2 - height:.6f}" for text, height in children)
            subtrees[place] = f"({','.join(branches)})", distance / 2
        ((text, _),) = subtrees.values()
        return f"{text};\n"


def _quoted(name: str) -> str:
    if re.search(r"[\s()\[\]':;,]", name):
        return "'" + name.replace("'", "''") + "'"
    return name
