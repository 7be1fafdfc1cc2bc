"""The terms of the Gene Ontology, from OBO or from OBO Graphs' JSON."""

from __future__ import annotations

import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.sparse import csr_array, eye_array

from ...endings import FilePath
from ...ingest import costs
from ...ingest.errors import InputError
from ...ingest.stream import Stream
from ...ingest.table.file import TableFile
from ...job import Job
from .membership import sizes

ASPECTS = {"biological_process": "BP", "cellular_component": "CC", "molecular_function": "MF"}
_TAGS = ("id:", "name:", "namespace:", "is_a:", "relationship:", "alt_id:", "is_obsolete:", "replaced_by:")
_INDENT = re.compile(rb"(?m)^[ \t]+")
_PART_OF = ("part_of", "BFO:0000050")
_ESCAPE_OR_COMMENT = re.compile(r"\\(.)|\s!\s.*")
_JSON_TAGS = {"hasOBONamespace": "namespace:", "hasAlternativeId": "alt_id:", "IAO:0100001": "replaced_by:"}
_JSON_UNUSED = ("definition", "synonyms", "xrefs", "comments", "subsets", "logicalDefinitionAxioms")
_MOST_REPLACEMENTS = 10  # of one another in turn
_BYTES_A_LINK = costs.U32 + 1  # a true cell. A step copies those reached, and finds a few parents a term.

_BLOCK, _BYTES_A_BLOCK = 1 << 20, 24 << 20  # of text, and of the arrays and objects that it becomes

# For each tag, the ids of the terms that have it and their values. Other stanzas have None for an id.
Facts = dict[str, tuple[list[Any], list[str]]]


@dataclass
class Ontology:
    """The terms in use, numbered in the order of their ids."""

    ids: list[str]
    names: dict[str, str]  # by id, as they are written
    aspects: NDArray[np.str_]
    parents: csr_array  # by is_a and part_of, within one aspect
    numbers: dict[str, int]  # alt_ids too
    obsolete: dict[str, list[str]]  # with the terms that each is `replaced_by`

    def title(self, number: int) -> str:
        text = self.names.get(self.ids[number], "")
        return (_ESCAPE_OR_COMMENT.sub(r"\1", text) if "!" in text or "\\" in text else text).strip()

    def replacements(self, term: str) -> list[int]:
        """The terms in use that stand for an obsolete one."""
        terms = {term}
        for _ in range(_MOST_REPLACEMENTS):
            terms = {
                new for old in terms for new in ([old] if old in self.numbers else self.obsolete.get(old, ()))
            }
        return sorted(self.numbers[new] for new in terms if new in self.numbers)


