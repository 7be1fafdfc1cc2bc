"""The terms of the Gene Ontology, from OBO or from OBO Graphs' JSON."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from scipy.sparse import csr_array

from ...endings import FilePath
from ...ingest import costs
from ...ingest.errors import InputError
from ...ingest.side_file import SideFile
from ...job import Job
from .membership import rows_matrix

ASPECTS = {"biological_process": "BP", "cellular_component": "CC", "molecular_function": "MF"}
_TAGS = {"id", "name", "namespace", "alt_id", "is_obsolete", "replaced_by", "is_a", "relationship"}
_PART_OF = ("part_of", "BFO:0000050")
_ESCAPE_OR_COMMENT = re.compile(r"\\(.)|\s!\s.*")
_JSON_TAGS = {"hasOBONamespace": "namespace", "hasAlternativeId": "alt_id", "IAO:0100001": "replaced_by"}
_JSON_UNUSED = ("definition", "synonyms", "xrefs", "comments", "subsets", "logicalDefinitionAxioms")
_MOST_REPLACEMENTS = 10  # of one another in turn
_BYTES_A_LINK = costs.U32 + 1  # a true cell. A step copies those reached, and finds a few parents a term.

Stanza = dict[str, list[str]]


@dataclass
class Ontology:
    """The terms in use, numbered in the order of their ids."""

    ids: list[str]
    titles: list[str]
    aspects: list[str]
    parents: csr_array  # by is_a and part_of, within one aspect
    numbers: dict[str, int]  # alt_ids too
    obsolete: dict[str, list[str]]  # with the terms that each is `replaced_by`

    def replacements(self, term: str) -> list[int]:
        """The terms in use that stand for an obsolete one."""
        terms = {term}
        for _ in range(_MOST_REPLACEMENTS):
            terms = {
                new for old in terms for new in ([old] if old in self.numbers else self.obsolete.get(old, ()))
            }
        return sorted(self.numbers[new] for new in terms if new in self.numbers)


def _obo_stanzas(file: SideFile) -> Iterator[Stanza]:
    """The header and then each term, as the values of the tags that matter."""
    tags: Stanza | None = {}
    for _, line in file.lines():
        tag, _, value = line.strip().partition(":")
        if tag in _TAGS or tag == "default-namespace":
            if value and tags is not None:
                tags.setdefault(tag, []).append(value.lstrip())
        elif tag and tag[0] == "[":
            if tags is not None:
                yield tags
            tags = {} if tag == "[Term]" else None
    if tags is not None:
        yield tags


def _short(iri: str) -> str:
    """GO:0008150 for http://purl.obolibrary.org/obo/GO_0008150."""
    last = iri.rpartition("/")[2]
    return last.rpartition("#")[2] if "#" in last or last == iri else last.replace("_", ":", 1)


def _pruned(record: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in record.items() if key not in _JSON_UNUSED}


def _json_stanzas(file: SideFile) -> Iterator[Stanza]:
    terms: dict[str, Stanza] = {}
    try:
        for graph in file.json(object_hook=_pruned)["graphs"]:
            for node in graph.get("nodes") or ():
                if node.get("type") not in ("PROPERTY", "INDIVIDUAL"):
                    term, meta = _short(node["id"]), node.get("meta") or {}
                    title = node.get("lbl", "").replace("\\", "\\\\").replace("!", "\\!")
                    terms[term] = tags = {"id": [term], "name": [title]}
                    tags["is_obsolete"] = [str(meta.get("deprecated")).lower()]
                    for fact in meta.get("basicPropertyValues") or ():
                        if tag := _JSON_TAGS.get(_short(fact["pred"])):
                            tags.setdefault(tag, []).append(_short(fact["val"]))
            for edge in graph.get("edges") or ():
                relation, parent = _short(edge["pred"]), _short(edge["obj"])
                tag, value = (
                    ("is_a", parent) if relation == "is_a" else ("relationship", f"{relation} {parent}")
                )
                terms.get(_short(edge["sub"]), {}).setdefault(tag, []).append(value)
    except (KeyError, TypeError, AttributeError):
        raise InputError(f"{file.label} is JSON, but no ontology; `obo=` takes a file like go.json") from None
    return iter([{}, *terms.values()])


def _firsts(tags: Stanza, *names: str) -> list[str]:
    """The values without their comments and qualifiers."""
    return [words[0] for name in names for value in tags.get(name, ()) if (words := value.split(None, 1))]


def read_obo(path: FilePath, job: Job) -> Ontology:
    terms, alternatives, obsolete = {}, {}, {}
    with SideFile(path, job) as file:
        is_json = "".join(file.head).lstrip().startswith("{")
        stanzas = _json_stanzas(file) if is_json else _obo_stanzas(file)
        default_namespace = next(stanzas).get("default-namespace", [""])
        for tags in stanzas:
            ids = _firsts(tags, "id", "alt_id")
            if not ids or "id" not in tags or tags.get("is_obsolete", [""])[0].lower().startswith("true"):
                obsolete.update(dict.fromkeys(ids, _firsts(tags, "replaced_by")))
                continue
            links = (value.split() for value in tags.get("relationship", ()))
            parents = _firsts(tags, "is_a") + [link[1] for link in links if link[1:] and link[0] in _PART_OF]
            namespace = tags.get("namespace", default_namespace)[0].partition(" ")[0]
            title = tags.get("name", [""])[0]
            if "!" in title or "\\" in title:
                title = _ESCAPE_OR_COMMENT.sub(r"\1", title).rstrip()
            terms[ids[0]] = title, ASPECTS.get(namespace, namespace), tuple(parents)
            alternatives.update(dict.fromkeys(ids[1:], ids[0]))
    if not terms:
        raise InputError(f"{path} holds no [Term], so it is not OBO; `obo=` takes a file like go-basic.obo")
    ids = sorted(terms)
    numbers = {term: number for number, term in enumerate(ids)}
    numbers = {old: numbers[new] for old, new in alternatives.items()} | numbers
    titles, aspects, named_parents = map(list, zip(*map(terms.get, ids), strict=True))
    rows = [
        tuple(
            {numbers[parent] for parent in named if parent in numbers and aspects[numbers[parent]] == aspect}
        )
        for named, aspect in zip(named_parents, aspects, strict=True)
    ]
    return Ontology(ids, titles, aspects, rows_matrix(rows, len(ids)).astype(bool), numbers, obsolete)


def propagated(direct: csr_array, ontology: Ontology, job: Job) -> csr_array:
    """Each row's terms and all their ancestors."""
    reached = frontier = direct
    while frontier.nnz:
        job.require(_BYTES_A_LINK * (2 * reached.nnz + 6 * frontier.nnz), "finding each gene's terms")
        frontier = (frontier @ ontology.parents) > reached
        reached = reached + frontier
    return reached
