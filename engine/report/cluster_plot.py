"""A cluster on a ring, or as a heat map when it is too large for that."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .canvas import BLUE, MUTED, ORANGE, Figure, literal
from .edges import Weights

_LARGEST_RING = 60
_MOST_LABELS = 80
_EDGE_COLOURS = LinearSegmentedColormap.from_list("edges", ["#cdd5de", "#a5b5c5", "#2a547d"])
# A node's fill and outline, by its role. The usual role has no name.
_LOOKS = {
    "": ("#cfe6f7", BLUE),
    "listed": ("#cfe6f7", BLUE),
    "+ added": ("white", BLUE),
    "marked": (ORANGE, "#9a6400"),
}


def roles_of(nodes: list[int], marked: set[int], added: set[int]) -> list[list[str]]:
    """Each node's roles, of which the last gives its look. Where some were added, the rest were listed."""
    usual = "listed" if added else ""
    roles = [["+ added" if node in added else usual] for node in nodes]
    return [[*own, "marked"] if node in marked else own for node, own in zip(nodes, roles, strict=True)]


def draw_cluster(
    figure: Figure, names: list[str], matrix: Weights, roles: list[list[str]], caption: str
) -> None:
    axes = figure.subplots()
    axes.set_title(caption, color=MUTED, fontsize=10)
    labels = [
        literal(f"+{name}" if "+ added" in own else name, 24) for name, own in zip(names, roles, strict=True)
    ]
    looks = [own[-1] for own in roles]
    draw = _ring if len(names) <= _LARGEST_RING else _heat_map
    keys = draw(axes, labels, matrix, looks)
    for role, (fill, outline) in _LOOKS.items():
        if role and any(role in own for own in roles):
            keys.append(Patch(facecolor=fill, edgecolor=outline, label=role))
    if keys:
        figure.legend(handles=keys, loc="outside lower center", ncols=3)


def _ring(axes: Any, labels: list[str], matrix: Weights, looks: list[str]) -> list[Any]:
    count = len(labels)
    angles = (np.pi if count == 2 else np.pi / 2) - 2 * np.pi * np.arange(count) / count
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    pairs = np.argwhere(np.triu(matrix))
    pairs = pairs[np.argsort(matrix[tuple(pairs.T)], kind="stable")]
    weights = matrix[tuple(pairs.T)]
    fineness = np.clip(np.sqrt(45 / max(len(pairs), 1)), 0.25, 1)

    def style(weight: Any) -> dict[str, Any]:
        return {"color": _EDGE_COLOURS(weight), "linewidth": (0.5 + 2.2 * weight**2) * fineness}

    if len(pairs):
        axes.add_collection(
            LineCollection(list(points[pairs]), alpha=0.25 + 0.6 * fineness, **style(weights))
        )
    area, size = min(6000 / count, 330), 12 if count <= 24 else 10 if count <= 40 else 8.5
    fills, outlines = zip(*map(_LOOKS.__getitem__, looks), strict=True)
    axes.scatter(*points.T, s=area, c=list(fills), edgecolors=outlines, zorder=3)
    for label, point, look in zip(labels, points, looks, strict=True):
        x, y = point
        if count <= 16:  # few enough to be level
            sides = ("right", "center", "left"), ("top", "center", "bottom")
            place = {"ha": sides[0][int(np.sign(round(x, 3))) + 1], "va": sides[1][round(0.6 * y) + 1]}
        else:
            turn = np.degrees(np.arctan2(y, x)) + (180 if x < 0 else 0)
            place = {"ha": "right" if x < 0 else "left", "va": "center", "rotation": turn}
        lettering = {
            "fontsize": size,
            "weight": "bold" if look == "marked" else "normal",
            "rotation_mode": "anchor",
        }
        offset = point * (area**0.5 / 2 + 4)
        axes.annotate(label, point, offset, textcoords="offset points", **lettering, **place)
    # Labels take their room, in inches, from a square of about six and a half.
    room = max(map(len, labels)) * size * 0.72 / 72 + 0.25
    reach = max(3.25 / max(3.25 - room, 0.6), 2.2 - 0.1 * count)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.set_axis_off()
    samples = np.unique(np.linspace(weights[:1], weights[-1:], 3))
    return [Line2D([], [], label=f"weight {weight:.3g}", **style(weight)) for weight in samples]


def _heat_map(axes: Any, labels: list[str], matrix: Weights, looks: list[str]) -> list[Any]:
    count = len(labels)
    image = axes.imshow(np.ma.masked_equal(matrix, 0), cmap="Blues", vmin=0, interpolation="none")
    axes.figure.colorbar(image, shrink=0.5, label="weight")
    rows = range(0, count, -(-count // _MOST_LABELS))
    axes.set_xticks(rows, [labels[row] for row in rows], fontsize=5, rotation=90)
    axes.set_yticks(rows, [labels[row] for row in rows], fontsize=5)
    axes.tick_params(length=1.5, width=0.4, pad=1)
    with_role = [row for row, look in enumerate(looks) if look]
    strip = count / 70 if with_role else 0
    fills = [_LOOKS[looks[row]][0] for row in with_role]
    axes.barh(with_role, strip, 1, -0.5 - 1.3 * strip, color=fills or None)
    axes.set(xlim=(-0.5 - 1.3 * strip, count - 0.5), ylim=(count - 0.5, -0.5))
    axes.set_anchor("N")
    axes.spines[:].set_visible(False)
    return []
