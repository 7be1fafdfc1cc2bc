import random

import pytest

from spicinet.ingest.stream import Stream
from spicinet.ingest.text import lines
from spicinet.job import Job


@pytest.fixture
def stream_of(tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "_BLOCK", 300)

    def write(texts):
        (tmp_path / "lines.txt").write_text("\n".join(texts), encoding="utf-8")
        return Stream(tmp_path / "lines.txt", Job())

    return write


@pytest.mark.parametrize("seed", range(5))
def test_tagged_values_are_those_of_plain_python(stream_of, seed):
    chance, tags = random.Random(seed), {"[": True, "id:": True, "is_a:": True, "name:": False}
    pieces = [*tags, "i", " ", "\t", "é", "x" * 70, "!"]
    texts = ["head", *("".join(chance.choices(pieces, k=chance.randrange(5))) for _ in range(500))]
    expected, stanza = {tag: ([], []) for tag in tags}, 0
    for text in map(str.lstrip, texts):
        stanza += text.startswith("[")
        for tag in filter(text.startswith, tags):
            value = text.removeprefix(tag).lstrip()
            expected[tag][0].append(stanza)
            expected[tag][1].append([*value.split(), ""][0] if tags[tag] else value)
    with stream_of(texts) as stream:
        assert lines.tagged_values(stream, Job(), tags) == expected


@pytest.mark.parametrize("seed", range(5))
def test_coded_columns_are_those_of_plain_python(stream_of, seed):
    chance, groups = random.Random(seed), [(0, 1, 4), (2,)]
    cells = ["", "a", "é b", 'q"#', "x" * 70]
    rows = [[*chance.choices(cells, k=chance.randint(4, 6)), "z"] for _ in range(300)]
    texts = ["\t".join(row) + chance.choice(["", "", "\n", "\n! a\tnote", "\n \t"]) for row in rows]
    with stream_of(texts) as stream:
        found = lines.coded_columns(stream, Job(), groups, ValueError)
    for group, (distinct, codes) in zip(groups, found, strict=True):
        expected = [tuple(row[at] for at in group) for row in rows]
        assert list(map(tuple, distinct)) == list(dict.fromkeys(expected))
        assert [tuple(distinct[code]) for code in codes] == expected
    with stream_of([*texts, "a\tb"]) as stream, pytest.raises(ValueError) as error:
        lines.coded_columns(stream, Job(), groups, ValueError)
    assert error.value.args == ("\n".join(texts).count("\n") + 2, 2)
