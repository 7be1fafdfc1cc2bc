"""What every public function has in common: checked options, guarded files, and a signature in full."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import wraps
from inspect import Parameter, signature
from itertools import chain
from typing import Annotated, Any, TypeVar, cast

from .endings import FilePath
from .guard import MadeFromFiles, guarding
from .ingest.errors import UsageError
from .ingest.option import Option, about, declared

Function = TypeVar("Function", bound=Callable[..., Any])

Network = Annotated[
    Any,
    about(
        "a network file, several that make one network, a store, or - for standard input",
        role="input",
        many=True,
        metavar="NETWORK",
    ),
]
Clusters = Annotated[Any, about("any tool's clusters", role="input", metavar="CLUSTERS")]
Genes = Annotated[
    Any,
    about(
        "a file of names as they were pasted, or a table with a column of them", role="input", metavar="GENES"
    ),
]
Choice = int | str | Iterable[int] | None
Only = Annotated[Choice, about("just the clusters with these numbers, from 1", metavar="1,4-6")]
Title = Annotated[str | None, about("the heading", metavar="TEXT")]
TableOutput = Annotated[
    FilePath | None, about("the table to write: .csv, .json, .parquet, or else with tabs", role="output")
]


def command(*shared: Iterable[Option]) -> Callable[[Function], Function]:
    """Make a function public. Its `**options` take the `shared` ones, which whatever holds them checks.

    The function gains `options`, its own and then the shared ones, from which a command makes its flags.
    """

    def decorate(function: Function) -> Function:
        own, others = declared(function), tuple(chain(*shared))
        options = {option.name: option for option in own}
        options |= {option.name: option for option in others if option.name not in options}
        written = signature(function)
        named = [each for each in written.parameters.values() if each.kind is not each.VAR_KEYWORD]
        known = options.keys() | {each.name for each in named}

        @wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            for name in keywords.keys() - known:
                raise UsageError(f"{function.__name__} has no option `{name}=`")
            bound = written.bind(*arguments, **keywords)
            for option in own:
                if option.name in bound.arguments:
                    bound.arguments[option.name] = option.checked(bound.arguments[option.name])
            given = keywords | bound.arguments
            inputs, outputs = _files("input", options, given), _files("output", options, given)
            with guarding(inputs, outputs, function.__name__):
                return function(*bound.args, **bound.kwargs)

        rest = [name for name in options if name not in written.parameters]
        named += [Parameter(name, Parameter.KEYWORD_ONLY, default=...) for name in rest]
        vars(call).update(options=options, __signature__=written.replace(parameters=named))
        return cast(Function, call)

    return decorate


def _files(role: str, options: Mapping[str, Option], given: Mapping[str, Any]) -> Iterator[Any]:
    """The paths that a call gives for this role. A graph or a clustering stands for its inputs."""
    for name, value in given.items():
        if name not in options or options[name].role != role:
            continue
        for each in value if options[name].many and isinstance(value, list | tuple) else [value]:
            if isinstance(each, MadeFromFiles):
                yield from each._inputs
            elif isinstance(each, str | os.PathLike):
                yield each
