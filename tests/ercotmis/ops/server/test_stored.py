"""A database or backup from each stored format must open, whole, in this release."""

import gzip
import json

import pytest

from tests.live_site import ROOT
from tests.promises import whole_day

STORED = ROOT / "tests/ercotmis/stored"

CARRY_ON = """
from ercotmis.oversight.corrections import decisions, models
from ercotmis.markets.realtime.models import ScedRun
from tests import sites

case = models.Case.objects.get(state="open")
decisions.approve(case, sites.user("operator"), sites.minutes(61), preview=case.proposal.token)
sites.run(sites.snapshot((50, 50)), start=sites.minutes(25))
solved = ScedRun.objects.current().exclude(outcome="failed")
print([round(run.replay().congestion.system_lambda) for run in solved])
"""

CATCH_UP = """
import json
from datetime import timedelta
from django.db.models import Sum
from ercotmis.markets.dayahead.models import DamRun
from ercotmis.settlement.statements import issuing, models
from pricing.rules.market_time import day_start

day = DamRun.objects.earliest("day").day.date
issuing.issue_owed(day_start(day) + timedelta(days=200))
runs = models.StatementRun.objects.filter(day=day).order_by("id").values_list("run")
sums = runs.annotate(Sum("statements__line_count"), Sum("statements__total_cents"))
withheld = models.Withholding.objects.count()
print(json.dumps({"day": str(day), "runs": list(sums), "withheld": withheld}))
"""

GRANT_THE_DISPUTE = """
from ercotmis.oversight.audit.evidence import Evidence
from ercotmis.oversight.audit.statements import check_statements
from ercotmis.oversight.disputes import granting, models
from ercotmis.settlement.statements.issuing import issue_owed
from pricing.rules.market_time import parse_moment
from tests import disputing, settling, sites

now = parse_moment("2025-07-23T10:00")
dispute = models.Dispute.objects.get()
granting.grant_with_readings(
    dispute,
    sites.user("price_analyst"),
    now,
    remedy="meter_data",
    attachment=models.DisputeAttachment.objects.get().id,
    outcome="granted",
    reasons="It did.",
)
granting.approve_grant(dispute, sites.user("operator"), now, preview=dispute.pending_grant.preview)
issue_owed(parse_moment("2025-07-24T17:00"))
evidence = Evidence(settling.DAY)
check_statements(evidence)
statement = disputing.statement_of("A")
print(statement.run.run, statement.total, statement.change, evidence.findings.mismatches)
"""


def _formats_in(folder):
    """Each stored file. A database is SQLite's whichever the tests are on, so once is enough."""
    return [
        pytest.param(path, id=path.name, marks=() if path.suffix == ".backup" else pytest.mark.once)
        for path in sorted(folder.glob("format-*"))
    ]


def _open(site, stored):
    """A backup goes into whichever database the tests are on."""
    site.home.mkdir()
    if stored.suffix == ".backup":
        site.must("restore", stored)
    else:
        site.env.pop("DATABASE_URL", None)
        (site.home / "ercotmis.sqlite3").write_bytes(gzip.decompress(stored.read_bytes()))


@pytest.mark.drill
@pytest.mark.parametrize("stored", _formats_in(STORED))
def test_it_opens_and_the_market_carries_on(site, stored):
    """Each holds the two-bus market: runs at 30, 210 and 36, a failure and a held run; the 210
    set as failed by a correction; and a preview, not yet approved, that brings the 30 down to 24.
    """
    _open(site, stored)
    site.serve("--web-only")
    assert [row["systemLambda"] for row in site.rows("np6-322-cd")] == [30, 30, 36, 36, 36]

    result = site.manage("shell", "--verbosity=0", "--command", CARRY_ON)
    assert result.stdout == "[24, 210, 36, 45, 45]\n", result.stderr
    assert [row["systemLambda"] for row in site.rows("np6-322-cd")] == [24, 24, 36, 36, 36, 36]
    assert {row["settlementPointPrice"] for row in site.rows("np6-905-cd")} == {28}


@pytest.mark.drill
@pytest.mark.parametrize("stored", _formats_in(whole_day.FOLDER))
def test_a_whole_day_is_served_as_its_release_served_it(site, stored):
    """The two-bus market, with a DAM, a SASM, an HRUC, a deployment, a correction, alerts and
    accounts: one of them disabled, and two that differ only in letter case.
    """
    _open(site, stored)
    site.env["ERCOTMIS_HTTPS"] = "off"
    site.must("migrate")
    script = "from tests.promises.whole_day import describe; describe()"
    found = json.loads(site.must("shell", "--verbosity=0", "--command", script))

    for table, count in whole_day.SERVED["rows"].items():
        assert found["rows"][table] >= count, table
    for report, served in whole_day.SERVED["reports"].items():
        # A later release may add columns at the end.
        assert len(found["reports"][report]) == len(served), report
        for line, as_served in zip(found["reports"][report], served, strict=True):
            assert f"{line},".startswith(f"{as_served},"), report
    assert found["entries"] == 14
    # The load-weighted average of $20 in the west and $50 in the east, as the east's load grows.
    weighted = [(200 * 20 + east_mw * 50) / (200 + east_mw) for east_mw in range(200, 207)]
    assert found["sced_lambdas"] == [round(price, 2) for price in weighted]
    assert found["dam_lambda"] == 35
    assert (found["trader_sees_own_page"], found["disabled_token"]) == (200, 401)
    assert found["alerts"] == ["threshold", "notices"]
    assert "ers" in found["deployments"]
    assert found["corrections"] == 1


@pytest.mark.drill
@pytest.mark.parametrize("stored", _formats_in(whole_day.FOLDER))
def test_a_dam_from_before_statements_gets_one(site, stored):
    """The site has no whole hour of real-time prices, and so no real-time statement."""
    _open(site, stored)
    site.must("migrate")
    issued = json.loads(site.must("shell", "--verbosity=0", "--command", CATCH_UP))
    assert issued["withheld"] == 0
    assert [run for run, *_ in issued["runs"]] == ["dam"]
    assert all(line_count and not cents for _, line_count, cents in issued["runs"])
    assert "lines of issued statements" in site.must("audit", "--day", issued["day"])


@pytest.mark.drill
@pytest.mark.parametrize("stored", _formats_in(STORED / "settled"))
def test_its_statements_still_follow_from_their_inputs_and_its_dispute_can_be_granted(site, stored):
    """The hour of `tests.settling`, with its DAM and Initial statements, which pay A $280 for real
    time. A has disputed one reading, with a file that gives it one more MWh at $22.
    """
    _open(site, stored)
    printed = site.must("shell", "--verbosity=0", "--command", GRANT_THE_DISPUTE)
    assert printed == "resettlement -302.00 -22.00 []\n"
