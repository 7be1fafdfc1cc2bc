"""An option is declared once. Its keyword, its flag, its help and its check all follow from that.

A function declares its own in its signature, and a dataclass in its fields:

    top: Annotated[int, about("how many modules to list", low=1)] = 10
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from inspect import Parameter, signature
from numbers import Integral, Real
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from .errors import UsageError

REQUIRED = Parameter.empty  # the default of an option that has none


@dataclass(frozen=True, repr=False)
class Option:
    name: str
    kind: type  # bool, int, float or str; `object` for any other, which only `accepts` checks
    default: Any
    help: str
    choices: tuple[str, ...] = ()
    low: float = -math.inf  # both ends are allowed
    high: float = math.inf
    accepts: tuple[str, Callable[[Any], object]] | None = None  # what is wanted, and a test for it
    role: Literal["input", "output"] | None = None  # no output may replace an input
    many: bool = False  # whether it takes a list of values too
    group: str | None = None  # its heading in a command's help
    metavar: str | None = None
    flags: tuple[str, ...] | None = None  # where the name does not give them; () for Python alone
    argparse: Mapping[str, Any] = field(default_factory=dict, compare=False)  # for an unusual flag
    annotation: Any = field(default=None, compare=False)

    def checked(self, value: Any) -> Any:
        """The value as a plain one of its kind. A UsageError says what is wanted in place of a bad one."""
        if value is self.default:
            return value
        wanted, is_valid = self._test(value)
        if not is_valid:
            raise UsageError(f"`{self.name}=` must be {wanted}, not {value!r}")
        return value if self.kind is object else self.kind(value)

    def _test(self, value: Any) -> tuple[str, object]:
        if self.accepts:
            wanted, test = self.accepts
            return wanted, test(value)
        if self.choices:
            return "one of " + ", ".join(self.choices), isinstance(value, str) and value in self.choices
        if self.kind is bool:
            return "True or False", value in (True, False, None)
        if self.kind is str:
            return "text", isinstance(value, str)
        if self.kind is object:
            return "anything", True
        is_number = isinstance(value, Integral if self.kind is int else Real) and not isinstance(value, bool)
        is_finite = is_number and abs(value) <= sys.float_info.max
        return self._range(), is_finite and self.low <= value <= self.high

    def _range(self) -> str:
        number = "a whole number" if self.kind is int else "a number"
        if self.high < math.inf:
            return f"{number} from {self.low} to {self.high}"
        if self.low > -math.inf:
            return f"{number} of at least {self.low}"
        return number


def about(help: str, **facts: Any) -> Callable[..., Option]:
    """The part of a declaration that a signature cannot hold. The facts are fields of `Option`."""
    return lambda **derived: Option(help=help, **derived | facts)


def declared(owner: Callable[..., Any]) -> tuple[Option, ...]:
    """The options among the parameters of a function or a class."""
    namespace, options = vars(sys.modules[owner.__module__]), []
    for each in signature(owner).parameters.values():
        if each.kind is each.VAR_KEYWORD:
            continue
        # As typing.get_type_hints does, which takes three times as long at every start.
        hint = eval(each.annotation, namespace) if isinstance(each.annotation, str) else each.annotation
        if get_origin(hint) is Annotated:
            options.append(_option(each.name, each.default, *get_args(hint)))
    return tuple(options)


def _option(name: str, default: Any, annotation: Any, make: Callable[..., Option]) -> Option:
    types = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
    first, *others = (each for each in types if each is not type(None))
    kind, choices = object, ()
    if not others and get_origin(first) is Literal:
        kind, choices = str, get_args(first)
    elif not others and first in (bool, int, float, str):
        kind = first
    return make(name=name, kind=kind, default=default, choices=choices, annotation=annotation)
