"""The real-time jobs under the co-optimized design, on the market of `tests.co_optimizing`."""

from decimal import Decimal

import polars as pl
import pytest

from ercotmis.markets.outlook.reports import projected
from ercotmis.markets.realtime import held
from ercotmis.markets.realtime.designs import DESIGNS
from ercotmis.markets.realtime.reports import certified, public
from ercotmis.markets.realtime.reports import co_optimized as reports
from ercotmis.markets.realtime.reports.service_margins import MARGINAL_OFFERS
from ercotmis.mis.notices.models import Notice
from ercotmis.mis.postings.changes import FILES, posted_rows
from ercotmis.mis.postings.models import Posting
from ercotmis.oversight.corrections.models import Flag
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import InvalidInput
from pricing.rules.design_names import CO_OPTIMIZED
from tests import co_optimizing as market
from tests import sites
from tests.co_optimizing import posted, snapshot
from tests.markets import NOON
from tests.sites import minutes

LIGHT_LOAD = (30, 30)  # WEST_UNIT has room for it all, and for the RRS


def test_a_run_posts_its_prices_awards_and_offers_each_to_its_own_readers(client_for):
    market.create_market(battery=True)
    market.post_plan(ECRS=10)
    market.run(snapshot(soc_mwh=30))

    assert posted(public.SYSTEM_LAMBDA, "systemLambda", "uncappedSystemLambda") == [(50, 50)]
    mcpcs = dict(posted(reports.SCED_MCPCS, "ASType", "MCPC"))
    assert mcpcs == {"REGUP": 0, "REGDN": 0, "RRS": 32, "ECRS": 3, "NSPIN": 1}
    totals = ("plan", "awarded", "setBy", "pricingRunMCPC")
    assert posted(reports.SERVICE_TOTALS, *totals, ASType="RRS") == [(30, 30, "OFFER", None)]
    assert posted(reports.SERVICE_TOTALS, *totals, ASType="REGUP") == [(0, 0, "NONE", None)]
    assert posted(reports.SERVICE_CAPABILITY, "capREGUP", "capRRS") == [(0, 100)]
    assert posted(reports.SERVICE_AWARDS, "resourceName", "RRS", "ECRS") == [
        ("BATTERY", 0, 10),
        ("EAST_UNIT", 0, 0),
        ("WEST_UNIT", 30, 0),
    ]
    block = ("block", "proxy", "MW", "RRSAward", "marginalFor")
    assert posted(reports.SERVICE_OFFERS, *block, resourceName="WEST_UNIT") == [
        (1, False, 100, 30, "RRS"),
        (2, True, 100, 0, ""),
    ]
    cause = ("resourceName", "offerPrice", "energyGivenUp", "LMP", "energyOfferPrice")
    assert posted(MARGINAL_OFFERS, *cause, ASType="RRS") == [("WEST_UNIT", 2, 30, 50, 20)]
    assert posted(reports.STATE_OF_CHARGE, "SOC", "minSOC", "maxSOC") == [(30, 0, 40)]
    limits = ("basePoint", "HASL", "LASL")
    assert posted(certified.BASE_POINTS, *limits, resourceName="WEST_UNIT") == [(70, None, None)]
    of_the_ordc = [public.SERVICE_CAPACITY.id, certified.QSE_RESERVES.id]
    assert not Posting.objects.filter(report__in=of_the_ordc).exists()
    assert not Flag.objects.filter(check_failed="parts").exists()

    bravo = client_for("viewer", "BRAVO")
    for report in (reports.SERVICE_AWARDS, reports.SERVICE_OFFERS, MARGINAL_OFFERS):
        assert set(sites.column(bravo, report.id, "resourceName")) == {"EAST_UNIT"}
    assert sites.json_rows(bravo, reports.STATE_OF_CHARGE.id) == []

    sites.take("projection", NOON)
    assert posted(reports.PROJECTED_MCPCS, "intervalId", "RRS", "ECRS") == [
        (number, 32, 3) for number in (1, 2, 3)
    ]
    adders = ("systemLambda", "RTRDPA", "RTOLHSL", "RTORPA", "batchID")
    assert posted(projected.ADDERS, *adders) == [(50, 0, 320, None, None)] * 3


def test_a_shortage_posts_capped_prices_beside_the_uncapped(db):
    """As example 4: 5 MW short, so no RRS is held, and its first block is worth VOLL + 2,051."""
    market.create_market()
    market.run(snapshot((100, 205)))
    lambdas = posted(public.SYSTEM_LAMBDA, "systemLambda", "uncappedSystemLambda")
    assert lambdas == [(5000, 11052.01)]
    assert posted(public.BUS_LMPS, "LMP", "uncappedLMP") == [(5000, 11052.01)] * 2
    assert posted(public.ADDERS_AND_RESERVES, "systemLambda") == [5000]
    assert posted(reports.SCED_MCPCS, "MCPC", "uncappedMCPC", ASType="RRS") == [(5000, 7051)]
    place = posted(reports.SERVICE_TOTALS, "awarded", "curvePrice", "setBy", ASType="RRS")
    assert place == [(0, 7051, "CURVE")]


def test_a_lambda_under_the_cap_is_the_same_number_before_it(db):
    market.create_market()
    sites.offer("EAST", 50.123456)
    market.run(snapshot())
    lambdas = posted(public.SYSTEM_LAMBDA, "systemLambda", "uncappedSystemLambda")
    assert lambdas == [(50.1235, 50.1235)]
    assert not Flag.objects.filter(check_failed="parts").exists()


