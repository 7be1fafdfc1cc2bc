"""Fuzzes store opening: `make fuzz-store`, or `python tests/fuzz/store.py SECONDS [SEED]`.

Alters a store's files and mostly mends its checksums, so that the damage reaches the kernels. Any
outcome but clusters or a SpicinetError is a finding.
"""

import json
import random
import sys
import tempfile
import time
import zlib
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np

import spicinet
from spicinet.job import Job
from spicinet.methods.registry import ALGORITHMS
from spicinet.store import manifest as files
from spicinet.store import store as opening
from spicinet.store.verify import audit

WORDS = [0, 1, 2, 7, 0x3F800000, 0x3F800001, 0x3F000000, 0x7F800000, 0x7FC00000, 0x80000000, 0xFFFFFFFF]
VALUES = [None, -1, 0, 1, 5, 2**32, 2**70, 1.5, True, "dense", "sparse", [], [1, 0], [1], {}, {"rows": 1}]


def sound_stores(folder, rng):
    for nodes, fill in [(2, 1), (9, 0.3), (12, 0.9), (30, 0.1)]:
        pairs = [(a, b) for a in range(nodes) for b in range(a) if a == 1 or rng.random() < fill]
        spicinet.load([(f"n{a}", f"n{b}", rng.randint(1, 8) / 8) for a, b in pairs], store=folder).close()
        yield {path.name: path.read_bytes() for path in folder.iterdir()}


def altered(content, rng):
    at, word = rng.randrange(len(content) // 4 + 1) * 4, rng.choice([*WORDS, rng.randrange(40)])
    replaced = content[:at] + word.to_bytes(4, "little") + content[at + 4 :]
    copied = content[:at] + content[rng.randrange(len(content) // 4 + 1) * 4 :][:4] + content[at + 4 :]
    return rng.choice([replaced[: len(content)]] * 5 + [copied] * 3 + [content[:at], content + bytes(4)])


def mend_row_checksums(store):
    def digest(words):
        return sum(word * (2 * index + 1) for index, word in enumerate(words.tolist()))

    offsets = np.frombuffer(store[files.OFFSETS], "<u8").tolist()
    weights, columns = (np.frombuffer(store.get(name, b""), "<u4") for name in (files.WEIGHTS, files.COLUMNS))
    nodes, sums = len(offsets) - 1, []
    for node in range(nodes):
        ends = offsets[node : node + 2] if files.COLUMNS in store else (node * nodes, (node + 1) * nodes)
        row = slice(*(min(end, 1 << 40) for end in ends))
        sums.append((digest(weights[row]) + digest(columns[row]) * 0x9E3779B97F4A7C15 + node) % 2**64)
    store[files.CHECKSUMS] = np.array(sums, "<u8").tobytes()


def damage(sound, rng):
    store, manifest = dict(sound), json.loads(sound[files.MANIFEST])
    for name in rng.choices([*store, *[files.WEIGHTS, files.COLUMNS] * 3], k=rng.randint(1, 3)):
        if name in store:
            store[name] = altered(store[name], rng)
    if rng.random() < 0.9:
        with suppress(ValueError):
            mend_row_checksums(store)
        manifest["files"] = {name: zlib.crc32(store[name]) for name in manifest["files"]}
        if rng.random() < 0.2:
            manifest[rng.choice(list(manifest))] = rng.choice(VALUES)
        store[files.MANIFEST] = files.encode(manifest)
    return store


def use(folder, rng):
    opening._MAPPED_SHARE = rng.choice([0, 0.25])
    with spicinet.load(folder, quiet=True, memory="1G", threads=rng.choice([1, 2])) as graph:
        graph.info()
        filters = rng.choice([{}, {}, {"top_k": 2}, {"min_weight": 0.5}, {"max_size": 3}])
        spicinet.cluster(graph, algorithm=rng.choice(list(ALGORITHMS)), **filters).labels()
        graph.to_scipy()
        with suppress(spicinet.StoreError):
            audit(graph._store, Job(quiet=True))


def main(seconds, seed=0):
    rng, outcomes, end = random.Random(seed), Counter(), time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary) / "store"
        stores = list(sound_stores(folder, rng))
        while time.monotonic() < end:
            for path in folder.iterdir():
                path.unlink()
            for name, content in damage(rng.choice(stores), rng).items():
                (folder / name).write_bytes(content)
            try:
                use(folder, rng)
                outcomes["clustered"] += 1
            except spicinet.SpicinetError:
                outcomes["refused"] += 1
    print(dict(outcomes))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
