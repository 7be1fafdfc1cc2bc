"""Writes docs/api.md and engine/keywords.pyi from the docstrings and the declared options.

Run it as `python docs/api_page.py`.
"""

import ast
import inspect
import re
import subprocess
import sys
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import UnionType
from typing import Any, Union, get_args, get_origin

import spicinet
from spicinet.ingest.option import Option
from spicinet.ingest.options import OTHER_TABLES, READING
from spicinet.job import RESOURCES
from spicinet.methods.registry import method_options

PACKAGE = Path(__file__).parents[1] / "engine"
KEYWORDS = PACKAGE / "keywords.pyi"
NAMES = [
    line.names[0].name
    for line in ast.parse((PACKAGE / "__init__.pyi").read_text(encoding="utf-8")).body
    if isinstance(line, ast.ImportFrom)
]
SHARED = {
    "Resources": RESOURCES,
    "Reading": READING,
    "Other files": tuple(OTHER_TABLES.values()),
    "Methods": tuple(method_options()),
}
PAGE = Path(__file__).with_name("api.md")
OPENING = """\
# Python reference

<!-- Written by api_page.py from the docstrings. Edit those, and run `python docs/api_page.py`. -->

This page lists all that is public. Submodules, and attributes that it does not list, may change in any
release. [Python](python.md) shows the common tasks.

Beside the errors that it lists, a function raises `UsageError` for an option that is out of range,
`ResourceError` if memory or disk is too small, and the errors of `load` if it reads a network.

Each example starts from this, in an empty folder:

```pycon
>>> from itertools import combinations
>>> from pathlib import Path
>>> import spicinet
>>> def write(path, groups):
...     rows = (f"{a} {b} {weight}" for genes, weight in groups.items() for a, b in combinations(genes, 2))
...     Path(path).write_text("\\n".join(rows))
>>> Path("tissues").mkdir()
>>> write("network.tsv", {"ABCDEF": 0.9, "GHIJ": 0.8, "FG": 0.2})
>>> write("tissues/liver.tsv", {"ABCDEF": 0.9, "GHIJ": 0.8, "FG": 0.2})
>>> write("tissues/lung.tsv", {"AB": 0.3, "CD": 0.3, "EF": 0.3, "GHIJ": 0.8, "FG": 0.2})
>>> clusters = spicinet.cluster("network.tsv")
```"""
KEYWORDS_OPENING = '''\
"""The types of each public function's `**options`, so that editors complete them and mypy checks calls.

Written by docs/api_page.py from the declared options. Do not edit it.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict
'''


def sections(thing: Any) -> dict[str, str]:
    """A docstring's parts by their headings; "" is the opening."""
    parts = re.split(r"(?m)^([A-Z][a-z]+):\n", inspect.getdoc(thing) or "")
    return dict(zip(["", *parts[1::2]], (textwrap.dedent(part).strip() for part in parts[::2]), strict=True))


def entries(section: str) -> dict[str, str]:
    return dict(re.findall(r"(?m)^(\S.*?): (.*)", re.sub(r"\n +", " ", section)))


def prose(text: str) -> str:
    return re.sub(r"docs/([\w-]+\.md)", r"[\1](\1)", " ".join(text.split()))


def code(names: str) -> str:
    return ", ".join(f"`{name}`" for name in names.split(", "))


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    header = list(header)
    cells = ([prose(cell).replace("|", r"\|") for cell in row] for row in rows)
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *cells])


def parameters(function: Any) -> list[inspect.Parameter]:
    """Without their types, and with the shared keywords folded into `**options`."""
    written = inspect.signature(function).parameters.values()
    named = [each.replace(annotation=each.empty) for each in written if each.default is not ...]
    if len(named) < len(written):
        named.append(inspect.Parameter("options", inspect.Parameter.VAR_KEYWORD))
    return [each for each in named if each.name != "self"]


def call(name: str, function: Any) -> str:
    return f"{name}{inspect.Signature(parameters(function))}"


