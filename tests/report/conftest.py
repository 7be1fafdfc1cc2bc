import json
import random
import re
import shutil
from itertools import combinations
from types import SimpleNamespace

import pytest
from browsers import Chromium, Firefox

import spicinet

BROWSERS = {Chromium: ("chromium", "chromium-browser", "google-chrome"), Firefox: ("firefox-esr", "firefox")}
ODD_NAMES = [
    "</script><b>x",
    "<img src=x onerror=f()>",
    "<!--<script>",
    "a&amp;\"b'",
    "$\\frac$",
    "=SUM(A1)",
    "β-catenin 😀",
    "@data@",
]


@pytest.fixture(scope="session")
def example():
    """Four overlapping clusters: a large one, two named by letter, and one of awkward names."""
    chance = random.Random(1)
    clusters = [
        [f"BIG{i}" for i in range(90)],
        [f"A{i}" for i in range(12)],
        ODD_NAMES,
        ["A0", "A1", "B0", "B1", "B2"],
    ]
    weights = {("BIG0", "B2"): 0.25, ("B2", "loner"): 0.125}
    for members, low in zip(clusters, (0.3, 0.6, 0.8, 0.1), strict=True):
        for pair in combinations(sorted(members), 2):
            weights.setdefault(pair, round(chance.uniform(low, low + 0.2), 2))
    weights = {tuple(sorted(pair)): weight for pair, weight in weights.items()}
    sets = {"alpha complex": clusters[1][:9], "second <i>half": clusters[1][6:], "odd": ODD_NAMES[:6]}
    with spicinet.load([(*pair, weight) for pair, weight in weights.items()], quiet=True) as graph:
        yield SimpleNamespace(graph=graph, clusters=clusters, weights=weights, sets=sets)


@pytest.fixture
def data_in():
    def read(page):
        text = page.read_text(encoding="utf-8")
        return json.loads(re.search(r'id="data">(.*?)</script>', text, re.DOTALL)[1])

    return read


@pytest.fixture(scope="session", params=BROWSERS)
def browser(request):
    program = next(filter(None, map(shutil.which, BROWSERS[request.param])), None)
    if program is None:
        pytest.skip(f"no {request.param.__name__} on PATH")
    tab = request.param(program)
    tab.resize(1440, 860)
    yield tab
    tab.close()


@pytest.fixture
def visit(browser):
    """Opens a page, at the address that the keywords give. The test fails if the page's script throws."""
    yield browser.open
    browser.leave()
