"""The day ahead under co-optimization, in a market a hundredth of ERCOT's size."""

from datetime import date

import pytest

from ercotmis.markets.dayahead.inputs import Book
from ercotmis.markets.dayahead.models import Award, DamRun, Day, Step
from ercotmis.markets.dayahead.procurement import plan_mw
from ercotmis.markets.inputs.models import DeploymentOrder
from ercotmis.markets.inputs.registering import register_resources
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.markets.realtime.demand_curves import curves_at, posted_curves
from ercotmis.mis.notices.models import Notice
from ercotmis.mis.postings.models import Posting
from ercotmis.rules.holidays.calendar import final_at
from ercotmis.rules.rulebook.models import RuleChange
from pricing import Status
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import HOUR, day_start, hours_of, parse_moment
from pricing.rules.services import Service
from tests import sites
from tests.markets import telemetry
from tests.sites import column, csv_lines, upload

PLAN_HEADER = "DeliveryDate,HourEnding,AncillaryType,Quantity\n"


def curve_of(service, moment):
    return next(each for each in curves_at(parse_moment(moment)) if each.service is service)


def curve_postings():
    return Posting.objects.filter(report="np4-212-cd")


def test_the_dam_buys_on_the_curves_and_a_shortage_is_only_a_price(eve, client, client_for):
    eve.co_optimized_book()
    eve.run("10:00")
    assert eve.steps(client) == [("test", "10:00", True), ("dam", "10:00", True)]
    assert not Notice.objects.exists()
    mcpcs = dict(eve.first_hour(client, "np4-188-cd", "ancillaryType", "MCPC"))
    assert mcpcs == {"REGUP": 0, "REGDN": 0, "RRS": 10, "ECRS": 5000, "NSPIN": 5000}
    sold = dict(eve.first_hour(client, "np4-532-cd", "ASType", "quantity"))
    assert sold == {"REGUP": 0, "REGDN": 0, "RRS": 18, "ECRS": 2, "ONNS": 0, "OFFNS": 0}
    parts = ("ancillaryType", "plan", "selfArranged", "DAM", "ASOnly", "remainder", "SASM")
    standing = eve.first_hour(client, "as-procurement", *parts)
    assert {("RRS", 20, 2, 18, 10, 0, None), ("ECRS", 10, 0, 2, 0, 8, None)} < set(standing)
    assert ("RRS", 10, 48) in eve.first_hour(
        client, "np4-19-cd", "ancillaryType", "price", "quantity"
    )
    assert not Posting.objects.filter(report="np4-179-cd").exists()

    alpha = client_for("viewer", "ALPHA")
    as_only = ("offerID", "MW", "MCPC", "amount")
    assert eve.first_hour(alpha, "dam-as-only-awards", *as_only) == [("V", 10, 10, -100)]
    assert eve.first_hour(client_for("viewer", "BRAVO"), "dam-as-only-awards", "MW") == []
    assert eve.first_hour(alpha, "dam-as-awards", "ancillaryType", "amount") == [("ECRS", -10_000)]
    # The battery is planned as OUT, and charges all the same: for 24 hours, with no make-whole.
    assert ("BATTERY", -20, 400) in eve.first_hour(
        alpha, "dam-energy-awards", "name", "MW", "amount"
    )
    assert column(alpha, "dam-energy-awards", "MW", location="WEST_RN").count(-20) == 24
    assert column(alpha, "dam-make-whole", "MW", location="BATTERY") == []
    assert eve.first_hour(client, "np4-192-cd", "totalDamEnergyBought") == [(300,), (20,)]

    # The Plan can still change, for SCED alone and for hours that have not begun.
    eve.at("00:30", days=0)
    eve.plan(rrs_mw=25)
    assert curve_of(Service.RRS, "2025-07-16T00:55").total_mw == 20
    assert curve_of(Service.RRS, "2025-07-16T01:00").total_mw == 25
    as_posted = f"{PLAN_HEADER}07/16/2025,01:00,RRS,20\n07/16/2025,02:00,RRS,26"
    assert eve.operate("as-plan-file", file=upload(as_posted))["rows"] == 1
    late = eve.operate("as-plan-file", 409, file=upload(f"{PLAN_HEADER}07/16/2025,01:00,RRS,21"))
    assert "that hour has begun" in late["detail"]


