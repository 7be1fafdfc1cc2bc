"""Keeps users' names text in the files that we write."""

import re

from .ingest.errors import SpicinetError

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_BREAKS_A_LINE = re.compile(r"[\t\n\r]")


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def quoted_cell(text: str, delimiter: str) -> str:
    """A guarded cell, quoted where a table reader would split it."""
    if text.isalnum():
        return text
    text = spreadsheet_text(text)
    if delimiter in text or '"' in text or "\n" in text or "\r" in text:
        return '"' + text.replace('"', '""') + '"'
    return text


def tab_field(text: str) -> str:
    """The text itself, once known to be safe between tabs."""
    if _BREAKS_A_LINE.search(text):
        raise SpicinetError(
            f"the name {text!r} holds a tab or a line break, which tab-separated text cannot; "
            "write .parquet, .json or .csv instead"
        )
    return text


def tsv_cell(text: str, delimiter: str = "\t") -> str:
    """A guarded `tab_field`, quoted if a network's reader would unquote it or take it for a comment."""
    bare = not tab_field(text).startswith(('"', "#"))
    return spreadsheet_text(text) if bare else '"' + text.replace('"', '""') + '"'
