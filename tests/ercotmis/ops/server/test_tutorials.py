"""The tutorials, run as they are written. Each `text` block must be in what its commands print.

The prices in them are recordings of the demo: they keep the pages true, and prove no price right.
"""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from pricing.rules.market_time import parse_moment
from tests.live_site import ROOT

TUTORIALS = ROOT / "docs/tutorials"
STEP = re.compile(r"```sh\n(.*?)```(?:\n\n```text\n(.*?)```)?", re.DOTALL)
NEXT_STEP = "-- next step --"
# The reader's clock says what the site's does.
NOW = "2025-07-16 09:00 CDT"
PRELUDE = f"""
set -e -o pipefail
exec 2>&1
date() {{ command date "${{@/#--date=/--date={NOW} }}"; }}
"""


def follow(site, page, before="", after=""):
    """Run a page's commands in one shell, check what each step prints, and return the rest."""
    steps = STEP.findall((TUTORIALS / page).read_text())
    script = "".join(f"{commands}echo {NEXT_STEP}\n" for commands, _ in steps)
    done = subprocess.run(
        ["bash", "-c", PRELUDE + before + script + after],
        cwd=site.folder,
        env=site.env | {"no_proxy": "127.0.0.1"},
        stdout=subprocess.PIPE,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    *outputs, rest = done.stdout.split(NEXT_STEP)
    assert any(shown for _, shown in steps)
    for (commands, shown), output in zip(steps, outputs, strict=True):
        in_order = ".*".join(map(re.escape, shown.splitlines()))
        assert re.search(in_order, output, re.DOTALL), f"{page}:\n{commands}\n{output}"
    return rest


@pytest.mark.drill
@pytest.mark.once
def test_each_tutorial_prints_what_it_shows(site):
    (site.folder / ".venv").symlink_to(Path(sys.executable).parents[1])
    site.env["PYTHONPATH"] = str(ROOT)
    site.set_clock(parse_moment("2025-07-16T09:00"))
    variables = follow(site, "practice-site.md", after="declare -p ERCOTMIS_HOME PATH DAY API")

    site.home = site.folder / "practice-data"
    site.env["ERCOTMIS_HOME"] = str(site.home)
    site.serve("--web-only")
    variables = variables.replace("http://127.0.0.1:8000", site.address)
    for page in ("participant.md", "rest-client.md", "corrections.md"):
        follow(site, page, before=variables)
