"""Which format an input is in.

A format is a module of `formats/` and a line below. The module imports nothing heavy until it is opened:

    def recognises(stream: Stream, options: ReadOptions) -> bool      # from stream.head and stream.name
    def open_source(stream: Stream, options: ReadOptions, host: Host) -> Source   # which closes the stream

It may list the `FILTERS` that it applies, and the options that it would leave `UNUSED`, which are refused.
A delimited table that differs only in its headings or columns is a `Known` in formats/edge_lists/tables.py.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from .errors import InputError, UsageError
from .host import Host
from .options import ReadOptions
from .source import Source
from .stream import Stream
from .tabular import Table
from .text.dialect import is_plain_list, sniff
from .text.encoding import refuse_other_network_formats


class Format(NamedTuple):
    """A module, which is imported and asked only about input with its signs. Plain text so starts quickly."""

    module: str  # or "module:NAME", for one of the layouts that a module holds
    words: tuple[bytes, ...] = (b"",)  # any in the head, once that is in lower case, is a sign
    width: int = 0  # and so is an early row with this many fields


# By the name for `input_format`. Tried in this order; text formats see the stream decoded.
BINARY_FORMATS = {
    "parquet": Format("parquet", (b"par1",)),
    "dab": Format("matrices.dab", (b"\0",)),
    "npy": Format("matrices.npy", (b"\x93numpy",)),
    "npz": Format("matrices.npz", (b"pk\x03\x04",)),
    "xlsx": Format("xlsx", (b"pk\x03\x04",)),
}
MARKED_FORMATS = {  # told by how they begin
    "xgmml": Format("graphs.xgmml", (b"<graph",)),
    "graphml": Format("graphs.graphml", (b"<",)),
    "cx": Format("graphs.cx", (b"[",)),
    "gml": Format("graphs.gml", (b"graph",)),
    "pajek": Format("graphs.pajek", (b"*vertices",)),
    "mtx": Format("matrices.mtx", (b"%matrixmarket",)),
    "mcl": Format("matrices.mcl", (b"(mclheader",)),
}
TABLE_FORMATS = {
    "pathway-commons": Format("edge_lists.tables:PATHWAY_COMMONS", (b"participant",)),
    "networkx": Format("edge_lists.networkx_list", (b"{",)),
    "konect": Format("edge_lists.konect", (b"%",)),
    "mitab": Format("edge_lists.mitab", (b"mi:", b"taxid:")),
    "string": Format("edge_lists.tables:STRING", (b"combined", b"string_protein_id")),
    "biogrid": Format("edge_lists.tables:BIOGRID", (b"official",)),
    "consensuspathdb": Format("edge_lists.pairs:CONSENSUSPATHDB", (b"participants",)),
    "hippie": Format("edge_lists.tables:HIPPIE", (b"experiments:", b"pmids:", b"sources:")),
    "bioplex": Format("edge_lists.tables:BIOPLEX", (b"symbol",)),
    "saint": Format("edge_lists.tables:SAINT", (b"prey",)),
    "blast": Format("edge_lists.tables:BLAST", (b"# fields: query",), width=12),
    "aracne": Format("edge_lists.aracne", (b">",), width=5),
    "humanbase": Format("edge_lists.tables:HUMANBASE", (), width=3),
    "sif": Format("edge_lists.sif", (), width=3),
    "matrix": Format("matrices.matrix"),
    "rectangular": Format("matrices.rectangular", ()),
    "pairs": Format("edge_lists.pairs"),
    "table": Format("edge_lists.tables:TABLE"),  # takes whatever is left
}
_EXPRESSION_ONLY = ("samples", "transpose", "normalise", "traits", "adjust", "sample_column", "keep_outlier")


def open_source(network: Any, options: ReadOptions, host: Host) -> Source:
    if options.id_map is None:
        return _open_as_named(network, options, host)
    from .ids.id_map import IdMap
    from .ids.renamed import Renamed

    id_map = IdMap(options, None, host)
    new_keys = options.id_map.values() if isinstance(options.id_map, Mapping) else ()
    return Renamed(_open_as_named(network, options, host), id_map, new_keys, host)


def _open_as_named(network: Any, options: ReadOptions, host: Host) -> Source:
    if isinstance(network, Source):
        return network
    paths = network if isinstance(network, list | tuple) else [network]
    are_paths = bool(paths) and all(isinstance(path, str | os.PathLike) for path in paths)
    if are_paths:
        _refuse(options, ("names",), "a file; `id_map=` renames its nodes")
    if not options.coexpression:
        _refuse(options, _EXPRESSION_ONLY, "a network; it goes with `coexpression=`")
    if options.coexpression or not are_paths:
        what = "`coexpression=`" if options.coexpression else "a Python object"
        _refuse(options, ("interactions", "organism", "input_format"), what)
    if options.coexpression:
        _refuse(options, ("where", "weight_sql"), "`coexpression=`")
        if len(paths) != 1:
            raise UsageError("`coexpression=` reads one table, with a gene in each row")
        host.require_library("numpy")
        from .expression.network import Coexpression

        return Coexpression(paths[0], options, host)
    if not are_paths:
        from .objects.kinds import open_object

        _refuse(options, ("sheet",), "a Python object")
        return _with_sql(lambda options: open_object(network, options, host), options, host)
    if len(paths) == 1 and not os.path.isdir(paths[0]):
        return open_file(paths[0], options, host)
    from .several import Several

    return Several(paths, partial(open_file, alone=False), options, host)


def open_file(path: str | os.PathLike[str], options: ReadOptions, host: Host, alone: bool = True) -> Source:
    stream = Stream(path, host)
    try:
        module = _format_of(stream, options)
        filters = getattr(module, "FILTERS", ())
        unfit = [name for name in ("interactions", "organism") if name not in filters]
        if alone:  # or else they may be meant for another file
            unfit += getattr(module, "UNUSED", ())
        _refuse(options, unfit, f"the format of {stream.label}")
        if options.sheet is not None and not getattr(module, "__name__", "").endswith(".xlsx"):
            raise UsageError(f"`sheet=` is for workbooks, and {stream.label} is not one")
        source = _with_sql(lambda options: module.open_source(stream, options, host), options, host)
        source.description |= {name: getattr(options, name) for name in filters if getattr(options, name)}
        if not alone and (transform := source.description.get("transform")):
            source.close()
            raise InputError(f"{stream.label} holds E-values; to read it with others, give `{transform=}`")
    except BaseException:
        stream.close()
        raise
    return source


def _with_sql(opener: Callable[[ReadOptions], Source], options: ReadOptions, host: Host) -> Source:
    if not (options.where or options.weight_sql):
        source = opener(options)
        if isinstance(source, Table) and source.description["format"] not in ("biogrid", "mitab"):
            source.refuse_several_networks(options)
        return source
    if options.weight_sql and (options.unweighted or len(options.column_list or ()) > 2):
        rival = "`unweighted=True`" if options.unweighted else "a third column in `columns=`"
        raise UsageError(f"`weight_sql=` gives the weights, so {rival} cannot go with it")
    names_only = replace(options, unweighted=True, scale=None, transform=None, negative=None)
    source = opener(names_only if options.weight_sql else options)
    try:
        if not isinstance(source, Table):
            kind = f"{source.label}, which is read as {source.description['format']}"
            _refuse(
                options, ("where", "weight_sql"), f"{kind}; SQL needs a table in text, Parquet or a frame"
            )
        assert isinstance(source, Table)
        host.require_library("pyarrow")
        host.require_library("duckdb")
        from .sql.selected import Selected

        return Selected(source, options, host)
    except BaseException:
        source.close()
        raise


def _refuse(options: ReadOptions, names: Sequence[str], what: str) -> None:
    """An option that would be ignored must not look as if it had been applied."""
    for name in names:
        if getattr(options, name) is not None and name in options.given():
            raise UsageError(f"`{name}=` does not apply to {what}")


def _format_of(stream: Stream, options: ReadOptions) -> Any:
    formats = BINARY_FORMATS | MARKED_FORMATS | TABLE_FORMATS
    if options.input_format:
        if options.input_format not in formats:
            known = ", ".join(formats)
            raise UsageError(f"`input_format=` must be one of {known}, not {options.input_format!r}")
        if options.input_format not in BINARY_FORMATS:
            stream.decode(options.encoding)
        return _module(formats[options.input_format])
    if module := _recognised(BINARY_FORMATS, stream, options):
        return module
    stream.decode(options.encoding)
    if is_plain_list(stream):
        return _module(TABLE_FORMATS["table"])
    if module := _recognised(MARKED_FORMATS, stream, options):
        return module
    refuse_other_network_formats(stream.head, stream.label)
    return _recognised(TABLE_FORMATS, stream, options)


def _recognised(formats: dict[str, Format], stream: Stream, options: ReadOptions) -> Any:
    head = stream.head.lower()
    for kind in formats.values():
        has_signs = any(word in head for word in kind.words) or (
            kind.width and sniff(stream, options).widest >= kind.width
        )
        if has_signs and (module := _module(kind)).recognises(stream, options):
            return module
    return None


def _module(kind: Format) -> Any:
    path, _, layout = kind.module.partition(":")
    module = import_module(f".formats.{path}", __package__)
    return getattr(module, layout) if layout else module
