"""docs/api.md is current and complete, and its examples and those of docs/python.md run."""

import doctest
import inspect
import re
from dataclasses import fields, is_dataclass
from pathlib import Path
from runpy import run_path
from types import SimpleNamespace

import pytest

import spicinet

pytestmark = pytest.mark.unsanitized

DOCS = Path(__file__).parents[1] / "docs"
writer = SimpleNamespace(**run_path(str(DOCS / "api_page.py")))
PAGE = writer.PAGE.read_text(encoding="utf-8")
OPENING, *ENTRIES = re.split(r"(?m)^## ", PAGE)
ENTRY_OF = {entry.partition("\n")[0]: entry for entry in ENTRIES}
NAMES = spicinet.__all__


def run_examples(text):
    source = "\n".join(re.findall(r"(?ms)^```pycon\n(.*?)^```", text))
    test, report = doctest.DocTestParser().get_doctest(source, {}, "page", None, 0), []
    result = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    assert result.attempted and not result.failed, "".join(report)


def test_the_page_is_current():
    assert writer.page() == PAGE, "run `python docs/api_page.py`"
    assert writer.keywords() == writer.KEYWORDS.read_text(encoding="utf-8"), "run `python docs/api_page.py`"


@pytest.mark.parametrize("name", NAMES)
def test_an_entry_is_complete(name):
    thing = getattr(spicinet, name)
    parts = writer.sections(thing)
    if isinstance(thing, type):
        assert all(text for _, text in writer.members(thing))
        if is_dataclass(thing):
            own = {field.name for field in fields(thing)} & inspect.get_annotations(thing).keys()
            assert own == set(", ".join(writer.entries(parts["Attributes"])).split(", "))
        return
    assert inspect.signature(thing).parameters.keys() == thing.options.keys()
    assert parts["Returns"] and writer.entries(parts["Raises"])
    assert all(error in spicinet.__all__ for error in writer.entries(parts["Raises"]))
    assert f"spicinet.{name}(" in parts["Examples"]


@pytest.mark.parametrize("name", NAMES)
def test_an_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    if needed := re.search("pandas|plot_", writer.sections(getattr(spicinet, name))["Examples"]):
        pytest.importorskip({"plot_": "matplotlib"}.get(needed[0], needed[0]))
    monkeypatch.chdir(tmp_path)
    run_examples(OPENING + ENTRY_OF[name])


def test_the_guide_s_examples_give_what_they_show(tmp_path, monkeypatch):
    pytest.importorskip("pandas")
    monkeypatch.chdir(tmp_path)
    run_examples((DOCS / "python.md").read_text(encoding="utf-8"))
