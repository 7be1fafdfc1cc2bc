"""Reads every byte of a store."""

from __future__ import annotations

from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Annotated, Unpack

from .. import native
from ..command import command
from ..endings import FilePath
from ..ingest.errors import StoreError, counted
from ..ingest.option import about
from ..job import RESOURCES, Job
from ..keywords import VerifyKeywords
from ..native import lib
from . import manifest as files
from .store import Store


@command(RESOURCES)
def verify(
    store: Annotated[FilePath, about("a folder written by `spicinet ingest`", role="input", metavar="STORE")],
    **options: Unpack[VerifyKeywords],
) -> None:
    """Check every byte of a store.

    Returns:
        None, if the store is whole.

    Raises:
        StoreError: it is damaged, or is no store.

    Examples:
        >>> spicinet.load("network.tsv", store="network.store").close()
        >>> spicinet.verify("network.store")
    """
    folder, job = Path(store), Job(**options)
    if not files.looks_like_store(folder):
        raise StoreError(f"{folder} is not a store; `spicinet ingest` makes one")
    with closing(Store.open(folder, job)) as opened:
        audit(opened, job)
    job.notice(f"{folder} is whole: {counted(opened.nodes, 'node')}, {counted(opened.edges, 'edge')}")


def audit(store: Store, job: Job) -> None:
    """Opening has checked the manifest and the small arrays; this checks the rest."""
    try:
        store.names._text.decode()
    except UnicodeDecodeError:
        raise files.damaged(store.folder, "its names are not UTF-8") from None
    try:
        with store.view(job) as graph:
            native.run(job, "checking rows", store.nodes, partial(lib.spn_audit_rows, graph))
    except StoreError:
        raise files.damaged(store.folder, "its rows do not match their checksums or each other") from None
    parquet = store.files.get(files.PARQUET)
    found = None if parquet is None else files.file_checksum(parquet)
    if found != store.manifest["files"].get(files.PARQUET):
        raise files.damaged(store.folder, f"{files.PARQUET} is missing or does not match its checksum")