def test_a_plan_posts_its_curves_in_ercots_layout_unless_it_is_too_large(eve, client):
    eve.co_optimize(demand_curve_merge_share=0)
    refusal = eve.operate(
        "as-plan", 400, day=eve.day, reg_up_mw=33, reg_down_mw=0, rrs_mw=1, non_spin_mw=0
    )
    assert "leaves -0.20 MW for the first block of RRS's demand curve" in refusal["detail"]
    rows = f"{PLAN_HEADER}07/16/2025,01:00,RRS,23\n07/16/2025,02:00,REGUP,40"
    assert "Row 3" in eve.operate("as-plan-file", 400, file=upload(rows))["detail"]
    assert not Posting.objects.exists()

    eve.at("22:30", days=0)  # so that only one hour's 7,713 points are posted
    rows = "".join(f"07/16/2025,24:00,{each}\n" for each in ("REGUP,5", "RRS,23", "ECRS,11"))
    eve.operate("as-plan-file", file=upload(PLAN_HEADER + rows))
    assert csv_lines(client, "np4-212-cd", location="ECRS")[:4] == [
        "DeliveryDate,HourEnding,ASType,DemandCurvePoint,Quantity,Price,RepeatedHourFlag",
        "07/16/2025,23:00,ECRS,1,0.00,0.00,N",
        "07/16/2025,24:00,ECRS,1,0.00,5050.00,N",
        "07/16/2025,24:00,ECRS,2,3.30,5050.00,N",
    ]


def test_curves_are_posted_again_for_the_hours_that_a_rule_still_reaches(eve):
    eve.plan(rrs_mw=20)
    noon = parse_moment("2025-07-16T12:00")
    assert (curves_at(noon), curve_postings().count()) == ((), 0)

    eve.co_optimize()  # the day already has its Plan
    sites.take("demand-curves", eve.clock.now)
    sites.take("demand-curves", eve.clock.now + HOUR)
    assert curve_postings().count() == 1
    assert posted_curves(noon) == curves_at(noon) != ()

    # With a lower VOLL, Non-Spin's curve has fewer points than were posted.
    eve.at("12:20", days=0)
    change = {"since": eve.day, "reason": "Test", "made_at": eve.clock.now}
    RuleChange.objects.create(name="voll", value=2000, **change)
    sites.take("demand-curves", eve.clock.now)
    assert posted_curves(noon) == curves_at(noon)
    top_prices = [posted_curves(hour)[2].price_at(0) for hour in (noon - HOUR, noon)]
    assert top_prices == [7051, 4051]


def test_real_time_has_curves_whatever_was_entered(eve):
    eve.co_optimize()
    assert curve_of(Service.NSPIN, "2025-07-16T12:00").total_mw == 107.03
    rows = f"{PLAN_HEADER}07/16/2025,02:00,RRS,12\n07/16/2025,13:00,RRS,20"
    eve.operate("as-plan-file", file=upload(rows))
    assert curve_of(Service.RRS, "2025-07-20T12:59").total_mw == 20
    assert curve_of(Service.RRS, "2025-11-02T01:30-06:00").total_mw == 12  # the repeated hour

    # A Plan that the rules no longer fit is squeezed, since it cannot be refused.
    rows = f"{PLAN_HEADER}07/16/2025,13:00,REGUP,30"
    eve.operate("as-plan-file", file=upload(rows))
    eve.co_optimize(minimum_contingency_mw=15)
    assert curve_of(Service.REGUP, "2025-07-16T12:00").steps[0] == (14.95, 9052)


def test_an_aborted_dam_has_no_sasm_and_nothing_is_bought_or_assigned_later(eve, client, act):
    eve.co_optimize()
    eve.plan(rrs_mw=20)
    eve.operate("abort-dam", day=eve.day, reason="Down.")
    assert "has no SASM" in Notice.objects.get().long_description
    assert eve.steps(client) == [("test", "10:00", True)]
    assert curve_of(Service.RRS, "2025-07-16T12:00").total_mw == 20

    eve.at("12:00", days=0)
    assert "has no SASM" in eve.operate("buy-now", 409, service="RRS", mw=5)["detail"]
    declined = {"service": "RRS", "reason": "Limit", **eve.span}
    refusal = act("trader", "day-ahead/decline-assignment", 409, "ALPHA", **declined)
    assert "assigns no Ancillary Services" in refusal["detail"]
    assert not Step.objects.filter(done_at=None).exists()
    assert not Award.objects.exists()


