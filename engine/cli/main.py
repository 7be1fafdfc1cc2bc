"""The `spicinet` command: picks a subcommand, and turns failures into one line and an exit status."""

from __future__ import annotations

import atexit
import errno
import gc
import io
import os
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from types import FrameType

from .. import machine
from ..files import closed_output
from ..ingest.errors import SpicinetError, UsageError
from ..job import Job
from .commands import COMMANDS
from .parser import overview, run
from .wording import with_flags


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    return exit_status("spicinet", lambda: _dispatch(arguments))


def _dispatch(arguments: Sequence[str]) -> None:
    for words in 1, 2:
        if (name := " ".join(arguments[:words])) in COMMANDS:
            return run(name, list(arguments[words:]))
    overview().parse_args(arguments)
    overview().error("the command must come first")


def exit_status(program: str, work: Callable[[], None], worded: Callable[[str], str] = with_flags) -> int:
    """Do a whole process's work."""
    _prepare_streams()
    Job.owns_process, Job.worded = True, worded
    # Thread pools and allocators that libraries set up on import would spend the memory budget.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    if machine.address_space_limit():
        machine.share_one_arena()
    # Looking for cycles among imported modules, then again at exit, would take a tenth of a small run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    for ending in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        if signal.getsignal(ending) is not signal.SIG_IGN:  # as under nohup
            signal.signal(ending, _end)
    try:
        work()
        sys.stdout.flush()
        return 0
    except KeyboardInterrupt:
        status, message = 130, "interrupted"
    except BrokenPipeError:
        return 128 + signal.SIGPIPE
    except SpicinetError as error:
        status, message = 2 if isinstance(error, UsageError) else 1, f"error: {error}"
    except MemoryError:
        status, message = 1, "error: the system refused more memory; lower `memory=` to fit its limit"
    except OSError as error:
        status, message = 1, f"error: {_explain(error)}"
    finally:
        Job.worded = str
        _drop_unwritable_output()
    print(f"{program}: {worded(message)}", file=sys.stderr)
    return status


def _end(number: int, frame: FrameType | None) -> None:
    """Raise, so that files are cleared. An import ends first, as DuckDB aborts if it is cut short."""
    while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    if not frame:
        raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(128 + number)
    signal.signal(signal.SIGALRM, lambda _, later: _end(number, later))
    signal.setitimer(signal.ITIMER_REAL, 0.02)


def _explain(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"cannot write: {error.strerror}; make room, or move `output=`, or move `temp_dir=`"
    return f"{error.filename}: {error.strerror}" if error.filename else str(error.strerror or error)


class _Closed(io.RawIOBase):
    def writable(self) -> bool:
        return True

    def write(self, content: object) -> int:
        raise closed_output()


def _prepare_streams() -> None:
    """The number of a closed stream would go to the next file opened, which /dev/stdout would then name."""
    for number, stand_in in enumerate((os.devnull, "/", os.devnull)):
        try:
            os.fstat(number)
        except OSError:
            os.open(stand_in, os.O_RDONLY)
    if sys.stderr is None:  # or `print` would put notices among the results
        sys.stderr = io.StringIO()
    if sys.stdout is None:
        sys.stdout = io.TextIOWrapper(_Closed(), write_through=True)
    elif isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")


def _drop_unwritable_output() -> None:
    """Or Python would try again as it exits, and print its own error."""
    try:
        sys.stdout.flush()
    except OSError:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
