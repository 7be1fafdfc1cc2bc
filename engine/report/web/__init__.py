"""The page's markup, style and scripts, made into one document."""

from base64 import b64encode
from hashlib import sha256
from importlib.resources import files

_SCRIPTS = (
    "elements",
    "data",
    "lists",
    "ranking",
    "query",
    "answer",
    "summary",
    "table",
    "layout",
    "network",
    "heatmap",
    "overview",
    "contexts",
    "atlas",
    "figure",
    "downloads",
    "detail",
    "main",
)


def _read(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")


def page_around_data() -> tuple[bytes, bytes]:
    """What comes before the JSON and what comes after. The page's policy lets nothing else run or load."""
    page = _read("page.html")
    script = '"use strict";\n' + "\n".join(_read(f"{name}.js") for name in _SCRIPTS)
    for slot, text in (("style", _read("page.css")), ("script", script)):
        digest = b64encode(sha256(text.encode()).digest()).decode()
        page = page.replace(f"@{slot}-hash@", f"sha256-{digest}").replace(f"@{slot}@", text)
    before, after = page.split("@data@")
    return before.encode(), after.encode()
