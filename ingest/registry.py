"""Which format an input is in.

A format is a line below, which names a Source in `formats/` that takes a stream, the options and a host, and
closes the stream. A module or object with such an `open_source` serves too. If no pattern can tell the
format, it also has `recognises(stream, options)`. A delimited table that differs only in its headings or
columns is a `Known` in formats/edge_lists/tables.py.
"""

from __future__ import annotations

import os
import re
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
    """It is imported and asked only about input with its signs, so that other input starts quickly."""

    reader: str  # "module" or "module:Name"
    words: tuple[bytes, ...] = (b"",)  # any in the head, once that is in lower case, is a sign
    start: bytes = b""  # a pattern for the head that settles it
    width: int = 0  # an early row with this many fields is a sign too
    takes: tuple[str, ...] = ("columns",)  # of `_FOR_SOME_FORMATS`
    library: str = ""  # a heavy one that its module imports
    recogniser: str = ""  # a lighter module, to ask in the reader's place


_FILTERS = ("interactions", "organism")
_FOR_SOME_FORMATS = ("columns", "sheet", *_FILTERS)
_CX_ASPECT = (
    rb"CXVersion|hasFragments|numberVerification|metaData|ndexStatus|provenanceHistory|@context|nodes|edges"
    rb"|attributeDeclarations|(network|node|edge)Attributes|cartesianLayout|cy[A-Z]\w+"
)
_CX = rb'\s*\[\s*\{\s*"(%s)"\s*:' % _CX_ASPECT
_XGMML = rb"(?s)(?:\s++|<!--.*?-->|<[?!][^>]*+>)*+<(?:\w+:)?graph[\s>]"
_XML = rb"\s*<(\?xml\s|!--|!DOCTYPE\s|(\w+:)?graphml[\s>])"  # any other than GraphML is refused by name
_GML = rb'(?i)(?:\s++|#[^\r\n]*+|(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[\d.]++))*+graph\s*\['
_PAJEK = rb"(?i)(\s++|[%#][^\r\n]*+|\*network\b[^\r\n]*+)*+\*vertices\s+\d"
_MCL = rb"(?i)(\s++|#[^\r\n]*+)*+\(mclheader"
_NPZ = rb"(?s)PK\x03\x04.{26}\w+\.npy"  # the name of its first member
_MTX = rb"(?i)\s*%+MatrixMarket"
_SIF = rb"(?is)(?=.*INTERACTION.TYPE\b).*\bPARTICIPANT.A\b"

