"""Plots of the tables that `sweep` and `robustness` write."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize

from ..endings import FilePath
from ..ingest.errors import InputError, UsageError
from ..ingest.table.file import TableFile
from ..ingest.table.table import Table
from ..job import Job
from ..tables import Row
from .canvas import COLOURS, MARKERS, Figure, canvas, literal

Names = str | Iterable[str] | None

_SWEEP_SCORES = ("clusters", "coverage", "mean_density", "f_measure", "composite", "go_f_measure")
_MODULE_SCORES = ("match", "recovered", "go_match", "go_recovered")
_TITLES = {
    "mmr": "MMR",
    "nmi": "NMI",
    "f_measure": "F-measure",
    "go_f_measure": "GO F-measure",
    "go_match": "GO match",
    "go_recovered": "GO terms recovered",
    "pair_f1": "pair F1",
}


def _title(column: str) -> str:
    return literal(_TITLES.get(column, column.replace("_", " ")))


def _typed(cell: Any) -> Any:
    with suppress(ValueError, TypeError):
        cell = float(cell)
    return None if cell == "" or cell != cell else cell


def _read(table: Any) -> list[Row]:
    with TableFile(table, Job()) as file:
        try:
            if "".join(file.head).lstrip().startswith("["):
                return list(map(dict, file.json()))
            read = Table(file, header=True)
            return [dict(zip(read.header or (), cells, strict=True)) for _, cells in read.rows()]
        except (ValueError, TypeError):
            raise InputError(f"{file.label} is not a whole table; write it again") from None


class Results:
    """The columns before the first of `ends` are the settings; the scores come after."""

    def __init__(self, table: Any, command: str, ends: Sequence[str]) -> None:
        if not (isinstance(table, str | os.PathLike) or hasattr(table, "__arrow_c_stream__")):
            raise UsageError(f"give the table that {command} returns, or its file")
        rows = _read(table)
        self.columns = list(rows[0]) if rows else []
        self.rows = [{name: _typed(row.get(name)) for name in self.columns} for row in rows]
        end = next((self.columns.index(name) for name in ends if name in self.columns), None)
        if not end or self.columns[0] != "algorithm":
            raise InputError(f"this is not a table from `spicinet {command}`, or it has no rows")
        self.options, self.measures = self.columns[1:end], self.columns[end:]
        self._varying = {
            algorithm: [name for name in self.options if len({row[name] for row in own}) > 1]
            for algorithm, own in _grouped(self.rows, lambda row: row["algorithm"]).items()
        }

    def varying(self, row: Row) -> list[str]:
        """The options that have several values with this row's algorithm."""
        return self._varying[row["algorithm"]]

    def setting(self, row: Row, but: str | None = None) -> str:
        shown = (f"{name}={_shown(row[name])}" for name in self.varying(row) if name != but)
        return " ".join([str(row["algorithm"]), *shown])

    def scores(self, wanted: Names, usual: Sequence[str]) -> list[str]:
        known = [name for name in self.measures if not any(isinstance(row[name], str) for row in self.rows)]
        chosen = [name for name in usual if name in known] if wanted is None else _listed(wanted)
        if not chosen or not set(chosen) <= set(known):
            raise UsageError(f"choose scores from {', '.join(known)}")
        return chosen


