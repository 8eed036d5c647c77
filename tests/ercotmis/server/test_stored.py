"""A database or backup from each stored format must open, whole, in this release.

Each holds the two-bus market: runs at 30, 210 and 36, a failure and a held run; the 210 set as
failed by a correction; and a preview, not yet approved, that brings the 30 down to 24.
"""

import gzip
from pathlib import Path

import pytest

CARRY_ON = """
from ercotmis.corrections import decisions, models
from ercotmis.realtime.models import ScedRun
from tests import sites

case = models.Case.objects.get(state="open")
decisions.approve(case, sites.user("operator"), sites.minutes(61), preview=case.proposal.token)
sites.run(sites.snapshot((50, 50)), start=sites.minutes(25))
solved = ScedRun.objects.current().exclude(outcome="failed")
print([round(run.replay().congestion.system_lambda) for run in solved])
"""


@pytest.mark.drill
@pytest.mark.parametrize(
    "stored", sorted(Path(__file__).parents[1].glob("stored/*")), ids=lambda p: p.name
)
def test_it_opens_and_the_market_carries_on(site, stored):
    site.env.pop("DATABASE_URL", None)
    site.home.mkdir()
    if stored.suffix == ".backup":
        restored = site.manage("restore", stored)
        assert restored.returncode == 0, restored.stderr
    else:
        (site.home / "ercotmis.sqlite3").write_bytes(gzip.decompress(stored.read_bytes()))
    site.serve("--web-only")
    assert [row["systemLambda"] for row in site.rows("np6-322-cd")] == [30, 30, 36, 36, 36]

    result = site.manage("shell", "--verbosity=0", "--command", CARRY_ON)
    assert result.stdout == "[24, 210, 36, 45, 45]\n", result.stderr
    assert [row["systemLambda"] for row in site.rows("np6-322-cd")] == [24, 24, 36, 36, 36, 36]
    assert {row["settlementPointPrice"] for row in site.rows("np6-905-cd")} == {28}
