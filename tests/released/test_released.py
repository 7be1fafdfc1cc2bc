"""Each method gives the bytes that it gave in earlier releases."""

from pathlib import Path

import pytest
from released.digests import digests

pytestmark = pytest.mark.unsanitized

HERE = Path(__file__).parent
DIGESTS = (HERE / "digests.tsv").read_text().splitlines()


@pytest.mark.parametrize("network", sorted({line.split()[0] for line in DIGESTS}))
def test_every_method_gives_the_bytes_that_it_gave(data, tmp_path, network):
    expected = [line for line in DIGESTS if line.split()[0] == network]
    assert list(digests(data / "networks" / network, tmp_path)) == expected
