import numpy as np
import pytest

import spicinet
from spicinet.methods.giant import why_useless


@pytest.mark.parametrize(
    ("largest", "nodes", "told"),
    [(1000, 4000, False), (1001, 4000, True), (90, 100, False), (300, 400, True)],
)
def test_a_giant_is_over_a_quarter_of_a_sizeable_network(largest, nodes, told):
    assert bool(why_useless(largest, nodes)) == told


def test_a_run_names_the_giant_the_cause_and_the_remedy(tmp_path, capsys):
    weights = np.triu(np.random.default_rng(0).uniform(0.5, 1, (300, 300)), 1)
    np.save(tmp_path / "heavy.npy", weights + weights.T)
    spicinet.cluster(tmp_path / "heavy.npy")
    alone = capsys.readouterr().err
    spicinet.run_batch([tmp_path / "heavy.npy"], tmp_path / "batch")
    for notice in alone, capsys.readouterr().err:
        assert all(part in notice for part in ("300 of the 300 nodes", "thresholds", "modules"))
