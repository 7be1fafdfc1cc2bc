"""Every method, by the module whose `METHODS` dictionary defines it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

from ..ingest.errors import UsageError
from ..ingest.option import Option
from .method import Method

MODULES = {
    "spici": ("spici", "spici+1", "spici+2", "spici+12"),
    "markov": ("mcl", "rmcl", "srmcl"),
    "stripclust": ("stripclust",),
    "c_element": ("c-element", "c-element-extended"),
    "complexes": ("complexes",),
    "modules": ("modules",),
    "leiden": ("leiden",),
    "parts": ("components",),
}
ALGORITHMS = {name: module for module, names in MODULES.items() for name in names}
AUTO = "auto"  # stands for a method until a network settles it
NESTED = ("modules",)  # whose clusters have parents


def method(algorithm: str) -> Method:
    if not isinstance(algorithm, str) or algorithm not in ALGORITHMS:
        raise UsageError(f"there is no algorithm {algorithm!r}; choose from {AUTO}, {', '.join(ALGORITHMS)}")
    found: Method = import_module(f".{ALGORITHMS[algorithm]}", __package__).METHODS[algorithm]
    return found


def algorithm_taking(names: Collection[str]) -> str:
    """The method that these options of its own settle, which is AUTO if there are none."""
    if not names:
        return AUTO
    preferred = dict.fromkeys(("spici", "modules", *ALGORITHMS))
    for algorithm in preferred:
        if {option.name for option in method(algorithm).options}.issuperset(names):
            return algorithm
    listed = " with ".join(f"`{name}=`" for name in names)
    raise UsageError(f"no method takes {listed}; name one with `algorithm=`, and give only its options")


def method_options() -> Iterator[Option]:
    """Every method's options, each name once, with help that says what it means to which method."""
    users: dict[str, dict[Option, list[str]]] = {}
    for algorithm in ALGORITHMS:
        for option in method(algorithm).options:
            users.setdefault(option.name, {}).setdefault(option, []).append(algorithm)
    for meanings in users.values():
        text = "; ".join(_meaning(option, algorithms) for option, algorithms in meanings.items())
        choices = tuple(dict.fromkeys(choice for option in meanings for choice in option.choices))
        first = next(iter(meanings))
        default = False if first.kind is bool else None
        yield replace(first, default=default, help=text, choices=choices, group="the methods' own options")


def _meaning(option: Option, algorithms: list[str]) -> str:
    text = f"{', '.join(algorithms)}: {option.help}"
    return text if option.default is None or option.kind is bool else f"{text} ({option.default})"


def settle_options(algorithm: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Every option of the method, checked, with defaults for those not given or None."""
    chosen = method(algorithm)
    options = {option.name: option for option in chosen.options}
    for name in given:
        if name not in options:
            known = ", ".join(f"`{each}=`" for each in options) or "no options of its own"
            raise UsageError(f"`{name}=` does not apply to {algorithm}, which takes {known}")
    settled = {
        name: option.default if given.get(name) is None else option.checked(given[name])
        for name, option in options.items()
    }
    if chosen.check:
        chosen.check(settled)
    return settled
