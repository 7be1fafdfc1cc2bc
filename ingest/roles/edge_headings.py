"""What the headings of an edge table say. Each pattern is for `says`: small letters and digits alone."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..table.column import says, words_in

_NODE = (
    "node|gene|protein|prot|interactor|vertex|item|orf|name|symbol|id|var|partner|entrez|uniprot|locus|string"
    "|participant"
)
_FROM = "source|src|from|bait|query|regulator|tf|head|start|qseqid|row"
_TO = "target|dst|dest|destination|to|prey|subject|tail|end|sseqid|col|column|hit"
# As in "source_gene", or with a mark after a noun, as in "gene1" and "protein_a_id".
SOURCE = f"({_NODE})*({_FROM}|(?<=.)[1axiu])({_NODE})*"
TARGET = f"({_NODE})*({_TO}|(?<=.)[2byjv])({_NODE})*"
PARTNER = (
    f"{_NODE}|{_FROM}|{_TO}|ligand|receptor|mirna|drug|disease|kinase|substrate"
    "|left|right|first|second|parent|child|object|origin|neighbou?r"
)

WEIGHTS = (  # the surest first
    "combinedscore",
    "(edge)?weights?",
    "score|confidence",
    "prob|probability|posterior|force|importance|pint(eraction)?|w",
    "cor|corr|correlation|similarity|strength|cosine|jaccard|mi(values?)?|mutualinformation|pcc|tom|lls|pcor"
    "|r|rho|(pearson|spearman|kendall)(r|rho|tau)?",
    ".*(score|weight|confidence|similarity|probability|posterior|correlation|corr)",
)
STRENGTH_SYMBOL = "[nsvxz]|val|wg?t|num|cnt|sum|sim|cos|pmi|rsq|ld|a[an]i|p?id|ppi"
COUNT = "n|df|count|(n|num|number|total)(of)?[a-z]+s"
IDENTIFIER = (
    r"(edge|row|interaction|su|pm|tax)?ids?|index|year|species|organism|(entrez|taxon|pubmed).*"
    r"|(?!n(um|b|o|r|p)|count|total).*(pubmed|pmid)(id)?s?|unnamed0\d*|indexlevel\d+"
    r"|.*(tax(on)?|gene|protein)id[12ab]?|(chr|chrom|chromosome|module|cluster|community)(id)?[12ab]?"
)
FLAG = "(is|in|has)(direct|undirect|stimul|inhib|screen|self).*|.*(directed|direction|selected|flag)"
ANNOTATION = "(interaction|edge)?(type|kind)|interaction|relation(ship)?|predicate|evidence|method|database"
CONVERTERS_KEYS = "(igraph)?nxmultiedgekey|(igraph)+index"  # what igraph adds, to and from networkx
BOOKKEEPING = (  # what Cytoscape, networkx and the graph formats keep with each edge
    "(su)?id|key|rootindex|selected|label|(shared)?(name|interaction)|edgebetweenness|source|target"
    f"|{CONVERTERS_KEYS}"
)
ORGANISM = "(ncbi)?(organism|species|tax|taxon|taxonomy)(id|name)?(interactor)?[12ab]?"
CONTEXT_WORD = "tissues?|organ|condition|treatment|cohort|subtype|genotype|strain|sex|cell|timepoint|region"
CONTEXT = (
    f"({CONTEXT_WORD}|time|context|network|layer|stage|day|sample|patient|disease|cell(line|state)|cancer"
    f"|group)(name|id|label|type)?|{ORGANISM}"
)
EXPORTED = ["source", "target", "weight"]  # the header of our own edge lists
EDGE_HEADINGS = "|".join([SOURCE, TARGET, PARTNER, ANNOTATION, *WEIGHTS])

_ADJUSTED = "(adj|adjust|adjusted|l?fdr|bh|bonferroni|holm|fwer)"
_TEST = (
    "(pearson|spearman|kendall|fisher|hypergeom(etric)?|cor|corr|correlation|emp(irical)?|perm|raw|nominal)"
)
_P_VALUE = (
    f"{_ADJUSTED}?([epq]val(ue)?s?|p){_ADJUSTED}?|{_ADJUSTED}|{_TEST}[pq](val(ue)?s?)?|p(emp|perm|raw)"
    "|bfdr|pep|sig|significance|p(rob)?(wrong|false)|prob[tzf]|expect"
)
_P_VALUE_WORD = r"[epq] ?val(ue)?s?|p ?(adj\w*|unc)|fdr|pr [tzf]"
_DISTANCE_WORD = (
    r"\w*dist|\w*distances?|diss(im\w*)?|divergence|cost|rmsd|r?mse|error|mismatch(es)?|(branch|path) length"
    r"|euclidean|manhattan|hamming|levenshtein|bray ?curtis|unifrac|patristic|mash|jsd|kl"
)
_REVERSED_WORD = r"inv\w*|recip\w*|minus|sim\w*|kernel|(neg|minus)?log\w*|dist(ance)? ?co[rv]\w*"


def named_ends(header: Sequence[str]) -> tuple[int, int] | None:
    """The first columns that are headed as a source and as a target, if both are there."""
    sources = [at for at, heading in enumerate(header) if says(SOURCE, str(heading))]
    targets = [at for at, heading in enumerate(header) if says(TARGET, str(heading))] if sources else []
    return (sources[0], targets[0]) if targets else None


def is_node_heading(cell: str) -> bool:
    """Such as "node" or "Gene_ID", and not gene7 or SRC."""
    return says(f"({_NODE}|label)+s?", cell) and (len(cell) > 3 or cell.lower() == "id")


def weight_rank(heading: str) -> int | None:
    """How surely a heading is that of a weight, from 0 for the surest. None if it does not say so."""
    return next((rank for rank, pattern in enumerate(WEIGHTS) if heading and says(pattern, heading)), None)


def heads_p_values(heading: str) -> bool:
    return (says(_P_VALUE, heading) or has_word(_P_VALUE_WORD, heading)) and not is_reversed(heading)


def heads_distances(heading: str) -> bool:
    if complement := re.fullmatch(r"\W*1 ?-(.*)", heading):  # as in 1 - r
        return weight_rank(complement[1]) is not None and not heads_distances(complement[1])
    return has_word(_DISTANCE_WORD, heading) and not is_reversed(heading)


def is_reversed(heading: str) -> bool:
    """As in 1 - p, 1/dist and -log10(p)."""
    return bool(re.match(r"\W*1 ?[-/]", heading)) or has_word(_REVERSED_WORD, heading)


def has_word(pattern: str, heading: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", " ".join(words_in(heading))))
