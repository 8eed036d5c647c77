"""The recipes for a rule and an Ancillary Service work just as docs/extending.md gives them."""

import json
import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

from tests.extending import before_and_after

ROOT = Path(__file__).parents[2]


def follow_recipe(title, folder):
    """Apply each diff under that heading, and return the names of the files changed."""
    page = (ROOT / "docs/extending.md").read_text()
    recipe = page.split(f"## {title}\n")[1].split("\n## ")[0]
    changed = []
    for diff in re.findall(r"```diff\n(.*?) *```", recipe, re.DOTALL):
        header, *lines = textwrap.dedent(diff).splitlines(keepends=True)
        name = header.removeprefix("--- ").strip()
        old = "".join(line[1:] for line in lines if not line.startswith("+"))
        new = "".join(line[1:] for line in lines)
        source = (folder / name).read_text()
        assert source.count(old) == 1, old
        (folder / name).write_text(source.replace(old, new))
        changed.append(name)
    return changed


def test_a_market_runs_on_the_recipes(eve, client_for, tmp_path):
    """The table is read on import, so the changed copy needs a process of its own."""
    shutil.copytree(ROOT / "pricing", tmp_path / "pricing")
    assert follow_recipe("Add an Ancillary Service", tmp_path) == ["pricing/rules/services.py"]
    follow_recipe("Add a rule", tmp_path)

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
