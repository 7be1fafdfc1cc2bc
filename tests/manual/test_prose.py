"""The commands, flags, files and links that the manual's sentences name all exist."""

import re
from functools import cache

import pytest
from manual.dry_runs import dry_run
from manual.pages import PAGES, ROOT, inline_code_of, prose_of, text_of

import spicinet
from spicinet.cli.commands import COMMANDS
from spicinet.cli.parser import parser_of

pytestmark = pytest.mark.unsanitized

FLAG = re.compile(r"(?<![^ \[(])--?[a-z][a-z-]*")


def flags_of(parser):
    flags = set()
    for action in parser._actions:
        flags |= set(action.option_strings)
        if isinstance(action.choices, dict):
            flags = flags.union(
                *(flags_of(each) for each in action.choices.values() if hasattr(each, "_actions"))
            )
    return flags


@cache
def flags_by_command():
    flags = {}
    for command in COMMANDS:
        flags.setdefault(command.split()[0], set()).update(flags_of(parser_of(command)))
    return flags


def exists(code):
    flags = flags_by_command()
    first = code.removeprefix("spicinet ").split()[0]
    if first in flags:
        return set(FLAG.findall(code)) <= flags[first] or code.startswith(("mcl", "spici "))
    if code.startswith(("spicinet ", "--")):
        known = {"--version"}.union(*flags.values())
        return (first == "COMMAND" or first.startswith("-")) and set(FLAG.findall(code)) <= known
    if name := re.match(r"spicinet\.([a-z]\w*)(\(|$)", code):
        return hasattr(spicinet, name[1])
    if re.fullmatch(r"(engine|ingest|tests|bench|docs)/[a-z\d_./*]*", code):
        return any(ROOT.glob(code))
    dry_run(re.sub(r" \[.*\]", "", code))
    return True


@pytest.mark.parametrize("page", PAGES)
def test_inline_code_names_what_exists(page):
    assert [code for code in inline_code_of(page) if code and not exists(code)] == []


def anchors_of(page):
    """As GitHub derives them from the headings."""
    slugs = [
        re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
        for heading in re.findall(r"(?m)^#+ (.*)", prose_of(page))
    ]
    return {f"{slug}-{n}" if (n := slugs[:at].count(slug)) else slug for at, slug in enumerate(slugs)}


def links_of(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose_of(page)):
        yield ((ROOT / page).parent / path if path else ROOT / page).resolve(), anchor


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    assert [
        (to, at) for to, at in links_of(page) if not to.exists() or (at and at not in anchors_of(to))
    ] == []


def test_the_readme_lists_every_page():
    assert [page for page in PAGES if page != "README.md" and f"]({page})" not in text_of("README.md")] == []
