import gzip
from itertools import combinations

import pytest

import spicinet
from spicinet.analysis.biology.cluster_files import read_clusters
from spicinet.methods.result import FORMATS

ODD = ["#hash", " lead", "trail ", "'=quoted", "=1+1", "-5", "007", 'say "x"', "a,b", "Ünï\u2028code", "NA"]


@pytest.mark.parametrize("format", FORMATS)
def test_our_formats_come_back_exactly_whatever_the_file_is_called(tmp_path, format):
    edges = [(u, v, 1.0) for u, v in combinations(ODD, 2)] + [("one name", "{other", 0.1)]
    clusters = spicinet.cluster(edges, min_size=1, quiet=True)
    assert sorted(map(len, clusters)) == [1, 1, len(ODD)]
    clusters.write(tmp_path / "out", format)
    found = read_clusters(tmp_path / "out", known=ODD)
    assert found.members == [cluster.members for cluster in clusters]
    assert found.provenance.get("options") == (clusters.options if format in ("json", "parquet") else None)
    assert read_clusters(clusters.to_pandas(), known=ODD).members == found.members


@pytest.mark.parametrize(
    "content",
    [
        b"a b c \n\nd  e d\n",
        b"\xef\xbb\xbfa\tb\tc\t\r\nd\te\t\t",
        gzip.compress(b"a\tb\tc\nd\te\n", mtime=0),  # or the test's id would change by the second
        "a\tb\tc\nd\te\n".encode("utf-16"),
        b'Cluster,Size,Density,P-value,Members\n1,3,1,0.1,"a b c"\n2,2,1,0.1,"d e"\n',
        b"node;cluster\na;0\nd;1\nb;0\nx;-1\nc;0\ne;1\n",
        b'[["a", "b", "c"], ["d", "e"]]',
    ],
)
def test_other_tools_files(tmp_path, content):
    (tmp_path / "clusters").write_bytes(content)
    assert read_clusters(tmp_path / "clusters").members == [("a", "b", "c"), ("d", "e")]


def test_a_known_name_is_not_split_at_its_spaces(tmp_path):
    (tmp_path / "clusters").write_text("heat shock\ncold shock\n")
    found = read_clusters(tmp_path / "clusters", known={"heat shock"})
    assert found.members == [("heat shock",), ("cold", "shock")]


def test_scores_are_kept_and_an_empty_file_has_no_clusters(tmp_path):
    (tmp_path / "a.csv").write_text("cluster,node,size,density,score\n1,a,2,1,0.5\n1,b,2,1,0.5\n")
    (tmp_path / "none.txt").touch()
    assert read_clusters(tmp_path / "a.csv").scores == [0.5]
    assert read_clusters(tmp_path / "none.txt").members == []


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.json", b'{"algorithm": "spici", "clusters": [{"members": ["a"'),
        ("a.json", b'{"nodes": 3}'),
        ("a.json", b'{"clusters": [{"members": "abc"}]}'),
        ("a.csv", b"cluster,node,size,density\n1,a,2,1\n1,b"),
        ("a.csv", b"a,b,c\n"),
        ("a.gmt", b"a b c\n"),
        ("a.parquet", b"PAR1\x15 cut short"),
    ],
)
def test_damage_is_an_error_that_names_the_file(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(spicinet.InputError, match=name):
        read_clusters(tmp_path / name)


def test_a_flat_list_of_names_is_refused():
    with pytest.raises(spicinet.UsageError, match="lists of names"):
        read_clusters(["abc", "def"])
