"""Heat maps of modules: their eigengenes across samples, and their correlations with traits."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextToPath
from matplotlib.transforms import ScaledTranslation

from ...endings import FilePath
from ...report.canvas import INK, MUTED, canvas, literal
from .associations import Associations
from .modules import Module, Modules, hubs_of

_MOST_MODULES, _MOST_TRAITS, _MOST_SAMPLES, _MOST_NAMED = 40, 20, 2000, 70
_STARS = (0.05, 0.01, 0.001)
_HUBS, _MINUS = 3, "\N{MINUS SIGN}"
_ROW_INCHES, _GAP = 0.22, 0.08
_SAME = 0.95  # the correlation at which two eigengenes would show the same


def draw_eigengenes(modules: Modules, path: FilePath) -> None:
    largest_first = np.argsort([-module.size for module in modules.all], kind="stable")
    chosen = [modules.all[at] for at in _distinct(modules.all, largest_first)]
    samples = _thinned(len(modules.samples), _MOST_SAMPLES)
    scores = np.array([each.eigengene[samples] / np.nanstd(each.eigengene, ddof=1) for each in chosen])
    order = _alike_together(scores)
    named = _thinned(len(samples), _MOST_NAMED)
    names = [literal(modules.samples[samples[at]], 24) for at in named]
    below = 0.2 + _inches(names, 6)
    with canvas(10.5, 1.6 + below + _ROW_INCHES * len(chosen), path) as figure:
        rows = [chosen[at] for at in order]
        axes = _heat_map(figure, scores[order], rows, 3, "standard deviations from the mean", below)
        _label_columns(axes, named, names, rotation=90, va="center", fontsize=6)
        _title(figure, "Eigengenes across samples", len(chosen), len(modules.all), "largest")


def draw_traits(modules: Modules, tests: Associations, path: FilePath) -> None:
    p_values = np.nan_to_num(tests.p_values, nan=1)
    traits = np.sort(np.argsort(p_values.min(axis=0), kind="stable")[:_MOST_TRAITS])
    # By rank within each trait, or one strong trait would fill the picture with its own modules.
    ranks = p_values[:, traits].argsort(axis=0, kind="stable").argsort(axis=0)
    chosen = np.array(_distinct(modules.all, np.argsort(ranks.min(axis=1), kind="stable")))
    chosen = chosen[_alike_together(tests.statistic[np.ix_(chosen, traits)])]
    r, corrected = (values[np.ix_(chosen, traits)] for values in (tests.statistic, tests.adjusted))
    names = [literal(tests.traits[at], 30) for at in traits]
    below = 0.5 + 0.6 * _inches(names, 10)  # they are slanted
    with canvas(max(4.6 + 0.65 * len(traits), 6.4), 1.6 + below + _ROW_INCHES * len(chosen), path) as figure:
        unit = "Spearman's rho" if tests.by_rank else "Pearson's r"
        axes = _heat_map(figure, r, [modules.all[at] for at in chosen], 1, unit, below)
        _label_columns(axes, range(len(names)), names, rotation=35, va="top")
        for row, column in np.argwhere(~np.isnan(r)):
            words = f"{r[row, column]:z.2f}" + "*" * sum(corrected[row, column] <= level for level in _STARS)
            colour = "white" if abs(r[row, column]) > 0.6 else INK
            axes.text(column, row, words, ha="center", va="center", fontsize=7.5, color=colour)
        key = "adjusted p at most " + ", ".join(f"{level} {'*' * n}" for n, level in enumerate(_STARS, 1))
        if len(traits) < len(tests.traits):
            key += f"; {len(traits)} of {len(tests.traits):,} traits"
        figure.supxlabel(key, fontsize=8, color=MUTED)
        _title(figure, "Modules and traits", len(chosen), len(modules.all), "most correlated")


def _distinct(modules: list[Module], order: Iterable[int]) -> list[int]:
    """All the modules, if they fit. Otherwise the first ones that are no near copy of an earlier one."""
    if len(modules) <= _MOST_MODULES:
        return list(order)
    chosen: list[int] = []
    shown = np.zeros((_MOST_MODULES, len(modules[0].eigengene)))
    for at in order:
        shown[len(chosen)] = eigengene = np.nan_to_num(modules[at].eigengene)
        if (abs(shown[: len(chosen)] @ eigengene) <= _SAME).all():
            chosen.append(at)
        if len(chosen) == _MOST_MODULES:
            break
    return chosen


def _thinned(count: int, most: int) -> range:
    return range(0, count, -(-count // most))


def _alike_together(rows: Any) -> Any:
    """An order along their first principal component."""
    filled = np.nan_to_num(rows)
    component = np.linalg.svd(filled, full_matrices=False)[2][0]
    return np.argsort(filled @ component * np.sign(component[np.abs(component).argmax()]), kind="stable")


def _heat_map(figure: Any, values: Any, rows: Sequence[Module], reach: float, unit: str, below: float) -> Any:
    labels = [f"{_hubs(row)} · {row.number} ({row.size:,})" for row in rows]
    axes, bar = _frames(figure, 0.6 + _inches(labels, 8), below)
    colours = colormaps["RdBu_r"].with_extremes(bad="#b8c0c8")
    # As a mesh, since an image would be resampled in floating point at the size of the whole picture.
    edges = (np.arange(count + 1) - 0.5 for count in values.shape[::-1])
    mesh = axes.pcolormesh(
        *edges, values, cmap=colours, vmin=-reach, vmax=reach, rasterized=values.size > 1000
    )
    axes.invert_yaxis()
    beside = axes.transData + ScaledTranslation(-_GAP, 0, figure.dpi_scale_trans)
    for row, label in enumerate(labels):
        axes.text(-0.5, row, label, transform=beside, ha="right", va="center_baseline", fontsize=8)
    key = "hub genes · cluster (size)"
    if any(min(hubs_of(row, _HUBS).values()) < 0 for row in rows):
        key += f"\n{_MINUS} runs opposite to its row"
    height = sum(axes.get_position().intervaly) / 2
    figure.text(0.008, height, key, rotation=90, va="center", ma="center", fontsize=8, color=MUTED)
    axes.set_axis_off()  # labels are plain texts, as ticks take several times as long to make and draw
    figure.colorbar(mesh, bar, label=unit)
    return axes


def _label_columns(axes: Any, columns: Iterable[int], labels: list[str], **style: Any) -> None:
    below = axes.get_xaxis_transform() + ScaledTranslation(0, -_GAP, axes.figure.dpi_scale_trans)
    for column, label in zip(columns, labels, strict=True):
        axes.text(column, 0, label, transform=below, ha="right", rotation_mode="anchor", **style)


def _frames(figure: Any, left: float, below: float) -> tuple[Any, Any]:
    """The axes of the map, within margins of so many inches, and of its colour bar.

    A layout engine would measure every label several times, which doubles the time to draw.
    """
    figure.set_layout_engine(None)
    width, height = figure.get_size_inches()
    tall = height - below - 0.6
    bar = min(tall, 2.6)
    boxes = (left, below, width - left - 1.15, tall), (width - 1, below + (tall - bar) / 2, 0.13, bar)
    main, side = (figure.add_axes(box / np.array([width, height] * 2)) for box in boxes)
    main.set_title("", y=1)  # or matplotlib would find the place of the empty title by measuring too
    return main, side


def _inches(labels: Iterable[str], points: float) -> float:
    """The width of the longest label."""
    font, measure = FontProperties(size=points), TextToPath().get_text_width_height_descent
    return max(measure(label, font, False)[0] for label in labels) / 72


def _hubs(module: Module) -> str:
    hubs = hubs_of(module, _HUBS).items()
    return literal(" ".join(_MINUS + gene if kme < 0 else gene for gene, kme in hubs), 30)


def _title(figure: Any, title: str, shown: int, count: int, which: str) -> None:
    if shown < count:
        title += f"\nThe {shown} {which} of {count:,}, without near copies"
    figure.suptitle(title, y=1 - 0.08 / figure.get_figheight())
