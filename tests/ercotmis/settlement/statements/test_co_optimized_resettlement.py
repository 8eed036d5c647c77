"""A co-optimized hour from its DAM, through a correction of final MCPCs, to its resettlement.

The book is `Eve.co_optimized_book`, and TOWN self-arranges 1 MW of ECRS. Each line of services is
worked out again here from the downloads that a participant has.
"""

from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

from ercotmis.core.jobs.models import Turn
from ercotmis.markets.realtime.reports.co_optimized import SCED_MCPCS
from ercotmis.mis.notices.models import Notice
from ercotmis.settlement.inputs.registration import register_zone_shares
from ercotmis.settlement.statements.issuing import issue_owed
from pricing.rules.market_time import HOUR, day_start
from tests import co_optimizing, sites
from tests.correcting import by_charge, resettled
from tests.desk import Desk
from tests.issued import last_run, newest_lines
from tests.markets import telemetry

LETTERS = {"RRS": "RR", "ECRS": "ECR", "NSPIN": "NS"}
# MW by service, QSE and Resource. Those with no Resource are self-arranged.
POSITIONS = {
    ("RRS", "BRAVO", "EAST_UNIT"): 8,
    ("RRS", "ALPHA", ""): 2,
    ("ECRS", "ALPHA", "WEST_UNIT"): 2,
    ("ECRS", "TOWN", ""): 1,
}
AS_ONLY_MW = 10  # ALPHA's, of RRS
HALF_A_CENT = Fraction(1, 200)


def run_the_market(eve, start):
    shares = {"LOAD": Decimal("0.75"), "TOWN": Decimal("0.25")}
    for code in shares:
        sites.company(code)
    register_zone_shares(
        None, eve.clock.now, load_zone="LZ_ALL", shares=shares, first_day=eve.day, reason="Theirs"
    )
    eve.co_optimized_book()
    eve.send("TOWN", "self-arranged", ecrs_mw=1)
    eve.run("10:00")
    fleet = {
        "WEST_UNIT": telemetry(hsl_mw=150),
        "EAST_UNIT": telemetry(hsl_mw=110),
        "BATTERY": telemetry(lsl_mw=-20, hsl_mw=20, soc_mwh=10, min_soc_mwh=0, max_soc_mwh=40),
    }
    east_mw = [50, 130, 150] * 4 + [50]
    snapshots = [co_optimizing.snapshot((100, mw), resources=fleet) for mw in east_mw]
    co_optimizing.run(*snapshots, start=start)
    Turn.objects.all().delete()  # or statements would wait for the other lanes' history


def worked_out(staff, start):
    """The first interval's lines, unrounded. Its three runs are equally long, with no adders."""
    span = {"from": start.isoformat(), "to": (start + timedelta(minutes=15)).isoformat()}
    runs, awards, interval = (
        sites.csv_rows(staff, report, **span)
        for report in ("np6-332-cd", "sced-as-awards", "np6-331-cd")
    )
    price = {(row["SCEDTimestamp"], row["ASType"]): Fraction(row["MCPC"]) for row in runs}
    mcpc = {row["ASType"]: Fraction(row["MCPC"]) for row in interval}
    amounts = defaultdict(Fraction)
    for service, letters in LETTERS.items():
        for holder in {(row["QSE"], row["ResourceName"]) for row in awards}:
            own = {
                row["SCEDTimestamp"]: Fraction(row[service])
                for row in awards
                if row["ResourceName"] == holder[1]
            }
            weights = {
                time: max(own.get(time, 0), Fraction(1, 1000))
                for time, each in price
                if each == service
            }
            weighted = sum(weight * price[time, service] for time, weight in weights.items())
            revenue = sum(own.values()) / 3 * weighted / sum(weights.values()) / 4
            amounts[f"RT{letters}IMBAMT", *holder] -= revenue
    for (service, *holder), mw in POSITIONS.items():
        amounts[f"RT{LETTERS[service]}IMBAMT", *holder] += mw * mcpc[service] / 4
    amounts["RTRROAMT", "ALPHA", ""] = AS_ONLY_MW * mcpc["RRS"] / 4
    return {line: amount for line, amount in amounts.items() if amount}


def check_the_lines(staff, start):
    issued = {
        (line["chargeType"], line["qseName"], line["resourceName"] or ""): Fraction(line["amount"])
        for line in newest_lines(time=start)
    }
    expected = worked_out(staff, start)
    assert len(expected) >= 9
    for line, amount in expected.items():
        assert abs(issued[line] - amount) <= HALF_A_CENT, line
    for letters in LETTERS.values():
        total = sum(issued[line] for line in expected if line[0].startswith(f"RT{letters}"))
        assert abs(issued[f"LART{letters}AMT", "TOWN", ""] + total / 4) <= 2 * HALF_A_CENT


@pytest.mark.drill
@pytest.mark.once
def test_a_corrected_mcpc_of_the_repeated_hour_is_resettled_as_previewed(eve, client_for):
    eve.begin(date(2025, 11, 2))
    start = day_start(eve.day) + 2 * HOUR  # the second 01:00
    run_the_market(eve, start)
    staff = client_for("price_analyst")
    eve.at("17:00", days=5)
    issue_owed(eve.clock.now)
    check_the_lines(staff, start)

    eve.at("09:00", days=8)
    desk = Desk(eve.act)
    desk.open("01:05-06:00", "01:10-06:00", day=eve.day, path="puct_order", reference="7")
    posted = co_optimizing.posted(SCED_MCPCS, "MCPC", start=start, end=start + HOUR, ASType="RRS")
    row = f"11/02/2025 01:05:00,Y,RRS,{posted[1] + 120:.2f}"
    seen = desk.propose("upload", upload=f"SCEDTimestamp,RepeatedHourFlag,ASType,MCPC\n{row}")
    (previewed,) = seen["effect"]["statements"]
    desk.approve()
    eve.at("17:00", days=9)
    issue_owed(eve.clock.now)

    assert last_run().run == "resettlement"
    assert resettled("real-time") == by_charge(previewed)
    # The 15-minute MCPC is $40 higher, and ALPHA buys back 10 MW for a quarter of an hour.
    assert by_charge(previewed)["ALPHA"]["RTRROAMT"] == -100
    check_the_lines(staff, start)
    notice = Notice.objects.latest("sequence").long_description
    assert "RTRROAMT (RRS AS-only buy-back): withheld" in notice
