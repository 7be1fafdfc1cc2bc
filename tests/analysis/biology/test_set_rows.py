import pytest

from spicinet.analysis.biology.cluster_files import read_clusters
from spicinet.job import Job


@pytest.mark.parametrize("line", ["{}", "0\t310aa, >{}... at 95.00%"])
def test_names_under_a_title_are_one_cluster(tmp_path, line):
    clusters = [("CDK1", "CCNB1", "CKS2"), ("RPL3", "RPL4")]
    blocks = ([f">Cluster {at}", *map(line.format, names)] for at, names in enumerate(clusters))
    path = tmp_path / "blocks.txt"
    path.write_text("".join(f"{each}\n" for block in blocks for each in block))
    assert read_clusters(path, Job(quiet=True)).members == clusters