def test_hruc_counts_offers_not_responsibilities_and_never_commits_storage(eve, client_for):
    for name, kind in (("SPARE", "other"), ("BATTERY", "storage")):
        unit = sites.registration("WEST", name=name, meter=name, kind=kind)
        unit.cold_starts_in_30_minutes = True
        register_resources([unit], sites.LONG_AGO)
    # These were planned before the switch, and mean nothing under it.
    eve.cop("BATTERY", "ALPHA", 100, "OFF")
    eve.cop("SPARE", "ALPHA", 100, "OFFNS", lsl_mw=10, non_spin_mw=100)
    eve.co_optimize()
    eve.plan(rrs_mw=20, non_spin_mw=30)
    eve.cop("WEST_UNIT", "ALPHA", 200)
    eve.cop("EAST_UNIT", "BRAVO", 200)
    eve.send("ALPHA", "as-offer", resource="SPARE", mw=25, non_spin_price=1, off_line=True)
    eve.at("12:00", days=0)
    off_line = {"SPARE": telemetry(status=Status.OFF), "BATTERY": telemetry(status=Status.OUT)}
    submit_telemetry(sites.snapshot(resources=sites.snapshot().resources | off_line), eve.clock.now)
    sites.take("hruc", eve.clock.now)

    viewer = client_for("viewer", "ALPHA")
    (study,) = sites.json_rows(viewer, "hruc-capacity")
    figures = [study[name] for name in ("loadForecast", "reserves", "planned", "committed")]
    assert figures == [400, 25, 400, 100]
    assert DeploymentOrder.objects.get().name == "SPARE"
    assert csv_lines(viewer, "np4-213-cd", location="RRS")[:3] == [
        "DeliveryDate,HourEnding,RUCTimeStamp,ASType,DemandCurvePoint,Quantity,Price,"
        "RepeatedHourFlag",
        "07/16/2025,14:00,07/16/2025 12:00:00,RRS,1,0.00,7051.00,N",
        "07/16/2025,14:00,07/16/2025 12:00:00,RRS,2,18.00,7051.00,N",
    ]


def test_after_a_switch_back_the_dam_reads_nothing_of_ecrs(eve):
    eve.co_optimize()
    eve.plan(rrs_mw=20, ecrs_mw=10)
    eve.cop("EAST_UNIT", "BRAVO", 1000)
    eve.service("EAST", 30, rrs_price=7, ecrs_price=1, id="LINKED")
    eve.service("EAST", 30, ecrs_price=1, id="ALONE")
    eve.co_optimize(market_design="ordc")
    inputs = Book(Day.objects.get(), eve.clock.now).inputs
    offers = inputs.resources[0].hours[0].service_offers
    assert {id: each.prices for id, each in offers.items()} == {"LINKED": ((Service.RRS, 7),)}
    assert sum(inputs.hours[0].required_mw.values()) == 20
    assert sum(plan_mw(hours_of(eve.day))[0].values()) == 20


def test_dam_prices_are_final_a_business_day_later_than_under_the_ordc(eve):
    eve.co_optimize()
    assert final_at(PriceKind.DAM, date(2025, 7, 15)) == parse_moment("2025-07-16T10:00")
    assert final_at(PriceKind.DAM, date(2025, 7, 17)) == parse_moment("2025-07-21T10:00")


@pytest.mark.drill
@pytest.mark.once
def test_the_long_day_clears_with_no_plan_and_with_offers_over_a_cap_that_fell(eve, client):
    eve.begin(date(2025, 11, 2))
    eve.co_optimize()
    eve.energy()
    eve.service("EAST", 1000, non_spin_price=4000)
    eve.co_optimize(offer_cap=2000, voll=2000)
    eve.run("10:00")
    assert len(DamRun.objects.get().cleared.inputs.hours) == 25
    # At $2,000 the offer clears against the first block alone, which is all of the 30 MW.
    assert column(client, "np4-532-cd", "quantity", location="ONNS") == [30] * 25
    assert set(column(client, "np4-188-cd", "MCPC", location="NSPIN")) == {2000}
    sites.take("demand-curves", eve.clock.now)
    assert posted_curves(day_start(eve.day)) == curves_at(day_start(eve.day))
