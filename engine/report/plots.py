"""Figures for papers and notebooks. They need matplotlib, which is imported on first use."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any, Unpack

from ..analysis.biology.gene_lists import GeneList
from ..command import Clusters, Network, Title, command
from ..endings import FilePath
from ..ingest.errors import UsageError
from ..ingest.option import about
from ..ingest.options import OTHER_TABLES, READING, ReadOptions
from ..job import RESOURCES, Job
from ..keywords import PlotClusterKeywords
from ..methods.method import Groups
from ..methods.result import Cluster
from ..store.loading import job_and_reading

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .placed import Placed

_DRAWING_BYTES = 64 << 20

_Image = Annotated[
    FilePath | None,
    about("save the figure here, as .png, .svg or .pdf", role="output", flags=("-o", "--output")),
]
_Table = Annotated[Any, about("the table that the command of this name gave", role="input", metavar="TABLE")]
_Scores = Annotated[str | Iterable[str] | None, about("the columns to draw", metavar="A,B")]


def _check_format(path: FilePath | None) -> None:
    from .canvas import image_format

    if path is not None:
        image_format(path)


@command(READING, [OTHER_TABLES["cluster_columns"], OTHER_TABLES["other_network"]], RESOURCES)
def plot_cluster(
    clusters: Clusters,
    network: Network,
    number: Annotated[int, about("which cluster, from 1", low=1)] = 1,
    *,
    path: _Image = None,
    cut: Annotated[float, about("leave out lighter edges", low=0, high=1, metavar="W")] = 0.0,
    mark: Annotated[str | Iterable[str], about("members to colour", metavar="A,B")] = (),
    title: Title = None,
    **options: Unpack[PlotClusterKeywords],
) -> Figure:
    """Draw one cluster: on a ring, or as a heat map if it has more than 60 members.

    Clusters of a list of genes show which were listed and which added. In place of the clusters,
    it takes one Cluster too.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: too few of the clusters' names match the network's.
        UsageError: there is no cluster of that number.

    Examples:
        >>> figure = spicinet.plot_cluster(clusters, "network.tsv", 2, mark=["G"], path="second.svg")
    """
    job, reading = job_and_reading(network, options)
    job.require_library("matplotlib")
    _check_format(path)
    from .canvas import canvas, literal
    from .cluster_plot import draw_cluster, roles_of
    from .edges import LARGEST_PICTURE, portraits, rows_for
    from .placed import densities, placed

    with placed([clusters] if isinstance(clusters, Cluster) else clusters, network, reading, job) as found:
        members = found.nodes(found.chosen(number)[0])
        if not len(members):
            raise UsageError(f"no member of cluster {number} is in the network; choose another")
        (density,) = densities(found.store, job, Groups.of([members.tolist()]))
        marked = _marked(mark, members.tolist(), found, reading, job)
        with rows_for([members], found.store, job) as rows:
            shown = rows.best_connected(members, LARGEST_PICTURE, marked)
            _, (nodes,), (matrix,) = next(portraits([shown], rows))
    added = {found.node_of[name] for name in found.sets.added if name in found.node_of}
    labels = found.labels(found.store.names._take(nodes.tolist()))
    caption = f"{len(members):,} members · density {density:#.2g}"
    if len(nodes) < len(members):
        caption += f" · {len(nodes)} are drawn, the {'marked and ' if marked else ''}best connected"
    if cut > 0:
        caption += f" · edges of weight ≥ {cut:g}"
    job.require(_DRAWING_BYTES, "drawing the cluster")
    with canvas(7, 7.4, path) as figure:
        heading = "Cluster" if isinstance(clusters, Cluster) else f"Cluster {number}"
        figure.suptitle(literal(title or heading), weight="bold", fontsize=14)
        roles = roles_of(nodes.tolist(), set(marked), added)
        draw_cluster(figure, labels, matrix * (matrix >= cut), roles, caption)
    return figure


def _marked(
    mark: str | Iterable[str], members: list[int], found: Placed, reading: ReadOptions, job: Job
) -> list[int]:
    """The members that `mark` names, in any spelling that `query` takes."""
    names = [mark] if isinstance(mark, str) else list(mark)
    if not any(names):
        return []
    name_of = {node: name for name, node in found.node_of.items()}
    match = GeneList(names, reading.beside_network(), job).match(name_of[node] for node in members)
    if match.unknown:
        job.notice(f"not among the members, and so not marked: {', '.join(match.unknown[:10])}")
    return [found.node_of[name] for name in match.places]


@command()
def plot_sweep(
    table: _Table,
    *,
    path: _Image = None,
    x: Annotated[
        str | None, about("the option on the x axis (default: the first that varies)", metavar="OPTION")
    ] = None,
    scores: _Scores = None,
) -> Figure:
    """Draw each score of a sweep against the option that was varied. The other options make the lines.

    Returns:
        A Matplotlib figure, with a panel for each score.

    Raises:
        InputError: the table is not a sweep's.
        UsageError: it lacks `x` or one of the `scores`.

    Examples:
        >>> table = spicinet.sweep("network.tsv", density=[0.5, 0.85])
        >>> figure = spicinet.plot_sweep(table, scores="coverage", path="sweep.svg")
    """
    _check_format(path)
    from .table_plots import sweep_figure

    return sweep_figure(table, x and x.replace("-", "_"), scores, path)


@command()
def plot_robustness(
    table: _Table,
    *,
    path: _Image = None,
    methods: Annotated[
        str | Iterable[str] | None,
        about("which to compare, such as 'spici,mcl' or 'spici density=0.3,mcl'", metavar="A,B"),
    ] = None,
    scores: _Scores = None,
) -> Figure:
    """Draw log2 ratios between two methods over the grid of noise, or for perturbed weights, lines.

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
    _check_format(path)
    from .table_plots import robustness_figure

    return robustness_figure(table, methods, scores, path)
