"""The `spicinet` command: picks a subcommand, and turns failures into one line and an exit status."""

from __future__ import annotations

import atexit
import errno
import gc
import os
import signal
import sys
from collections.abc import Callable, Sequence

from ..ingest.errors import SpicinetError, UsageError
from ..job import Job
from .parser import COMMANDS, Parser, module_of, overview
from .streams import drop_unwritable_output, prepare_streams
from .wording import with_flags


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    return exit_status("spicinet", lambda: _dispatch(arguments))


def _dispatch(arguments: Sequence[str]) -> int | None:
    if not arguments or arguments[0] not in COMMANDS:
        overview().parse_args(arguments)
        overview().error("the command must come first")
    command = module_of(arguments[0])
    # No abbreviations: a script that used one would break when a later flag began the same way.
    parser = Parser(f"spicinet {arguments[0]}", description=command.__doc__, allow_abbrev=False)
    command.configure(parser)
    status: int | None = command.run(parser.parse_args(arguments[1:]))
    return status


def exit_status(
    program: str, work: Callable[[], int | None], worded: Callable[[str], str] = with_flags
) -> int:
    """Do a whole process's work."""
    prepare_streams()
    Job.owns_process, Job.worded = True, worded
    # Thread pools and allocators that libraries set up on import would spend the memory budget.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Looking for cycles among imported modules, then again at exit, would take a tenth of a small run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    for ending in signal.SIGTERM, signal.SIGHUP:
        if signal.getsignal(ending) is not signal.SIG_IGN:  # as under nohup
            signal.signal(ending, lambda number, _: sys.exit(128 + number))  # so that files are cleared
    try:
        status = work() or 0
        sys.stdout.flush()
        return status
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
        drop_unwritable_output()
    print(f"{program}: {worded(message)}", file=sys.stderr)
    return status


def _explain(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"cannot write: {error.strerror}; make room, or move `output=`, or move `temp_dir=`"
    return f"{error.filename}: {error.strerror}" if error.filename else str(error.strerror or error)
