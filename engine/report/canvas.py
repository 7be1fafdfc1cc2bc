"""What every plot shares: matplotlib, which is optional, its look, and saving."""

from __future__ import annotations

import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..endings import FilePath
from ..files import open_output
from ..ingest.errors import SpicinetError, UsageError

try:
    import matplotlib
    import matplotlib.figure
except ImportError:
    raise SpicinetError("plots need matplotlib; pip install matplotlib") from None

INK, MUTED, BLUE, ORANGE = "#17212b", "#586573", "#0072b2", "#e69f00"
# Okabe and Ito's colours, which all common kinds of colour blindness tell apart.
COLOURS = (BLUE, ORANGE, "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000")
MARKERS = "osD^vP"

_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "text.color": INK,
    "text.usetex": False,
    "text.hinting": "no_hinting",
    "axes.edgecolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.fonttype": "none",  # text stays text, to be edited
    "pdf.fonttype": 42,
}
_PNG: dict[str, Any] = {"pil_kwargs": {"compress_type": zlib.Z_RLE}}  # as small for flat colours, and quicker


class Figure(matplotlib.figure.Figure):
    def _repr_png_(self) -> bytes:
        """Notebooks show other figures only once pyplot has been set up."""
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


def image_format(path: FilePath) -> str:
    if (ending := Path(path).suffix.lower()) not in (".png", ".svg", ".pdf"):
        raise UsageError(f"cannot tell the format of {path}; end its name in .png, .svg or .pdf")
    return ending[1:]


@contextmanager
def canvas(width: float, height: float, path: FilePath | None) -> Iterator[Figure]:
    """A figure of this many inches, saved once the block ends if there is a path."""
    with matplotlib.rc_context(_STYLE):
        figure = Figure((width, height), layout="constrained")
        yield figure
        if path is not None:
            with open_output(path) as file:
                ending = image_format(path)
                figure.savefig(file, format=ending, dpi=200, **(_PNG if ending == "png" else {}))


def literal(text: object, most: int = 80) -> str:
    """What matplotlib will show as it is: not as mathematics, and with nothing that XML forbids."""
    shown = "".join(letter if letter.isprintable() else "\ufffd" for letter in str(text))
    return (shown if len(shown) <= most else shown[: most - 1] + "…").replace("$", r"\$")
