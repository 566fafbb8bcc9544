"""What the manual points to exists."""

import re

import pytest

from tests.support.system import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_map_of_requirements_cites_tests_and_code_that_exist():
    page = (ROOT / "docs/regulations.md").read_text()
    suite = "".join(path.read_text() for path in ROOT.glob("tests/**/test_*.py"))
    tests = set(re.findall(r"`(test_[^`]+)`", page))
    paths = set(re.findall(r"`(\w+/[\w/.]+)`", page))
    assert tests and paths
    assert tests - set(re.findall(r"def (test_\w+)", suite)) == set()
    assert {
        p for p in paths if not ((ROOT / p).exists() or (ROOT / "stations" / p).exists())
    } == set()