def _shown(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _listed(names: str | Iterable[str]) -> list[str]:
    return names.split(",") if isinstance(names, str) else list(names)


def _grouped(rows: list[Row], key: Any) -> dict[Any, list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def _values(rows: list[Row], column: str) -> Any:
    return np.array([row.get(column) for row in rows], float)


def _lines(
    series: dict[tuple[str, str | None], list[Row]], scores: list[str], path: FilePath | None
) -> Figure:
    """A panel for each score and each option on an x axis. A series without one is a level line."""
    across = list(dict.fromkeys(x for _, x in series if x is not None))
    panels = list(product(scores, across))
    columns = len(across) if len(across) > 1 else 2 if len(scores) == 4 else min(len(scores), 3)
    height = 2.5 * -(-len(panels) // columns) + 0.4 + 0.22 * -(-len(series) // columns)
    with canvas(max(3.4 * columns, 4.5), height, path) as figure:
        keys, firsts = {}, dict[str, Any]()
        for place, (score, x) in enumerate(panels, 1):
            axes = figure.add_subplot(-(-len(panels) // columns), columns, place, sharey=firsts.get(score))
            firsts.setdefault(score, axes)
            axes.set(xlabel=_title(x), ylabel=_title(score))
            axes.grid(axis="y", color="#e6eaef")
            for index, ((label, own_x), rows) in enumerate(series.items()):
                colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
                if own_x is None:
                    keys[label] = axes.axhline(_values(rows, score)[0], color=colour, linestyle="--")
                elif own_x == x:
                    rows = sorted(rows, key=lambda row: (isinstance(row[x], str), row[x]))
                    xs = [literal(row[x]) if isinstance(row[x], str) else row[x] for row in rows]
                    ys, spread = _values(rows, score), _values(rows, f"{score}_sd")
                    line = "" if isinstance(xs[0], str) else "-"
                    (keys[label],) = axes.plot(xs, ys, line + marker, color=colour, markersize=4.5)
                    axes.fill_between(xs, ys - spread, ys + spread, color=colour, alpha=0.15, linewidth=0)
        if across != ["algorithm"]:
            figure.legend(keys.values(), map(literal, keys), loc="outside upper center", ncols=columns)
    return figure


def sweep_figure(table: Any, x: str | None, scores: Names, path: FilePath | None) -> Figure:
    results = Results(table, "sweep", ["clusters"])
    if x is not None and x not in results.options:
        raise UsageError(f"the sweep has no option {x!r}; it has {', '.join(results.options) or 'none'}")

    def series(row: Row) -> tuple[str, str | None]:
        usable = [name for name in [x, *results.varying(row)] if name and row[name] is not None]
        own = next(iter(usable), None)
        return results.setting(row, but=own), own

    groups = _grouped(results.rows, series)
    if not any(own for _, own in groups):
        groups = {("", "algorithm"): results.rows}
    return _lines(groups, results.scores(scores, _SWEEP_SCORES + _MODULE_SCORES), path)


def robustness_figure(table: Any, methods: Names, scores: Names, path: FilePath | None) -> Figure:
    results = Results(table, "robustness", ["addition", "noise"])
    settings = _grouped(results.rows, results.setting)
    chosen = list(settings) if methods is None else _listed(methods)
    is_grid = "noise" not in results.columns
    if not chosen or not set(chosen) <= set(settings) or (is_grid and len(chosen) != 2):
        wanted = "two methods to compare" if is_grid else "methods"
        raise UsageError(f"name {wanted} with `methods=`; the table has {', '.join(settings)}")
    if not is_grid:
        shown = results.scores(scores, ("pair_f1", "nmi", "composite", "go_f_measure"))
        return _lines({(label, "noise"): settings[label] for label in chosen}, shown, path)
    shown = results.scores(scores, ("accuracy", "separation"))
    if len(shown) > 2:
        raise UsageError("a cell of the heat map has room for two scores; name one or two")
    if not all(isinstance(row.get(rate), float) for row in results.rows for rate in ("addition", "deletion")):
        raise InputError("a row of the table lacks its rates; write it again")
    with canvas(6.6, 5.6, path) as figure:
        _ratios(figure, {label: settings[label] for label in chosen}, shown)
    return figure


def _ratios(figure: Figure, pair: dict[str, list[Row]], scores: list[str]) -> None:
    """As Figure 4 of Jiang and Singh (2010), but in blue and red for their green and red."""
    first, second = ({(row["deletion"], row["addition"]): row for row in rows} for rows in pair.values())
    deletions, additions = (sorted(set(rates)) for rates in zip(*first, strict=True))
    halves = [[(0, 0), (1, 0), (1, 1)], [(0, 0), (0, 1), (1, 1)]]
    shapes = halves if len(scores) == 2 else [[(0, 0), (1, 0), (1, 1), (0, 1)]]
    corners, logs = [], []
    for cell, (score, shape) in product(first, zip(scores, shapes, strict=True)):
        corners.append(np.add(shape, (deletions.index(cell[0]) - 0.5, additions.index(cell[1]) - 0.5)))
        one, other = _values([first[cell], second.get(cell, {})], score)
        with np.errstate(all="ignore"):
            logs.append(np.log2(one / other))
    reach = max((abs(log) for log in logs if np.isfinite(log)), default=0) or 1
    axes = figure.subplots()
    colours = colormaps["RdBu_r"].with_extremes(bad="#b8c0c8")
    cells = PolyCollection(
        corners, cmap=colours, norm=Normalize(-reach, reach), edgecolors="white", linewidths=0.6
    )
    cells.set_array(np.ma.masked_invalid(np.clip(logs, -reach, reach)))
    axes.add_collection(cells)
    axes.set_xticks(range(len(deletions)), map(_shown, deletions))
    axes.set_yticks(range(len(additions)), map(_shown, additions))
    axes.set(xlim=(-0.5, len(deletions) - 0.5), ylim=(-0.5, len(additions) - 0.5), aspect="equal")
    axes.set(xlabel="share of edges deleted", ylabel="share of edges added")
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    one, other = map(literal, pair)
    marks = ["◢ ", "◤ "] if len(scores) == 2 else [""]
    axes.set_title(
        "     ".join(mark + _title(score) for mark, score in zip(marks, scores, strict=True)), fontsize=10
    )
    figure.suptitle(f"{one} against {other}", weight="bold", fontsize=13)
    figure.colorbar(cells, shrink=0.7, label=f"log₂ ratio: above 0, {one} is better")
