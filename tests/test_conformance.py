"""docs/conformance.md must stay true to the tree."""

import ast
import re
from collections import Counter
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest

from ercotmis.mis.postings.catalogue import CATALOGUE

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/conformance.md").read_text()
OUTSIDE, PARTLY = "Outside the product: ", "**Partly:** "
PARAGRAPHS = {
    "2.1": 0,
    "4.5.1": 12,
    "4.5.2": 2,
    "4.5.3": 5,
    "5.2.2.2": 11,
    "6.3": 6,
    "6.3.2": 4,
    "6.5.7.3": 16,
    "6.5.7.3.1": 2,
    "6.5.9.2": 4,
    "6.5.9.3.3": 5,
    "6.6.1": 0,
}
CO_OPTIMIZED = "Co-optimized"  # begins each heading whose rows name their own sections


class Row(NamedTuple):
    section: str
    paragraph: str
    requires: str
    code: str
    test: str


def rows():
    for part in PAGE.split("\n## ")[1:]:
        for line in re.findall(r"^\|(.*)\|$", part, re.MULTILINE)[2:]:
            yield Row(part.split()[0], *map(str.strip, line.split("|")))


def references(cell, folder):
    """A cell holds nothing else. A name with no path is in the file before it."""
    path = None
    for each in cell.split(", "):
        match = re.fullmatch(r"`([\w/]+\.py)?::([\w.]+)`", each)
        assert match, f"{each!r} is not a reference"
        if match[1]:
            is_whole = match[1].startswith(("pricing/", "test_"))
            path = folder / ("" if is_whole else "ercotmis") / match[1]
        yield path, match[2]


def names_in(body):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        if isinstance(node, ast.ClassDef):
            yield from (f"{node.name}.{name}" for name in names_in(node.body))
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            yield from (target.id for target in targets if isinstance(target, ast.Name))


@cache
def defined(path):
    return set(names_in(ast.parse(path.read_text()).body)) if path.is_file() else set()


@pytest.mark.parametrize("section", [*PARAGRAPHS, CO_OPTIMIZED])
def test_every_row_has_code_and_a_test_that_exist_or_else_a_reason(section):
    for row in (each for each in rows() if each.section == section):
        assert row.paragraph, row
        assert row.requires, row
        if row.code.startswith(OUTSIDE):
            assert not row.test, row
            continue
        assert "Partly" not in row.requires or PARTLY in row.requires, row
        tests = list(references(row.test, ROOT / "tests"))
        assert all(name.startswith("test_") for _, name in tests), row
        for path, name in (*references(row.code, ROOT), *tests):
            assert name in defined(path), f"{section}{row.paragraph}: {path} has no {name}"


def test_every_numbered_paragraph_has_a_row():
    numbered = [row for row in rows() if row.section != CO_OPTIMIZED]
    found = {row.section: set() for row in numbered}
    for row in numbered:
        found[row.section] |= set(map(int, re.findall(r"\((\d+)\)", row.paragraph)))
    assert found == {section: set(range(1, last + 1)) for section, last in PARAGRAPHS.items()}


def test_the_page_counts_its_rows():
    count = Counter((PARTLY in row.requires, row.code.startswith(OUTSIDE)) for row in rows())
    assert (
        f"Of {count.total()} rows, {count[False, False]} are met, {count[True, False]} are partly"
        f" met and {count[False, True]} are outside the product."
    ) in PAGE


@pytest.mark.parametrize(
    ("area", "reports"),
    [
        ("secure", "np4-793-cd monthly-constraint-summary monthly-manual-overrides"),
        ("certified", "np6-971-cd dam-energy-awards dam-ptp-awards dam-as-awards sasm-awards"),
    ],
)
def test_reports_are_in_the_areas_that_the_protocols_name(area, reports):
    """The tests of Public reports read them as a visitor."""
    assert {CATALOGUE[id].area for id in reports.split()} == {area}
