"""A name means one thing, so that a search for it finds one thing."""

import ast
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCES = [path for top in ("pricing", "ercotmis") for path in (ROOT / top).rglob("*.py")]
NAMED_BY_DJANGO = {"Command", "Migration"}


def test_no_two_public_classes_share_a_name():
    homes = defaultdict(list)
    for path in SOURCES:
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(str(path.relative_to(ROOT)))
    shared = {name: paths for name, paths in homes.items() if len(paths) > 1}
    assert shared.keys() == NAMED_BY_DJANGO, shared
