"""One HTML file, which works offline, that shows a clustering or a batch."""

from __future__ import annotations

from typing import Annotated, Any, Unpack

from ..analysis.biology.annotations import Gaf, Gmt, KeepIea, Obo, Sources
from ..analysis.scores.results import BackgroundGenes
from ..command import Network, Only, Title, command
from ..endings import FilePath, ending_of
from ..ingest.errors import UsageError
from ..ingest.option import about
from ..ingest.options import OTHER_TABLES, READING
from ..job import RESOURCES
from ..keywords import WriteReportKeywords
from ..store.loading import job_and_reading

_IMAGES = (".pdf", ".png", ".svg")


@command(READING, OTHER_TABLES.values(), RESOURCES)
def write_report(
    clusters: Annotated[
        Any, about("any tool's clusters, or a batch folder", role="input", metavar="CLUSTERS")
    ],
    network: Network = None,
    *,
    path: Annotated[FilePath, about("the page to write", role="output", flags=("-o", "--output"))],
    obo: Obo = None,
    gaf: Gaf = None,
    gmt: Gmt = None,
    keep_iea: KeepIea = True,
    background: BackgroundGenes = None,
    only: Only = None,
    title: Title = None,
    drawings: Annotated[
        bool, about("whether to include the edges, for which a batch reads its networks again")
    ] = True,
    **options: Unpack[WriteReportKeywords],
) -> None:
    """Write one HTML page that shows the clusters. See docs/analysis.md.

    The network is the one that the clusters came from. A batch knows its own.

    Returns:
        None; the result is the file.

    Raises:
        InputError: a file cannot be read, or too few of the clusters' names match the network's.
        UsageError: the network is not given, or `only` names a cluster that is not there.

    Examples:
        >>> spicinet.write_report(clusters, "network.tsv", path="report.html", title="Two modules")
        >>> "Two modules" in Path("report.html").read_text(encoding="utf-8")
        True
    """
    job, reading = job_and_reading(network, options)
    if ending_of(path, (".html", ".htm", *_IMAGES), ".html") in _IMAGES:
        raise UsageError(f"a report is HTML, so end {path} in .html; `spicinet plot` draws images")
    job.require_library("numpy")
    from .content import Request
    from .page import write_page

    sources = Sources(obo, gaf, gmt, keep_iea, reading)
    write_page(Request(clusters, network, sources, background, only, title, drawings, reading), path, job)