def members(kind: type) -> Iterator[tuple[str, str]]:
    """Those that it inherits from a public class are listed there."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("spicinet")]
    for base in (base for base in own if base is kind or base.__name__ not in spicinet.__all__):
        for name, member in vars(base).items():
            if not name.startswith("_") and (callable(member) or isinstance(member, property)):
                yield f"`{call(name, member) if callable(member) else name}`", member.__doc__ or ""


def describe(name: str) -> Iterator[str]:
    thing = getattr(spicinet, name)
    parts = sections(thing)
    yield f"## {name}"
    if not isinstance(thing, type):
        signature = textwrap.fill(call(f"spicinet.{name}", thing), 100, subsequent_indent=" " * 4)
        yield f"```text\n{signature}\n```"
    yield prose(parts[""])
    if not isinstance(thing, type):
        yield from arguments(thing)
    if isinstance(thing, type):
        attributes = [(code(key), text) for key, text in entries(parts.get("Attributes", "")).items()]
        if listed := [*attributes, *members(thing)]:
            yield table(["Member", "Meaning"], listed)
    if "Returns" in parts:
        yield f"**Returns:** {prose(parts['Returns'])}"
    if "Raises" in parts:
        errors = entries(parts["Raises"]).items()
        yield "**Raises:**\n\n" + "\n".join(f"- `{error}`: {prose(text)}" for error, text in errors)
    yield f"```pycon\n{parts['Examples']}\n```"


def option_table(options: Iterable[Option]) -> str:
    def meaning(option: Option) -> str:
        choices = ", ".join(f'`"{choice}"`' for choice in option.choices)
        return f"{option.help}; one of {choices}" if choices else option.help

    return table(["Argument", "Meaning"], ((code(option.name), meaning(option)) for option in options))


def arguments(function: Any) -> Iterator[str]:
    """The function's own options in a table, and links to the shared ones."""
    own, links = dict(function.options), []
    for title, group in SHARED.items():
        if taken := [option.name for option in group if option.name in own and option.name in rest(function)]:
            link = f"[{title.lower()}](#{title.lower().replace(' ', '-')})"
            links.append(link if 2 * len(taken) > len(group) else f"{link} ({code(', '.join(taken))})")
            own = {name: option for name, option in own.items() if name not in taken}
    yield option_table(own.values())
    if links:
        yield f"It also takes the shared keywords for {', '.join(links)}."


def rest(function: Any) -> dict[str, Option]:
    """The options that the function takes through `**options`."""
    written = inspect.signature(function.__wrapped__).parameters
    return {name: option for name, option in function.options.items() if name not in written}


def shared_keywords() -> Iterator[str]:
    yield "## Shared keywords"
    yield "Each is the flag of the same name. `sweep` and `robustness` take a list for each of the methods'."
    for title, group in SHARED.items():
        yield f"### {title}"
        yield option_table(group)


def contents() -> str:
    anchors: dict[str, str] = {}
    for name in NAMES:  # `cluster` and `Cluster` would share one
        anchors[name] = f"{name.lower()}-1" if name.lower() in anchors.values() else name.lower()
    return ",\n".join(f"[`{name}`](#{anchor})" for name, anchor in anchors.items())


def page() -> str:
    blocks = (block for name in NAMES for block in describe(name))
    return "\n\n".join([OPENING, contents(), *blocks, *shared_keywords()]) + "\n"


def type_of(option: Option) -> str:
    if option.annotation is None:
        return "Any" if option.kind is object else f"{option.kind.__name__} | None"
    is_union = get_origin(option.annotation) in (Union, UnionType)
    written = " | ".join(
        map(inspect.formatannotation, get_args(option.annotation) if is_union else [option.annotation])
    )
    return re.sub(r"collections\.abc\.|typing\.|(?<=None)Type", "", written)


def typed_dict(name: str, bases: list[str], fields: Iterable[tuple[str, str]]) -> str:
    body = "".join(f"    {key}: {kind}\n" for key, kind in fields) or "    pass\n"
    return f"class {name}({', '.join(bases) or 'TypedDict'}, total=False):\n{body}"


def keywords() -> str:
    """A class for each function, named after it, which inherits the groups that it takes whole."""
    groups = {
        f"_{title.title().replace(' ', '')}": {option.name: type_of(option) for option in group}
        for title, group in SHARED.items()
    }
    classes = [typed_dict(name, [], fields.items()) for name, fields in groups.items()]
    for function in (getattr(spicinet, name) for name in NAMES):
        if isinstance(function, type) or not rest(function):
            continue
        name = f"{function.__name__.title().replace('_', '')}Keywords"
        fields = {key: type_of(option) for key, option in rest(function).items()}
        bases = [base for base, inherited in groups.items() if inherited.items() <= fields.items()]
        own = [field for field in fields.items() if not any(field[0] in groups[base] for base in bases)]
        classes.append(typed_dict(name, bases, own))
    text = "\n".join([KEYWORDS_OPENING, *classes])
    for tidy in ["check", "--fix-only", "--select", "F401"], ["format"]:
        command = [sys.executable, "-m", "ruff", *tidy, "-q", "--stdin-filename", KEYWORDS]
        text = subprocess.check_output(command, input=text, text=True)
    return text


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
    KEYWORDS.write_text(keywords(), encoding="utf-8")
