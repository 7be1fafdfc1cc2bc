import random

import pytest

import spicinet
from spicinet.batches.folder import open_batch
from spicinet.job import Job

STRING = "protein1 protein2 combined_score\n4932.a 4932.b 333\n4932.b 4932.c 700\n4932.c 4932.d 900\n"
INFO = '#string_protein_id\tpreferred_name\tprotein_size\tannotation\n4932.a\tA\t5\t"An" open, "quote\n'


def test_ids_with_one_name_merge(write, capsys):
    mapping = write(INFO + "4932.b\tB\t5\tx\n4932.c\tB\t5\tx\n4932.d\t-\t5\tx\n4932.z\tZ\t5\tx\n", "info")
    graph = spicinet.load(write(STRING), id_map=mapping)
    assert list(graph.names) == ["4932.d", "A", "B"]
    assert (graph.edges, graph.info()["rows"]["self_loops"]) == (2, 1)
    assert "matched 3 of 4 nodes" in capsys.readouterr().err


def test_names_are_mapped_once_and_lone_nodes_too(edges, nodes, write):
    network, mapping = write("a pp b\nb pp c\nlone\n"), write("a,b\nb,a\nlone,a rather long name\n", "map")
    assert edges(network, id_map=mapping) == {("a", "b"): 1, ("a", "c"): 1}
    assert "a rather long name" in nodes(network, id_map=mapping)


@pytest.mark.slow
def test_renaming_on_many_threads(edges, write):
    rng = random.Random(5)
    rows = [(rng.randrange(20_000), rng.randrange(20_000), rng.randrange(1, 9) / 8) for _ in range(100_000)]
    mapping = write("".join(f"protein.{number}\tg{number // 2}\n" for number in range(20_000)), "map")
    network = write("".join(f"protein.{a}\tprotein.{b}\t{w}\n" for a, b, w in rows))
    renamed = write("".join(f"g{a // 2}\tg{b // 2}\t{w}\n" for a, b, w in rows), "renamed")
    assert edges(network, id_map=mapping, threads=3) == edges(renamed)


def test_a_batch_keeps_a_dict_to_read_it_again(write, tmp_path):
    network, folder = write("1\t2\t1\n2\t3\t1\n1\t3\t1\n", "liver.tsv"), tmp_path / "out"
    for last in ('say "c"', "d"):
        spicinet.batch([network], folder, id_map={1: "a", 2: "b, 2", 3: last}, quiet=True)
        assert sorted((folder / "clusters" / "liver.txt").read_text()[:-1].split("\t")) == ["a", "b, 2", last]
    batch = open_batch(folder)
    with batch.open_store(batch.networks[0], Job()) as store:
        assert list(store.names) == ["a", "b, 2", "d"]


def test_bad_id_maps(refused, write):
    with pytest.raises(spicinet.UsageError, match="goes only with"):
        spicinet.load(write(STRING), id_map_to="symbol")
    refused(write(STRING), "line 2: 'a' is both 'x' and 'y'", id_map=write("a\tx\na\ty\n", "map"))
    refused(write(STRING), "needs two columns", id_map=write("a\nb\n", "map"))


def test_encoding_applies_to_the_id_map(nodes, write):
    mapping = write("a\tжил\n".encode("cp1251"), "map")
    assert nodes(write("a b 1\n"), id_map=mapping, encoding="cp1251") == ["b", "жил"]
