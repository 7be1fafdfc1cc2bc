"""Flags and closing lines that several commands share."""

from __future__ import annotations

import argparse
import json
import time
from typing import Any

from .. import libraries, machine
from ..ingest.errors import counted
from ..job import Job
from .reading_flags import add_reading_flags

_STARTED = time.monotonic()
NETWORK_HELP = "a network file, several that make one network, - for standard input, or a store"


def add_job_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("resources")
    group.add_argument(
        "--memory", metavar="SIZE", help="peak resident size, such as 512M (default: up to 1.5G)"
    )
    group.add_argument("--threads", type=int, metavar="N", help="default: one for each core, up to 8")
    group.add_argument("--temp-dir", metavar="DIR", help="default: $TMPDIR, or else /var/tmp")
    group.add_argument("-q", "--quiet", action="store_true", help="print nothing but results and errors")


def add_network_flags(parser: argparse.ArgumentParser) -> None:
    add_reading_flags(parser)
    add_job_flags(parser)


def add_network(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("network", nargs="+", metavar="NETWORK", help=NETWORK_HELP)
    add_network_flags(parser)


def network_of(args: argparse.Namespace) -> Any:
    return args.network[0] if len(args.network) == 1 else args.network


def inputs_of(args: argparse.Namespace) -> list[object]:
    """The files that reading the network will open, which no output may replace."""
    return [*args.network, args.id_map]


def job_of(args: argparse.Namespace) -> Job:
    job = Job(args.memory, args.threads, args.temp_dir, args.quiet)
    if any(str(given).lower().endswith("parquet") for given in vars(args).values()):  # a file or a format
        job.outlook.libraries.update(libraries.PARQUET)
    return job


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2))


def notice(args: argparse.Namespace | Job, message: str) -> None:
    Job(quiet=getattr(args, "quiet", False)).notice(message)


def closing_line(args: argparse.Namespace | Job, *remarks: str, **counts: int) -> None:
    """The last line of a run: what it counted, any remarks, its time and its peak memory."""
    done = [counted(count, noun.removesuffix("s")) for noun, count in counts.items()]
    seconds = f"{time.monotonic() - _STARTED:.2f} s"
    peak = f"peak memory {machine.format_size(machine.peak_resident())}"
    notice(args, ", ".join([*done, *remarks, seconds, peak]))
