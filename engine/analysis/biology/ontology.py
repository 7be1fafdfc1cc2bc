"""The terms of the Gene Ontology, from OBO or from OBO Graphs' JSON."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, eye_array

from ...endings import FilePath
from ...ingest import costs
from ...ingest.errors import InputError
from ...ingest.stream import Stream
from ...ingest.table.file import TableFile
from ...ingest.text.lines import tagged_values
from ...job import Job
from .membership import sizes

ASPECTS = {"biological_process": "BP", "cellular_component": "CC", "molecular_function": "MF"}
_TAGS = {  # with whether only the first word of the value counts
    **dict.fromkeys(("[", "id:", "alt_id:", "is_a:", "is_obsolete:", "replaced_by:"), True),
    **dict.fromkeys(("namespace:", "default-namespace:"), True),
    **dict.fromkeys(("name:", "relationship:"), False),
}
_PART_OF = ("part_of", "BFO:0000050")
_ESCAPE_OR_COMMENT = re.compile(r"\\(.)|(?:^|\s)!\s.*")
_JSON_TAGS = {"hasOBONamespace": "namespace:", "hasAlternativeId": "alt_id:", "IAO:0100001": "replaced_by:"}
_JSON_UNUSED = ("definition", "synonyms", "xrefs", "comments", "subsets", "logicalDefinitionAxioms")
_MOST_REPLACEMENTS = 10  # of one another in turn
_BYTES_A_LINK = costs.U32 + 1  # a true cell. A step copies those reached, and finds a few parents a term.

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


def _obo_facts(stream: Stream, job: Job) -> Facts:
    """Stanzas with one id are one term, as the format says."""
    facts = tagged_values(stream, job, _TAGS)
    kinds = ["", *facts.pop("[")[1]]  # of each stanza, after the header
    ids: list[str | None] = [None] * len(kinds)
    for stanza, term in zip(*facts["id:"], strict=True):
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


def _pairs(facts: Facts, tag: str) -> Iterator[tuple[Any, str]]:
    return zip(*facts[tag], strict=True)


def _first_values(facts: Facts, tag: str) -> dict[Any, str]:
    terms, values = facts[tag]
    return dict(zip(reversed(terms), reversed(values), strict=True))


def read_obo(path: FilePath, job: Job) -> Ontology:
    with Stream(path, job) as stream, TableFile(stream, job) as file:
        if "".join(file.head).lstrip().startswith("{"):
            facts = _json_facts(file)
        else:
            facts = _obo_facts(stream, job) if file.is_text else defaultdict(lambda: ([], []))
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
    aspects = np.array(list(map(ASPECTS.get, namespaces, namespaces)))
    names = _first_values(facts, "name:")
    return Ontology(ids, names, aspects, _parents(facts, numbers, aspects), numbers, obsolete)


def _parents(facts: Facts, numbers: dict[str, int], aspects: NDArray[np.str_]) -> csr_array:
    terms, targets = facts["is_a:"]
    for term, value in _pairs(facts, "relationship:"):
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
