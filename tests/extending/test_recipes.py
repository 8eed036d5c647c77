"""Every recipe works just as docs/extending.md gives it."""

import json
import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from tests.extending import before_and_after

ROOT = Path(__file__).parents[2]


def follow_recipes(folder):
    """Apply each diff on the page, and return the files that each recipe changed."""
    _, *recipes = (ROOT / "docs/extending.md").read_text().split("\n## ")
    changed = {}
    for recipe in recipes:
        title = recipe.partition("\n")[0]
        diffs = re.findall(r"```diff\n(.*?) *```", recipe, re.DOTALL)
        changed[title] = [apply_diff(textwrap.dedent(diff), folder) for diff in diffs]
    return changed


def apply_diff(diff, folder):
    header, *lines = diff.splitlines(keepends=True)
    name = header.removeprefix("--- ").strip()
    old = "".join(line[1:] for line in lines if not line.startswith("+"))
    new = "".join(line[1:] or "\n" for line in lines)
    path = folder / name
    source = path.read_text() if old else ""
    assert source.count(old) == 1, old
    path.write_text(source.replace(old, new))
    return name


@pytest.mark.drill
def test_a_market_runs_on_the_recipes(eve, client_for, tmp_path):
    """Tables are read on import, so the changed copy needs a process of its own."""
    for folder in ("pricing", "ercotmis", "templates", "static"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    changed = follow_recipes(tmp_path)
    assert changed["Add an Ancillary Service"] == ["pricing/rules/services.py"]

    before_and_after.run_a_short_day(eve)
    served = before_and_after.served(client_for("operator"))
    assert {"np4-179-cd", "np4-188-cd", "sasm-awards", "hruc-cop-snapshot"} < served.keys()
    (tmp_path / "served.json").write_text(json.dumps(served))

    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    env.pop("DATABASE_URL", None)  # or it would share this process's test database
    cases = Path(__file__).with_name("with_the_recipes.py")
    options = [
        "-q",
        "--tb=short",
        "-p",
        "no:cacheprovider",
        "-o",
        "django_find_project=false",  # or the real `pricing` would come first
        "-o",
        f"pythonpath='{tmp_path}' '{ROOT}'",
    ]
    command = [sys.executable, "-m", "pytest", *options, str(cases)]
    result = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_runs_stored_by_the_last_release_still_solve(tmp_path):
    before_and_after.assert_stored_runs_solve(tmp_path)
