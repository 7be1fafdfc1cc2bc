from itertools import combinations

import pytest
from networks import COMPLEXES


@pytest.fixture
def network(tmp_path):
    """The complexes as cliques, from light to heavy."""
    rows = (
        f"{u}\t{v}\t{0.25 + n / 10}\n"
        for n, members in enumerate(COMPLEXES)
        for u, v in combinations(members, 2)
    )
    (tmp_path / "network.tsv").write_text("".join(rows))
    (tmp_path / "complexes.txt").write_text("".join(" ".join(members) + "\n" for members in COMPLEXES))
    return tmp_path / "network.tsv"
