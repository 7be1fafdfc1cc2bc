"""The rules for weights as the options set them: what is kept, what is refused, and how it is scaled."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ._scanner import ffi, lib
from .buffers import from_buffer
from .errors import InputError, UsageError
from .options import ReadOptions
from .roles.edge_headings import EXPORTED, weight_rank
from .source import Batch, Source

Sink = Callable[[Any, Any, Any, int], object]

_SLICE = 1 << 17  # rows of one call: with fewer, threads wait for each other's turns in Python
_LEAST_SLICE = 1 << 13
_SAMPLE = 2000  # edges from all over the input, or a few times as many if its size is not known
WEIGHER_MEMORY = 12 * _SLICE
_DROPPED = ("self_loops", "zero", "negative", "filtered", "out_of_range")
_E_VALUES = "`transform='neglog10'` if smaller is stronger, as with E-values"


class Rules:
    def __init__(self, options: ReadOptions, source: Source) -> None:
        if options.scale == "shared":  # a batch has put a number in its place by now
            raise UsageError("`scale='shared'` is for the networks of a batch; for one, use `scale='max'`")
        self._options, self._source = options, source
        self.expected_rows = source.expected_rows or 0
        self.unweighted = options.unweighted
        self.is_partial = False  # then the rows read say nothing of the whole
        self._transform = options.transform or source.description.get("transform")  # BLAST implies one
        implied = "max" if self._transform == "neglog10" else source.scale
        self.scale = options.scale or (None if options.unweighted else implied)
        self.native = ffi.new("ing_rules *")
        self.native.neglog10 = self._transform == "neglog10"
        self.native.one_minus = self._transform == "one-minus"
        self.native.inverse = self._transform == "inverse"
        self.native.drop_negative = options.negative == "drop"
        self.native.absolute = options.negative == "abs"
        self.native.skip_out_of_range = options._skip_out_of_range
        self.native.divisor = 0 if isinstance(self.scale, str) else self.scale or 1
        if options.duplicates == "max":  # only then can a light row not change the pair's fate
            self.native.min_weight = options.min_weight or 0

    def explain(self, status: int, weight: float, nearby: Iterable[float]) -> str:
        if status == lib.ING_NOT_FINITE:
            return f"the weight is {weight}; remove the row, or ignore weights with `unweighted=True`"
        if status == lib.ING_NEGATIVE and self._transform:
            if weight > 1:
                return f"the distance {weight:g} is above 1; use `transform='inverse'`"
            return f"the weight {weight:g} is negative, so {self._transform} does not apply; check `columns=`"
        if status == lib.ING_NEGATIVE:
            return f"the weight {weight:g} is negative; use `negative='drop'` or `negative='abs'`"
        if isinstance(self.scale, str):
            return f"the weight {weight:g} is too large for 32 bits; divide the weights first"
        largest, others = ("shared", "") if self._options._in_batch else ("max", "or minmax, ")
        use = f"use `scale={largest!r}`"
        if self.scale:
            return f"the weight {weight:.8g} is above the scale of {self.scale:g}; {use}"
        e_values = f", or {_E_VALUES}" if any(0 < other < 1e-5 for other in nearby) else ""
        return f"the weight {weight:.8g} is above 1; {use} ({others}or a divisor){e_values}"

    def conclude(self, weighers: Sequence[Weigher]) -> tuple[dict[str, int], float, float]:
        """The counts of all rows, and the shift and divisor that bring the weights kept into 0 to 1."""
        total: Counter[str] = Counter()
        for weigher in weighers:
            total.update({name: getattr(weigher.tally, name) for name in (*_DROPPED, "tiny")})
            total.update(rows=weigher.rows)
        options = self._options
        settled = options.scale or self._transform or options.coexpression or options._skip_out_of_range
        if not (settled or self.is_partial):
            self._check_not_p_values(total, sum((each.sample[2] for each in weighers), array("f")))
        counts = {name: total[name] for name in ("rows", *_DROPPED)}
        tallies = [weigher.tally for weigher in weighers if weigher.tally.heaviest]
        if not isinstance(self.scale, str):
            return counts, 0.0, float(self.scale or 1)
        lightest = min((tally.lightest for tally in tallies), default=1.0)
        heaviest = max((tally.heaviest for tally in tallies), default=1.0)
        shift = lightest if self.scale == "minmax" and lightest < heaviest else 0.0
        self._source.description["scaled"] = {"shift": shift, "divisor": heaviest - shift}
        return counts, shift, heaviest - shift

    def _check_not_p_values(self, total: Counter[str], sample: Sequence[float]) -> None:
        """By their sizes. A heading that says "weight" or the like calls for stronger signs."""
        columns = self._source.description.get("columns", ())
        heading = str(columns[2]) if len(columns) == 3 else "weight"
        if 4 * total["tiny"] > total["rows"]:
            # E-values, unlike the weights that we export, fall to zero in 32 bits or are all small.
            if columns == EXPORTED and not total["zero"] and max(sample, default=0) > 0.1:
                return
            cause = f"{total['tiny']:,} of {total['rows']:,} weights are below 1e-10"
        elif len(sample) >= 10 and _are_like_p_values(sample) and weight_rank(heading) is None:
            cause = f"the weights run from {min(sample):.2g} to {max(sample):.2g}, as p-values do"
        else:
            return
        raise InputError(
            f"{self._source.label}: {cause}; use {_E_VALUES}, or a `scale=` of 1 to take them as they are"
        )


def _are_like_p_values(weights: Sequence[float]) -> bool:
    """Most are tiny, or all are under a usual cut-off and some far under it."""
    are_mostly_tiny = 2 * sum(weight < 1e-4 for weight in weights) > len(weights)
    return are_mostly_tiny or (max(weights) <= 0.0501 and 20 * min(weights) < max(weights))


class Weigher:
    """Applies the rules to one thread's batches and hands the edges on."""

    def __init__(self, rules: Rules, sink: Sink) -> None:
        self._rules, self._sink = rules, sink
        self.rows = self.absent = 0
        self.tally = ffi.new("ing_tally *")
        self._slice = min(_SLICE, max(rules.expected_rows or _SLICE, _LEAST_SLICE))
        self._buffers = [memoryview(array(code, [0]) * self._slice) for code in "IIf"]
        self.sample = [array(code) for code in "IIf"]  # of the edges kept: sources, targets and weights
        kinds = ("uint32_t[]", "uint32_t[]", "float[]")
        self._edges = ffi.new("ing_edges *", list(map(from_buffer, kinds, self._buffers)))

    def take(self, batch: Batch) -> tuple[int, str] | None:
        """Send the batch's edges to the sink, or return its first bad row and what is wrong with it."""
        self.rows += batch.count + batch.filtered
        self.absent += batch.absent
        self.tally.filtered += batch.filtered
        if not batch.count:
            return None
        views = {
            "sources": from_buffer("uint32_t[]", batch.sources),
            "targets": from_buffer("uint32_t[]", batch.targets),
        }
        if batch.weights is not None and not self._rules.unweighted:
            kind = {4: "float", 8: "double"}[memoryview(batch.weights).itemsize]
            weights = views[f"{kind}s"] = from_buffer(f"{kind}[]", batch.weights)
        assert all(len(view) >= batch.count for view in views.values())
        rows, row, edges = ffi.new("ing_rows *", views), ffi.new("size_t *"), self._edges
        while row[0] < batch.count:
            end = min(row[0] + self._slice, batch.count)
            if status := lib.ing_weigh(self._rules.native, rows, row, end, edges, self.tally):
                nearby = weights[0 : batch.count] if len(views) > 2 else [1.0] * batch.count
                return row[0], self._rules.explain(status, nearby[row[0]], nearby)
            if edges.count:
                sources, targets, kept = (buffer[: edges.count] for buffer in self._buffers)
                step = 1 + max(self._rules.expected_rows, self.rows) // _SAMPLE
                for sample, values in zip(self.sample, (sources, targets, kept), strict=True):
                    sample.extend(values[::step])
                self._sink(sources, targets, kept, edges.count)
        return None
