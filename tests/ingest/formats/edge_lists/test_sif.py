def test_sif(edges, nodes, write):
    path = write("a pp b c\nlone\n\nc  pd  007\n")
    assert edges(path) == {("a", "b"): 1, ("a", "c"): 1, ("007", "c"): 1}
    assert "lone" in nodes(path)
    assert edges(write("node A\tmy type\tnode B\r\n", "a.sif")) == {("node A", "node B"): 1}
    assert edges(write("source\tinteraction\ttarget\na\tpp\tb\n", "a.sif")) == {("a", "b"): 1}


def test_tables_are_not_sif(edges, write):
    assert edges(write("a pp 0.5\nb pp 1\n")) == {("a", "pp"): 0.5, ("b", "pp"): 1}
    assert edges(write("a pp 1\nb pp 1\n")) == {("a", "pp"): 1, ("b", "pp"): 1}
    assert edges(write("a b 0.5\n", "a.sif")) == {("a", "b"): 0.5}


def test_sif_faults(refused, write):
    refused(write("a pp b\nb pp c\nc pp"), "line 3: SIF needs")
    refused(write("a pp b 0.5\n", "a.sif"), "`columns='1,3,4'`")
    refused(write("a pp b\n" * 20_000 + "a\tpp\tb\n"), "line 20001: it has a tab")
    refused(write("a pp b\n" * 20_000 + "a pp " + "b" * 5_000_000), "line 20001: it is longer")