# By the name for `input_format`. Tried in this order; text formats see the stream decoded.
BINARY_FORMATS = {
    "parquet": Format("parquet:Parquet", (b"par1",), rb"(?s)PAR1(\x15|.*\0)"),  # PAR1 is also a gene
    "dab": Format("matrices.dab", (b"\0",), takes=()),
    "npy": Format("matrices.arrays:Npy", (b"numpy",), b"\x93NUMPY", takes=(), library="numpy"),
    "npz": Format("matrices.arrays:Npz", (b".npy",), _NPZ, takes=(), library="numpy"),
    "xlsx": Format("xlsx", (b"pk\3\4",), b"PK\3\4", takes=("columns", "sheet")),  # other zips are unpacked
}
MARKED_FORMATS = {
    "xgmml": Format("graphs.xml:Xgmml", (b"<graph",), _XGMML),
    "graphml": Format("graphs.xml:GraphML", (b"<",), _XML),
    "cx": Format("graphs.cx:Cx", (b"[",), _CX),
    "gml": Format("graphs.gml:Gml", (b"graph",), _GML),
    "pajek": Format("graphs.pajek:Pajek", (b"*vertices",), _PAJEK, takes=()),
    "mtx": Format("matrices.mtx:MatrixMarket", (b"%matrixmarket",), _MTX, takes=(), library="numpy"),
    "mcl": Format("matrices.mcl:Mcl", (b"(mclheader",), _MCL, takes=()),
}
TABLE_FORMATS = {
    "pathway-commons": Format("edge_lists.tables:PATHWAY_COMMONS", (b"participant",), _SIF),
    "networkx": Format("edge_lists.networkx_list:NetworkxList", (b"{",)),
    "konect": Format("edge_lists.konect", (b"%",)),
    "mitab": Format("edge_lists.mitab", (b"mi:", b"taxid:"), takes=("columns", "organism")),
    "string": Format("edge_lists.tables:STRING", (b"combined",)),
    "biogrid": Format("edge_lists.tables:BIOGRID", (b"official",), takes=("columns", *_FILTERS)),
    "consensuspathdb": Format("edge_lists.pairs:ConsensusPathDB", (b"participants",)),
    "hippie": Format("edge_lists.tables:HIPPIE", (b"experiments:", b"pmids:", b"sources:")),
    "bioplex": Format("edge_lists.tables:BIOPLEX", (b"symbol",)),
    "saint": Format("edge_lists.tables:SAINT", (b"prey",)),
    "blast": Format("edge_lists.tables:BLAST", (b"# fields: query",), width=12),
    "aracne": Format("edge_lists.adjacency:Aracne", (b">",), width=5, takes=()),
    "humanbase": Format("edge_lists.tables:HUMANBASE", (), width=3),
    "sif": Format("edge_lists.adjacency:Sif", (), width=3, takes=()),
    "matrix": Format("matrices.matrix", takes=(), library="numpy", recogniser="matrices.wide_table"),
    "rectangular": Format("matrices.matrix:Rectangular", (), takes=(), library="numpy"),
    "pairs": Format("edge_lists.pairs"),
    "table": Format("edge_lists.tables", ()),  # takes whatever is left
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
        kind = _format_of(stream, options)
        unfit = [name for name in _FOR_SOME_FORMATS if name not in kind.takes]
        if not alone and "columns" in unfit:  # they may be meant for another file
            unfit.remove("columns")
        _refuse(options, unfit, f"the format of {stream.label}")
        if kind.library:
            host.require_library(kind.library)
        reader = _imported(kind.reader)
        opener = getattr(reader, "open_source", reader)
        source = _with_sql(lambda options: opener(stream, options, host), options, host)
        source.description |= {name: getattr(options, name) for name in _FILTERS if getattr(options, name)}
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
        import_module("pyarrow.compute")  # now, so that the next request counts it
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


def _format_of(stream: Stream, options: ReadOptions) -> Format:
    formats = BINARY_FORMATS | MARKED_FORMATS | TABLE_FORMATS
    if options.input_format:
        if options.input_format not in formats:
            known = ", ".join(formats)
            raise UsageError(f"`input_format=` must be one of {known}, not {options.input_format!r}")
        if options.input_format not in BINARY_FORMATS:
            stream.decode(options.encoding)
        return formats[options.input_format]
    is_plain = is_plain_list(stream)
    if not is_plain and (kind := _recognised(BINARY_FORMATS, stream, options)):
        return kind
    stream.decode(options.encoding)
    if is_plain:
        return formats["table"]
    if kind := _recognised(MARKED_FORMATS, stream, options):
        return kind
    refuse_other_network_formats(stream.head, stream.label)
    return _recognised(TABLE_FORMATS, stream, options) or formats["table"]


def _recognised(formats: dict[str, Format], stream: Stream, options: ReadOptions) -> Format | None:
    head = stream.head.lower()
    for kind in formats.values():
        is_wide = kind.width and sniff(stream, options).widest >= kind.width
        if not (is_wide or any(word in head for word in kind.words)):
            continue
        if kind.start:
            if re.match(kind.start, stream.head):
                return kind
        elif _imported(kind.recogniser or kind.reader).recognises(stream, options):
            return kind
    return None


def _imported(reader: str) -> Any:
    path, _, name = reader.partition(":")
    module = import_module(f".formats.{path}", __package__)
    return getattr(module, name) if name else module