def test_failed_and_held_runs_take_the_last_good_prices_and_keep_their_own_awards(db):
    market.create_market()
    market.run(snapshot(LIGHT_LOAD))
    market.deploy_ers(60, minutes(5))
    short_of_rrs = snapshot(west={"rrs_capability_mw": 25.0})
    market.run(snapshot(LIGHT_LOAD), None, *[short_of_rrs] * 4, start=minutes(5))

    assert posted(public.POINT_LMPS, "LMP", settlementPoint="EAST_RN") == [20] * 6 + [50]
    rrs = posted(reports.SCED_MCPCS, "MCPC", "uncappedMCPC", "held", ASType="RRS")
    assert rrs == [(2, 2, False)] * 2 + [(2, 2, True)] * 4 + [(5000, 7051, False)]
    adders = posted(public.ADDERS_AND_RESERVES, "RTRDPA", "RTRDPARRS", "RTRDPANSS", "batchID")
    assert adders == [(0, 0, 0, None)] + [(30, 30, 0, None)] * 5 + [(0, 0, 0, None)]
    awards = posted(reports.SERVICE_AWARDS, "time", "RRS", resourceName="WEST_UNIT")
    assert awards == [(minutes(0), 30), (minutes(5), 30)] + [
        (minutes(count), 25) for count in (15, 20, 25, 30)
    ]
    replaced = FILES[reports.SCED_MCPCS].report
    assert posted(replaced, "MCPCOriginal", "MCPCCorrected", ASType="RRS") == [(5000, 2)] * 3
    hold = Notice.objects.get(short_description__contains="held").long_description
    assert "LMPs, System Lambda, MCPCs and price adders" in hold

    # The first interval has one run with no adders, and two with them.
    assert posted(reports.INTERVAL_MCPCS, "MCPC", ASType="RRS") == [22, 32]
    assert posted(public.RESERVE_PRICES, "RTRDPA", "RTRDPRRS", "RTRSVPOR") == [
        (20, 20, None),
        (30, 30, None),
    ]
    points = public.SETTLEMENT_POINT_PRICES
    assert posted(points, "settlementPointPrice", settlementPoint="EAST_RN") == [40, 50]
    assert posted(certified.METERED_PRICES, "RTRMPR", meterName="WEST_METER") == [40, 50]
    assert not Flag.objects.filter(check_failed="parts").exists()


def test_a_runs_capped_prices_and_adders_are_checked_and_follow_an_upload(db):
    """System Lambda is 20 and RRS is 2. In the pricing run they are 50 and 32."""
    market.create_market()
    market.deploy_ers(60)
    market.run(snapshot(LIGHT_LOAD))
    design = DESIGNS[CO_OPTIMIZED]
    rules = rules_at(NOON)
    before = held.tables_of(NOON) | {
        reports.SERVICE_TOTALS: posted_rows(reports.SERVICE_TOTALS, NOON)
    }

    def given(report, **values):
        rows = before[report]
        is_meant = pl.col("ASType") == "RRS" if "ASType" in rows.columns else pl.lit(True)
        return before | {
            report: rows.with_columns(
                pl.when(is_meant)
                .then(Decimal(new))
                .otherwise(name)
                .cast(rows[name].dtype)
                .alias(name)
                for name, new in values.items()
            )
        }

    def rrs_after(**values):
        tables = design.run_after_upload(NOON, rules, before, given(reports.SCED_MCPCS, **values))
        assert not list(design.price_faults(NOON, rules, before | tables))
        mcpcs = tables[reports.SCED_MCPCS].filter(ASType="RRS")["MCPC", "uncappedMCPC"].row(0)
        return *mcpcs, *tables[public.ADDERS_AND_RESERVES]["RTRDPARRS", "RTRDPA"].row(0)

    assert list(design.price_faults(NOON, rules, given(reports.SCED_MCPCS, MCPC=12))) == [
        "The MCPC of RRS is 12.00, but its uncapped value and the cap give 2.00.",
        "RTRDPARRS is 30.00, but its parts give 20.00.",
    ]
    assert rrs_after(MCPC=12) == (12, 12, 20, 30)
    assert rrs_after(uncappedMCPC=7000) == (5000, 7000, 0, 30)
    with pytest.raises(InvalidInput, match="RRS cannot be above its cap of 5,000"):
        rrs_after(MCPC=5001)
    with pytest.raises(InvalidInput, match=r"cannot be 10\.00 if it is 11\.00 before its cap"):
        rrs_after(MCPC=10, uncappedMCPC=11)

    tables = design.run_after_upload(
        NOON, rules, before, given(public.SYSTEM_LAMBDA, systemLambda=45)
    )
    assert tables[public.SYSTEM_LAMBDA]["uncappedSystemLambda"][0] == 45
    assert tables[public.ADDERS_AND_RESERVES]["systemLambda", "RTRDPA"].row(0) == (45, 5)
    by_hand = given(public.ADDERS_AND_RESERVES, RTRDPARRS=7)
    tables = design.run_after_upload(NOON, rules, before, by_hand)
    assert tables[public.ADDERS_AND_RESERVES]["RTRDPARRS"][0] == 7
