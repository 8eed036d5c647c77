import re
from pathlib import Path

import pytest

from ercotmis.mis.postings.catalogue import CATALOGUE

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_examples_run(page):
    for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            assert heading in anchors(path), heading
    for example in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL):
        exec(example, {})


def test_the_api_page_lists_every_report():
    page = (ROOT / "docs/api.md").read_text()
    assert [id for id in CATALOGUE if f"`{id}`" not in page] == []


def test_the_operations_guide_lists_every_setting():
    read = set(re.findall(r'env\.\w+\("(\w+)"', (ROOT / "ercotmis/settings.py").read_text()))
    page = (ROOT / "docs/operations.md").read_text()
    assert "DATABASE_URL" in read
    assert [name for name in read if f"`{name}`" not in page] == []
