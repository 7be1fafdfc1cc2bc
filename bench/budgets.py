"""Every command under a ladder of budgets: it finishes or refuses, and keeps within the budget both ways.

Following the budgets that refusals name must finish the job within three runs. A refused step is also run
with barely what it asked for. Only peaks are measured, so the machine may be busy.

Usage: python -m bench.budgets [PART OF A CASE'S NAME ...]
"""

from __future__ import annotations

import gzip
import lzma
import random
import re
import shutil
import sys
import tarfile
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import pyarrow.csv
import pyarrow.parquet

from .measure import MB, SPICINET, measure, print_table

LADDER = (40, 64, 128, 256)  # megabytes; climbed until a run finishes
_MOST_RUNS = 3
_NAMED = re.compile(r"needs at least ([\d,]+) MB.*--memory (\d+)M")
NODES, GENES, TERMS = 200_000, 3000, 40_000

_METHODS = "spici components mcl stripclust c-element-extended complexes modules leiden"
_OTHERS_FILES = ("columns.parquet", "page.parquet", "groups.parquet", "window.tsv.xz", "lzma.zip")
_GROWN = "replace(" * 3 + "#1" + ",'g','ggggggggggggggg')" * 3
CASES = {
    "star": "cluster @star.tsv -o OUT.txt",
    "id map": "cluster @small.tsv --id-map @map.tsv -o OUT.txt",
    **{f"cluster {name}": f"cluster @wide.spn -a {name} -o OUT.txt" for name in _METHODS.split()},
    "cluster srmcl": "cluster @wide.spn -a srmcl --rounds 2 -o OUT.txt",
    "cluster to Parquet": "cluster @wide.spn -o OUT.parquet",
    "cluster from Parquet": "cluster @edges.parquet -o OUT.txt",
    **{f"cluster from {name}": f"cluster @{name} --columns 1,2,3 -o OUT.txt" for name in _OTHERS_FILES},
    "cluster from GraphML": "cluster @edges.graphml -o OUT.txt",
    "cluster --where": "cluster @wide.tsv --where weight>0.5 -o OUT.txt",
    "cluster --where that grows": f"cluster @small.tsv --where length({_GROWN})>0 -o OUT.txt",
    "cluster many samples": "cluster @samples.tsv --coexpression pearson -o OUT.txt",
    "cluster --genes": "cluster @wide.tsv --genes @genes.txt --add 5 -o OUT.txt",
    "cluster --coexpression": "cluster @expression.tsv --coexpression pearson -o OUT.txt",
    "ingest": "ingest @wide.tsv --parquet -o OUT.spn",
    "info": "info @star.tsv",
    "verify": "verify @wide.spn",
    "export": "export @wide.spn -o OUT.parquet",
    "export clusters": "export @wide.spn --clusters @wide.txt -o OUT.parquet",
    "generate": "generate --nodes 500000 --edges 1000000 -o OUT.tsv",
    "evaluate": "evaluate @wide.txt --network @wide.spn --reference @small.txt",
    "evaluate with GO": "evaluate @small.txt --network @small.tsv --obo @terms.obo --gaf @genes.gaf",
    "evaluate a large reference": "evaluate @small.txt --network @wide.spn --reference @wide.txt",
    "enrich": "enrich @small.txt --network @small.tsv --gmt @sets.gmt.gz -o OUT.tsv",
    "eigengenes": "eigengenes @small.txt --expression @expression.tsv --heat-maps none -o OUT",
    "eigengenes drawn": "eigengenes @small.txt --expression @expression.tsv -o OUT",
    "compare lines": "compare @wide.txt @wide.txt",
    "compare Parquet": "compare @wide.parquet @small.txt",
    "sweep": "sweep @wide.spn --density 0.5 -o OUT.tsv",
    "robustness": "robustness --reference @large.txt --addition 0.5 --deletion 0 --repeats 1 -o OUT.tsv",
    "robustness of weights": "robustness --network @wide.spn --noise 0.1 --repeats 1 -o OUT.tsv",
    "batch of an archive": "batch @networks.tar.gz -o OUT",
    "specific": "specific @study --min-size 4",
    "atlas": "atlas @study -o OUT",
    "rank": "rank @genes.txt @wide.spn -o OUT.tsv",
    "query": "query @genes.txt --clusters @wide.txt --network @wide.spn -o OUT.tsv",
    "cohesion": "cohesion @genes.txt @wide.tsv -o OUT.tsv",
    "cohesion of a long list": "cohesion @long.txt @wide.tsv -o OUT.tsv",
    "report": "report @wide.txt --network @wide.spn --only 1-99 --gmt @sets.gmt.gz -o OUT.html",
    "plot": "plot cluster @small.txt --network @small.tsv --number 1 -o OUT.png",
}
_MADE_BY = {
    "wide.spn": ("ingest", "wide.tsv"),
    "wide.parquet": ("cluster", "wide.tsv"),
    "edges.parquet": ("export", "wide.spn"),
    "edges.graphml": ("export", "wide.spn"),
    "study": ("batch", "networks.tar.gz"),
}


def _cliques(nodes: int) -> Iterator[str]:
    yield "a\tb\tweight"
    for node in range(nodes):
        yield from (f"g{node}\tg{other}\t0.9" for other in range(node - node % 4, node))


def _sets(nodes: int, size: int = 4) -> Iterator[str]:
    return ("\t".join(f"g{first + at}" for at in range(size)) for first in range(0, nodes, size))


def _expression(genes: list[str], samples: int, chance: random.Random) -> Iterator[str]:
    yield "\t".join(["gene", *(f"s{sample}" for sample in range(samples))])
    for gene in genes:
        yield "\t".join([gene, *(f"{chance.random():.3f}" for _ in range(samples))])


