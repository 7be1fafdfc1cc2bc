"""Misreadings that show only once a whole network is read. Each is refused."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import islice, permutations, starmap
from operator import lt

from .errors import InputError
from .options import ReadOptions
from .roles.edge_headings import EXPORTED
from .source import Source
from .table.column import PLACEHOLDERS, id_kind, plain_id
from .table.table import TOTALS

Ids = Sequence[int]

_MOST_NAMES_TO_WALK = 200_000
_PAIRS_FOR_KINDS = 50


class Review:
    """`names` are sorted, and each is ended by NUL. Each thread's sample has its sources and targets."""

    def __init__(
        self,
        source: Source,
        options: ReadOptions,
        names: bytearray,
        ranks: Ids,
        samples: Sequence[Sequence[Ids]],
    ) -> None:
        self._source, self._options, self._label = source, options, source.label
        self._names, self._ranks, self._samples = names, ranks, samples

    def check(self, nodes: int, rows: int) -> None:
        if self._is_our_export():
            return
        self._check_placeholders()
        if not self._source.headings and self._source.description.get("format") not in ("parquet", "xlsx"):
            return  # the rest are faults of tables in files
        self._check_spellings(nodes)
        self._check_totals()
        if self._source.headings:
            self._check_comments()
        if self._options.header is None:
            self._check_counts(nodes, rows)
            self._check_headings()
        if nodes <= _MOST_NAMES_TO_WALK and not (self._options.columns or self._options.id_map):
            self._check_kinds()

    def _is_our_export(self) -> bool:
        """It lists each pair once and in order, and reads back as it was written."""
        if self._source.description.get("columns") != EXPORTED:
            return False
        listings = [self._pairs([sample]) for sample in self._samples]
        return all(pairs == sorted(pairs) and all(starmap(lt, pairs)) for pairs in listings)

    def _pairs(self, samples: Sequence[Sequence[Ids]], most: int = 1 << 30) -> list[tuple[int, int]]:
        """The sampled edges, by the ranks of their names."""
        step = 1 + sum(len(sources) for sources, _ in samples) // most
        pairs = (
            pair
            for sources, targets in samples
            for pair in zip(sources[::step], targets[::step], strict=True)
        )
        return [(self._ranks[source], self._ranks[target]) for source, target in pairs]

    def _place(self, name: str) -> int:
        """Where a name starts, or -1."""
        text = name.encode() + b"\0"
        if self._names.startswith(text):
            return 0
        found = self._names.find(b"\0" + text)
        return found + 1 if found >= 0 else -1

    @cached_property
    def _degrees(self) -> Counter[int]:
        return Counter(end for pair in set(map(frozenset, self._pairs(self._samples))) for end in pair)

    def _degree_at(self, place: int) -> int:
        """Among the sampled edges."""
        return self._degrees[self._names.count(0, 0, place)]

    def _check_totals(self) -> None:
        for name in () if self._options.columns else TOTALS:
            if (place := self._place(name)) >= 0 and self._degree_at(place) <= 1:
                raise InputError(
                    f"{self._label}: {name!r} seems to begin a row of totals; remove the row, "
                    "or name the columns with `columns=` if it is a node"
                )

    def _check_placeholders(self) -> None:
        """NA is a gene of influenza. But where it stands for the ids that were not mapped, it is a hub."""
        for name in PLACEHOLDERS:
            if (place := self._place(name)) < 0:
                continue
            degrees, degree = self._degrees, self._degree_at(place)
            is_hub = degree * len(degrees) > 2 * degrees.total() and 2 * degree >= max(degrees.values())
            if degree >= 4 and is_hub:
                skip = ", or skip them with `skip_bad_rows=True`" if name in self._source.skippable else ""
                raise InputError(
                    f"{self._label}: {name!r} stands for missing names, and would be a hub; "
                    f"remove its rows{skip}"
                )

    def _check_spellings(self, nodes: int) -> None:
        """pandas writes 200015.0 in a column with gaps, and R writes 1e+05."""
        if b".0\0" not in self._names and b"e+" not in self._names:
            return
        respelled = re.finditer(rb"(?<![^\0])(\d++)\0(\1\.0)\0|(?<![^\0])([\d.]++e\+\d\d)\0", self._names)
        for name in ((found[2] or found[3]).decode() for found in respelled):
            plain = plain_id(name)
            if plain != name and self._place(plain) >= 0 and self._are_mostly_numbers(nodes):
                raise InputError(
                    f"{self._label}: one id is written as {plain} and as {name}, and would be two nodes; "
                    "save the ids as whole numbers or as text, in pandas with astype('Int64') and in R with "
                    "options(scipen = 999)"
                )

    def _are_mostly_numbers(self, nodes: int) -> bool:
        return 10 * sum(1 for _ in re.finditer(rb"(?<![^\0])\d[\d.e+]*+\0", self._names)) > 9 * nodes

    def _check_comments(self) -> None:
        """A name may start with #. But a comment of two words, or a row left out, looks the same."""
        if self._options.columns or b"#" not in self._names:
            return
        is_weighted = len(self._source.description.get("columns", ())) == 3
        for found in islice(re.finditer(rb"(?<![^\0])#([^\0]*+)", self._names), 100):
            if not is_weighted or self._place(found[1].decode()) >= 0:
                raise InputError(
                    f"{self._label}: the name {found[0].decode()[:40]!r} seems to start a comment; "
                    "put a space after the #, or name the columns with `columns=` if it is a node"
                )

    def _check_counts(self, nodes: int, rows: int) -> None:
        """A first row of counts has added up to two nodes, and may count some that have no edge."""
        numbers = [int(cell) for cell in self._source.first_pair if cell.isdecimal() and len(cell) < 20]
        for size, edges in permutations(numbers, 2):
            if rows > 3 and size >= nodes - 2 and rows - 1 in (edges, 2 * edges):
                raise InputError(
                    f"{self._label}: the first row, {numbers[0]} {numbers[1]}, fits the counts of nodes and "
                    "edges below it; skip it with `header=True`, or say with `header=` that it is an edge"
                )

    def _check_headings(self) -> None:
        """Under a weight's heading, a repeated header is a bad row. With none it would be an edge."""
        if len(self._source.description.get("columns", ())) == 3:
            return
        for pair in filter(None, self._source.headings):
            if all(len(heading) > 1 and self._place(heading) >= 0 for heading in pair):
                raise InputError(
                    f"{self._label}: the headings {pair[0]!r} and {pair[1]!r} are among the names, as when "
                    "files are joined; remove the repeated header, or give the files one by one"
                )

    def _check_kinds(self) -> None:
        """Two kinds of id that never mix: each has its own column, or its own part of a joined list."""
        pairs = self._pairs(self._samples, _PAIRS_FOR_KINDS)
        names = self._names_of(sorted({end for pair in pairs for end in pair}))
        kinds = {rank: id_kind(name) for rank, name in names.items()}
        found = Counter((kinds[source], kinds[target]) for source, target in pairs)
        alike = [
            one for (one, other), count in found.items() if one == other and count >= max(5, len(pairs) // 5)
        ]
        unlike = [(one, other) for one, other in found if one and other and one != other]
        two: Sequence[str]
        if len(unlike) == 1 and found[unlike[0]] >= max(3, 0.8 * len(pairs)):
            cause, two = "one column has {} and the other {}", unlike[0]
        elif not unlike and len(list(filter(None, alike))) > 1:
            cause, two = "some edges join {} and others {}", tuple(filter(None, alike))
        else:
            return
        examples = {kind: names[rank] for rank, kind in kinds.items()}
        if all(len(examples[kind].rstrip("0123456789")) == 1 for kind in two):
            return  # names such as a1234 and b1234, of which some merely look like E. coli's
        cause = cause.format(*(f"{kind} ({examples[kind]})" for kind in two))
        raise InputError(
            f"{self._label}: {cause}, so one gene may be two nodes; rename them to one kind with `id_map=`, "
            "or name the columns with `columns=`, which takes them as they are"
        )

    def _names_of(self, ranks: Sequence[int]) -> dict[int, str]:
        """The names at some rising ranks, with no list of them all."""
        found, names, passed = re.finditer(rb"[^\0]++", self._names), {}, 0
        for rank in ranks:
            names[rank] = next(islice(found, rank - passed, None))[0].decode()
            passed = rank + 1
        return names
