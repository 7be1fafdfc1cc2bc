"""Where the two programs start. It imports little, so that Ctrl-C ends them quietly at any moment."""

import sys
from importlib import import_module


def _start(program: str, module: str) -> int:
    try:
        status: int = import_module(module).main()
    except KeyboardInterrupt:
        print(f"{program}: interrupted", file=sys.stderr)
        return 130
    return status


def spicinet() -> int:
    return _start("spicinet", "spicinet.cli.main")


def spici() -> int:
    return _start("spici", "spicinet.cli.spici")


if __name__ == "__main__":
    sys.exit(spicinet())