def _lines(name: str) -> Iterable[str]:
    chance, genes = random.Random(0), [f"g{gene}" for gene in range(GENES)]
    return {
        "star.tsv": (f"hub\tleaf{leaf}\t0.9" for leaf in range(5 * NODES)),
        "map.tsv": (f"g{gene}\tsymbol{gene}" for gene in range(2 * NODES)),
        "wide.tsv": _cliques(NODES),
        "small.tsv": _cliques(GENES),
        "wide.txt": _sets(NODES),
        "small.txt": _sets(GENES),
        "large.txt": _sets(10 * GENES, 40),
        "genes.txt": genes[:40],
        "long.txt": (f"g{gene}" for gene in range(NODES // 3)),
        "samples.tsv": _expression(genes[:20], NODES // 5, chance),
        "sets.gmt.gz": ("\t".join([f"set{at}", "a set", *chance.sample(genes, 100)]) for at in range(8000)),
        "terms.obo": (
            f"[Term]\nid: GO:{term:07}\nname: a term\nnamespace: biological_process\ndef: {'word ' * 120}\n"
            + f"is_a: GO:{term // 4:07}\n" * (term > 0)
            for term in range(TERMS)
        ),
        "genes.gaf": (
            f"DB\tid{at // 10}\tg{at // 10}\t\tGO:{chance.randrange(TERMS):07}\tREF\tIDA\t\tP" + "\t" * 6
            for at in range(NODES)
        ),
        "expression.tsv": _expression(genes, 20, chance),
    }[name]


def _write_as_others_do(path: Path, edges: Path) -> None:
    """The same edges in a form that takes much memory to read."""
    if path.suffix == ".xz":
        filters = [{"id": lzma.FILTER_LZMA2, "preset": 1, "dict_size": 128 * MB}]
        path.write_bytes(lzma.compress(edges.read_bytes(), filters=filters))
    elif path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_LZMA) as archive:
            archive.write(edges, edges.name)
    else:
        table = pyarrow.csv.read_csv(edges, parse_options=pyarrow.csv.ParseOptions(delimiter="\t"))
        if path.stem == "columns":
            for number in range(300):
                table = table.append_column(f"other{number}", table["weight"])
        elif path.stem == "page":
            table = pyarrow.concat_tables([table] * 20)
        group_size = 30 if path.stem == "groups" else len(table)
        pages = {"data_page_size": 1 << 30, "max_rows_per_page": len(table), "use_dictionary": False}
        pyarrow.parquet.write_table(table, path, row_group_size=group_size, **pages)


def made(path: Path) -> Path:
    """One of the inputs, which is written when first asked for."""
    if path.exists():
        return path
    if path.name == "networks.tar.gz":
        with tarfile.open(path, "w:gz", compresslevel=1) as archive:
            for name in ("wide.tsv", "small.tsv"):
                archive.add(made(path.with_name(name)), name)
    elif path.name in _OTHERS_FILES:
        _write_as_others_do(path, made(path.with_name("wide.tsv")))
    elif path.name in _MADE_BY:
        command, source = _MADE_BY[path.name]
        measure([*SPICINET, command, made(path.with_name(source)), "-o", path])
    else:
        text = "".join(f"{line}\n" for line in _lines(path.name)).encode()
        path.write_bytes(gzip.compress(text, 1) if path.suffix == ".gz" else text)
    return path


def command_of(case: str, folder: Path) -> list[str]:
    return [str(made(folder / word[1:])) if word[0] == "@" else word for word in CASES[case].split()]


def climb(command: Sequence[str], ladder: Sequence[int] = LADDER) -> tuple[list[str], list[str]]:
    """What happened at each budget, and each promise that was broken."""
    steps, faults = [], []

    @cache
    def refusal(budget: int) -> re.Match[str] | None:
        with tempfile.TemporaryDirectory(prefix="spicinet-bench-") as folder:
            words = [f"{folder}/{word}" if word.startswith("OUT") else word for word in command]
            if command[0] in ("specific", "atlas"):  # which keep their measurements in the batch
                words[1] = str(shutil.copytree(words[1], f"{folder}/study"))
            run = measure([*SPICINET, *words, "--memory", f"{budget}M", "--threads", 2], check=False)
        if run.peak > budget * MB:
            faults.append(f"{run.megabytes} MB under {budget}M")
        message = "" if run.ok else run.failure
        named = _NAMED.search(message)
        if message and not named:
            faults.append(f"{budget}M: {message}")
        steps.append(f"{budget}M: {run.megabytes}, {named[2] + 'M' if named else 'done'}")
        return named

    for first in ladder:
        budget = first
        for _ in range(_MOST_RUNS):
            if not (named := refusal(budget)):
                break
            refusal(int(named[1].replace(",", "")) + 2)  # where an overshoot is likeliest
            budget = int(named[2])
        else:
            faults.append(f"from {first}M, {_MOST_RUNS} runs did not finish it")
        if budget == first:
            break
    return steps, faults


def main() -> None:
    cases = [case for case in CASES if any(part in case for part in sys.argv[1:] or [""])]
    broken = []
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-") as folder, ThreadPoolExecutor(3) as threads:
        commands = [command_of(case, Path(folder)) for case in cases]

        def rows() -> Iterator[list[str]]:
            for case, (steps, faults) in zip(cases, threads.map(climb, commands), strict=True):
                broken.extend(faults)
                yield [case, "; ".join(steps), "; ".join(faults)]

        print_table(["Case", "Budget: peak in MB, and the budget named", "Broken"], rows())
    sys.exit(bool(broken))


if __name__ == "__main__":
    main()
