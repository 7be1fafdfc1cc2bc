"""Figures for papers and notebooks. They need matplotlib, which is imported on first use."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Unpack

from ..files import check_output
from ..ingest.errors import UsageError
from ..keywords import LoadKeywords

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..endings import FilePath

_DRAWING_BYTES = 64 << 20


def _prepare(path: FilePath | None, *inputs: object) -> None:
    from .canvas import image_format

    if path is not None:
        image_format(path)
        check_output(path, inputs)


def plot_cluster(
    clusters: Any,
    network: Any,
    number: int = 1,
    *,
    path: FilePath | None = None,
    cut: float = 0.0,
    mark: str | Iterable[str] = (),
    title: str | None = None,
    **options: Unpack[LoadKeywords],
) -> Figure:
    """Draw one cluster: on a ring, or as a heat map if it has more than 60 members.

    Args:
        clusters: a Clustering, any tool's cluster file, lists of names, or one Cluster.
        network: where they came from, as anything that `load` takes.
        number: which cluster, from 1.
        path: also save the figure, as PNG, SVG or PDF by the name's ending.
        cut: leave out lighter edges.
        mark: members to colour, such as the `genes` of a row from `enrich`.
        title: the figure's heading.
        **options: those of `load`, such as `id_map` and `memory`.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: too few of the clusters' names match the network's.
        UsageError: there is no cluster of that number.

    Examples:
        >>> figure = spicinet.plot_cluster(clusters, "network.tsv", 2, mark=["G"], path="second.svg")
    """
    from ..methods.cluster_list import Cluster
    from ..methods.method import Groups, Option
    from ..store.loading import job_and_reading, paths_of
    from .content import LARGEST_PICTURE
    from .inside import densities, placed, portrait

    job, reading = job_and_reading(network, options)
    cut = Option("cut", float, 0, "", low=0, high=1).checked(cut)
    number = Option("number", int, 1, "", low=1).checked(number)
    _prepare(path, clusters, *paths_of(network), reading.id_map)
    job.expect("drawing", lambda _: _DRAWING_BYTES, "matplotlib.figure")
    from .canvas import canvas, literal
    from .cluster_plot import draw_cluster

    with placed([clusters] if isinstance(clusters, Cluster) else clusters, network, reading, job) as found:
        members = found.nodes(found.chosen(number)[0])
        if not len(members):
            raise UsageError(f"no member of cluster {number} is in the network; choose another")
        (density,) = densities(found.store, job, Groups.of([members.tolist()]))
        nodes, matrix = portrait(found.store, job, members, LARGEST_PICTURE)
    labels = found.labels(found.store.names._take(nodes.tolist()))
    marked = set(mark.split(",") if isinstance(mark, str) else map(str, mark)) - {""}
    marked = set(found.labels(marked))
    if missing := marked.difference(labels):
        job.notice(f"not among the members drawn, and so not marked: {', '.join(sorted(missing)[:10])}")
    caption = f"{len(members):,} members · density {density:#.2g}"
    caption += f" · the {len(nodes)} best connected" * (len(nodes) < len(members))
    caption += f" · edges of weight ≥ {cut:g}" * (cut > 0)
    job.require(_DRAWING_BYTES, "drawing the cluster")
    with canvas(7, 7.4, path) as figure:
        heading = "Cluster" if isinstance(clusters, Cluster) else f"Cluster {number}"
        figure.suptitle(literal(title or heading), weight="bold", fontsize=14)
        draw_cluster(figure, labels, matrix * (matrix >= cut), marked, caption)
    return figure


def plot_sweep(
    table: Any,
    *,
    path: FilePath | None = None,
    x: str | None = None,
    scores: str | Iterable[str] | None = None,
) -> Figure:
    """Draw each score of a sweep against the option that was varied.

    Args:
        table: what `sweep` returns, a data frame of it, or the command's file.
        path: also save the figure, as PNG, SVG or PDF by the name's ending.
        x: the option on the x axis; by default each method's first that varies. The others make the lines.
        scores: the columns to draw.

    Returns:
        A Matplotlib figure, with a panel for each score.

    Raises:
        InputError: the table is not a sweep's.
        UsageError: it lacks `x` or one of the `scores`.

    Examples:
        >>> table = spicinet.sweep("network.tsv", density=[0.5, 0.85])
        >>> figure = spicinet.plot_sweep(table, scores="coverage", path="sweep.svg")
    """
    _prepare(path, table)
    from .table_plots import sweep_figure

    return sweep_figure(table, x, scores, path)


def plot_robustness(
    table: Any,
    *,
    path: FilePath | None = None,
    methods: str | Iterable[str] | None = None,
    scores: str | Iterable[str] | None = None,
) -> Figure:
    """Draw log2 ratios between two methods over the grid of noise, or for perturbed weights, lines.

    Args:
        table: what `robustness` returns, a data frame of it, or the command's file.
        path: also save the figure, as PNG, SVG or PDF by the name's ending.
        methods: which to compare, such as ["spici", "mcl"] or ["spici density=0.3", "spici density=0.5"].
        scores: the columns to draw; by default accuracy and separation.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: the table is not one of `robustness`.
        UsageError: a grid has no two methods to compare.

    Examples:
        >>> rates = {"addition": [0, 0.2], "deletion": [0, 0.2]}
        >>> table = spicinet.robustness(clusters, algorithm=["spici", "mcl"], repeats=1, **rates)
        >>> figure = spicinet.plot_robustness(table, path="robustness.svg")
    """
    _prepare(path, table)
    from .table_plots import robustness_figure

    return robustness_figure(table, methods, scores, path)
