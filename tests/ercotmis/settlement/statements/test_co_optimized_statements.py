"""An hour of `tests.co_optimizing`, from its SCED runs to a statement, a dispute and a question.

ALPHA's unit holds 30 MW of RRS at $32, with no DAM, so each interval pays it $240.
"""

import pytest

from ercotmis.core.jobs.models import Turn
from ercotmis.markets.realtime.reports.co_optimized import INTERVAL_MCPCS, SCED_MCPCS
from ercotmis.mis.postings.models import MarketReader, Origin
from ercotmis.oversight.corrections.models import Case
from ercotmis.oversight.disputes.models import PriceQuestion
from ercotmis.settlement.amounts.earnings import resource_earnings
from pricing.rules.market_time import SCED_INTERVAL, day_start, parse_moment
from pricing.rules.services import Service
from tests import co_optimizing, settling, sites
from tests.crawling import visit
from tests.disputing import CLAIM, statement_of
from tests.issued import FINAL, INITIAL, audit_mismatches, command, last_run, take_jobs
from tests.markets import NOON
from tests.settled import lines, totals

LINES = "/statements/lines/?day=2025-07-15&charge=RTRRIMBAMT"


@pytest.mark.drill
@pytest.mark.once
def test_awards_reach_a_statement_whose_line_can_be_followed_disputed_and_corrected(
    act, clock, client_for
):
    co_optimizing.create_market()
    snapshots = [co_optimizing.snapshot((70 + n / 1000, 50)) for n in range(13)]
    snapshots[4] = None  # which fails, and leaves the awards standing
    co_optimizing.run(*snapshots)
    Turn.objects.all().delete()  # or statements would wait for the other lanes' history
    command("settle", "2025-07-15")
    take_jobs(INITIAL)
    clock.now = parse_moment("2025-07-22T10:00")

    statement = statement_of("ALPHA")
    assert statement.by_charge["RTRRIMBAMT"] == -960
    assert statement_of("Default QSE").by_charge["LARTRRAMT"] == 960
    earned = resource_earnings(MarketReader.JOBS, "ALPHA", "WEST_UNIT", co_optimizing.DAY)
    assert earned.services[Service.RRS] == (0, 960)

    alpha = client_for("trader", "ALPHA")
    line = visit(alpha, visit(alpha, LINES).way("RTRRIMBAMT").address)
    assert "−(32.00 × 30.00) / 4" in line.text
    assert line.way("Why this price of RRS?").query["service"] == "RRS"
    assert "WEST_UNIT" in visit(alpha, line.way("Each run's awards").address).text
    download = alpha.get("/api/v1/statements/lines/", {"from": "2025-07-15", "format": "csv"})
    assert b"RTMCPCR=32.00; RTAWD=30.00" in sites.body(download)
    form = alpha.get(f"/disputes/new/?statement={statement.id}").text
    assert ("RTRRIMBAMT" in form, "RTASIAMT" in form) == (True, False)

    asked = {"price_kind": "real_time", "point": "rrs", "time": "2025-07-15T12:20"}
    act("trader", "price-questions", None, "ALPHA", question="Why?", **asked)
    question = visit(alpha, PriceQuestion.objects.get().page).text
    assert "Real-Time MCPC of RRS" in question
    assert "32.00 $/MW when" in question

    claim = CLAIM | {"statement": statement.id, "location": "WEST_UNIT", "dispute_type": "price"}
    refused = act("trader", "disputes", 400, "ALPHA", **claim | {"charge": "RTASIAMT"})
    assert "belongs to the ORDC design" in str(refused)
    dispute = act("trader", "disputes", None, "ALPHA", **claim | {"charge": "RTRRIMBAMT"})
    grant = {"outcome": "granted", "reasons": "The MCPC is wrong.", "ground": "ii", "cause": "b"}
    act("price_analyst", f"disputes/{dispute['id']}/grant-price-case", **grant)
    assert Case.objects.filter(price_kind="real_time", span_start=NOON).exists()

    # The second run's MCPC goes from 32 to 62, and so the interval's from 32 to 42.
    for report, time, mcpc in ((SCED_MCPCS, NOON + SCED_INTERVAL, 62), (INTERVAL_MCPCS, NOON, 42)):
        settling.post(report, [time], {"ASType": "RRS", "MCPC": mcpc}, origin=Origin.CORRECTION)
    take_jobs(FINAL)
    final = last_run().statements.get(recipient="ALPHA")
    assert (final.by_charge["RTRRIMBAMT"], final.change) == (-1035, -75)
    assert audit_mismatches() == []


@pytest.mark.drill
@pytest.mark.once
def test_a_cleared_dam_pays_for_ecrs_and_as_only_awards_and_charges_the_battery(eve):
    """Of a Plan of 20 MW of RRS, 2 are self-arranged and 18 bought at $10. ECRS is 8 MW short."""
    eve.co_optimized_book()
    eve.run("10:00")
    first_hour = lines(eve.day, statement="dam", time=day_start(eve.day))

    def amounts(charge, **wanted):
        return totals(first_hour.filter(chargeType=charge, **wanted))

    assert amounts("PCECRAMT") == {"ALPHA": -10_000}
    assert amounts("DAECRAMT") == {"Default QSE": 10_000}
    assert amounts("DAPCRROAMT") == {"ALPHA": -100}
    assert amounts("DARRAMT") == {"ALPHA": -20, "Default QSE": 200}
    assert amounts("DAEPAMT", resourceName="BATTERY") == {"ALPHA": 400}
