"""The walkthrough of docs/own-market.md, run as it is written."""

import re
import shutil
import subprocess
import sys

import pytest

from tests.live_site import ROOT
from tests.sites import minutes


@pytest.mark.drill
@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_a_market_runs_with_no_simulator(site):
    def shell(script, **variables):
        command = f'set -e; ercotmis() {{ "{sys.executable}" manage.py "$@"; }}\n{script}'
        env = site.env | variables | {"no_proxy": "127.0.0.1"}
        done = subprocess.run(
            ["bash", "-c", command], cwd=ROOT, env=env, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    set_up, feed = re.findall(
        r"```sh\n(.*?)```", (ROOT / "docs/own-market.md").read_text(), re.DOTALL
    )
    site.set_clock(minutes(10.1))
    *_, operator, river, ridge = shell(set_up + "echo $OPERATOR $RIVER $RIDGE").split()
    site.serve()
    hours = {"FROM": "2025-07-15T17:00Z", "TO": "2025-07-15T19:00Z"}
    shell(feed, API=f"{site.address}/api/v1", OPERATOR=operator, RIVER=river, RIDGE=ridge, **hours)

    lmps = site.wait_for(lambda: site.rows("np6-787-cd"))
    assert {row["electricalBus"]: row["LMP"] for row in lmps} == {
        "RIVER": 20,
        "RIDGE": 50,
        "CITY": 80,
    }
    assert [row["RTORPA"] for row in site.rows("np6-323-cd")] == [0]
    assert [r["systemLambda"] for r in site.wait_for(lambda: site.rows("np6-325-cd"))] == [80] * 3
    assert "synthetic" not in site.get("/")