def text_blocks(stream: Stream, job: Job) -> Iterator[bytes]:
    """Large blocks of whole lines in UTF-8. Every line ends in a line feed alone."""
    reader = io.BufferedReader(stream)
    while block := reader.read(_BLOCK):
        job.require(_BYTES_A_BLOCK, f"reading {stream.label}")
        while not block.endswith(b"\n") and (rest := reader.readline(_BLOCK)):
            job.require(_BYTES_A_BLOCK // _BLOCK * len(block), f"reading {stream.label}")
            block += rest
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield stream.repair(block if block.endswith(b"\n") else block + b"\n")
    reader.detach()


def _tagged_lines(block: bytes, tags: Iterable[str]) -> Iterator[tuple[Any, list[str]]]:
    """For each tag, the numbers of the lines that start with it, and the rest of each."""
    text = np.frombuffer(block + bytes(32), np.uint8)
    ends = np.flatnonzero(text == ord("\n"))
    starts = np.append(0, ends[:-1] + 1)
    initials = text[starts]
    if ord(" ") in initials or ord("\t") in initials:
        yield from _tagged_lines(_INDENT.sub(b"", block), tags)
        return
    for tag in map(str.encode, tags):
        lines = np.flatnonzero(initials == tag[0])
        lines = lines[sliding_window_view(text, len(tag))[starts[lines]].view(f"S{len(tag)}").ravel() == tag]
        # The values are gathered with their line feeds, so that they are decoded and split all at once.
        firsts = starts[lines] + len(tag)
        lengths = ends[lines] + 1 - firsts
        places = np.repeat(firsts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
        yield lines, text[places].tobytes().decode().split("\n")[:-1]


def _obo_facts(blocks: Iterable[bytes]) -> Facts:
    """Stanzas with one id are one term, as the format says."""
    facts: Facts = {tag: ([], []) for tag in (*_TAGS, "default-namespace:")}
    kinds = [""]  # of each stanza, after the header
    for block in blocks:
        (openings, opened), *tagged = _tagged_lines(block, ["[", *facts])
        for (stanzas, values), (lines, found) in zip(facts.values(), tagged, strict=True):
            stanzas += (np.searchsorted(openings, lines) + len(kinds) - 1).tolist()
            values += found
        kinds += opened
    ids: list[str | None] = [None] * len(kinds)
    for stanza, term in zip(facts["id:"][0], _first_words(facts["id:"][1]), strict=True):
        if kinds[stanza].startswith("Term]"):
            ids[stanza] = term or None
    return {tag: (list(map(ids.__getitem__, stanzas)), values) for tag, (stanzas, values) in facts.items()}


def _short(iri: str) -> str:
    """GO:0008150 for http://purl.obolibrary.org/obo/GO_0008150."""
    last = iri.rpartition("/")[2]
    return last.rpartition("#")[2] if "#" in last or last == iri else last.replace("_", ":", 1)


def _pruned(record: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in record.items() if key not in _JSON_UNUSED}


def _json_facts(file: TableFile) -> Facts:
    facts: Facts = defaultdict(lambda: ([], []))

    def add(term: str, tag: str, value: str) -> None:
        facts[tag][0].append(_short(term))
        facts[tag][1].append(value)

    try:
        for graph in file.json(object_hook=_pruned)["graphs"]:
            for node in graph.get("nodes") or ():
                if node.get("type") not in ("PROPERTY", "INDIVIDUAL"):
                    for tag, value in _node_facts(node):
                        add(node["id"], tag, value)
            for edge in graph.get("edges") or ():
                if _short(edge["pred"]) in ("is_a", *_PART_OF):
                    add(edge["sub"], "is_a:", _short(edge["obj"]))
    except (KeyError, TypeError, AttributeError):
        raise InputError(f"{file.label} is JSON, but no ontology; `obo=` takes a file like go.json") from None
    return facts


def _node_facts(node: dict[str, Any]) -> Iterator[tuple[str, str]]:
    meta = node.get("meta") or {}
    yield "id:", ""
    yield "name:", node.get("lbl", "").replace("\\", "\\\\").replace("!", "\\!")
    if meta.get("deprecated"):
        yield "is_obsolete:", str(meta["deprecated"])
    for fact in meta.get("basicPropertyValues") or ():
        if tag := _JSON_TAGS.get(_short(fact["pred"])):
            yield tag, _short(fact["val"])


def _first_words(values: Iterable[str]) -> list[str]:
    """The values without their comments and qualifiers."""
    return [(value.split(None, 1) or [""])[0] for value in values]


def _pairs(facts: Facts, tag: str) -> Iterator[tuple[Any, str]]:
    terms, values = facts[tag]
    return zip(terms, _first_words(values), strict=True)


def _first_values(facts: Facts, tag: str) -> dict[Any, str]:
    terms, values = facts[tag]
    return dict(zip(reversed(terms), reversed(values), strict=True))


def read_obo(path: FilePath, job: Job) -> Ontology:
    with Stream(path, job) as stream, TableFile(stream, job) as file:
        is_json = "".join(file.head).lstrip().startswith("{")
        facts = _json_facts(file) if is_json else _obo_facts(text_blocks(stream, job) if file.is_text else ())
    obsolete: dict[str, list[str]] = {
        term: [] for term, word in _pairs(facts, "is_obsolete:") if word.lower().startswith("true")
    }
    ids = sorted(term for term in dict.fromkeys(facts["id:"][0]) if term and term not in obsolete)
    if not ids:
        raise InputError(f"{path} holds no [Term], so it is not OBO; `obo=` takes a file like go-basic.obo")
    numbers = dict(zip(ids, range(len(ids)), strict=True))
    for term, replacement in _pairs(facts, "replaced_by:"):
        obsolete.get(term, []).append(replacement)
    for term, alternative in _pairs(facts, "alt_id:"):
        if term in obsolete:
            obsolete.setdefault(alternative, obsolete[term])
        elif term in numbers:
            numbers.setdefault(alternative, numbers[term])

    usual = _first_values(facts, "default-namespace:").get(None, "")
    namespaces = list(map(_first_values(facts, "namespace:").get, ids, repeat(usual)))
    spellings = list(set(namespaces))
    short = {
        text: ASPECTS.get(word, word) for text, word in zip(spellings, _first_words(spellings), strict=True)
    }
    aspects = np.array(list(map(short.get, namespaces)))
    names = _first_values(facts, "name:")
    return Ontology(ids, names, aspects, _parents(facts, numbers, aspects), numbers, obsolete)


def _parents(facts: Facts, numbers: dict[str, int], aspects: NDArray[np.str_]) -> csr_array:
    terms, targets = facts["is_a:"][0], _first_words(facts["is_a:"][1])
    for term, value in zip(*facts["relationship:"], strict=True):
        words = value.split(None, 2)
        if len(words) > 1 and words[0] in _PART_OF:
            terms.append(term)
            targets.append(words[1])
    children, parents = (
        np.fromiter(map(numbers.get, side, repeat(-1)), np.int32) for side in (terms, targets)
    )
    kept = (children >= 0) & (parents >= 0) & (aspects[children] == aspects[parents])
    return csr_array(
        (np.ones(kept.sum(), bool), (children[kept], parents[kept])), (len(aspects), len(aspects))
    )


def propagated(direct: csr_array, ontology: Ontology, job: Job) -> csr_array:
    """Each row's terms and all their ancestors."""
    used = np.flatnonzero(np.bincount(direct.indices, minlength=direct.shape[1]))
    ancestors = frontier = eye_array(len(ontology.ids), dtype=bool, format="csr")[used]
    while frontier.nnz:
        job.require(_BYTES_A_LINK * (2 * ancestors.nnz + 6 * frontier.nnz), "finding each term's ancestors")
        frontier = (frontier @ ontology.parents) > ancestors
        ancestors = ancestors + frontier
    direct = direct[:, used]
    most = np.minimum(direct @ sizes(ancestors), len(ontology.ids)).sum()
    job.require(_BYTES_A_LINK * int(most), "finding each gene's terms")
    return direct @ ancestors
