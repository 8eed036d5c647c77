"""A study starts from exactly what stands, and leaves it standing."""

from collections import Counter
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.db.models import QuerySet

from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.ordc.design import OrdcDesign
from ercotmis.mis.postings.models import Posting
from ercotmis.studies.changes.kinds import ChangeOffer, FailSced
from ercotmis.studies.engine.hand_set import HAND_SET
from ercotmis.studies.engine.pieces import basis_now, findings_of, pieces_of, work_out
from pricing import InvalidInput
from tests import correcting, sites
from tests.studying import at_prices, differences, prices, question, steady, study

LMPS = "SCEDTimestamp,SettlementPoint,LMP\n"
PRICES = (
    "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,"
    "SettlementPointPrice\n07/15/2025,13,1,"
)
# It makes every run be solved again, and there is never too much generation.
HARMLESS = {"over_generation_penalty": -240}


@pytest.mark.drill
def test_with_no_change_all_is_as_it_stands_after_holds_and_corrections(desk, client_for, clock):
    at_prices(20, 21, 22, None, 24, 25, 26, 27, 3000, 29, 30, 31, 32)
    correcting.post_meters(WEST=25)
    correcting.post_load("CITY", 25)
    correcting.post_dam_sale(60, "CITY")
    clock.now = sites.minutes(70)
    desk.open("12:40", "12:45")
    desk.correct("set_failed")
    desk.open("12:00", "12:15")
    desk.correct("upload", upload=f"{PRICES}EAST_RN,RN,99")
    desk.open("12:50", "12:55")
    desk.correct("upload", upload=f"{LMPS}07/15/2025 12:50:00,WEST_RN,60")
    call_command("settle", day="2025-07-15")
    staff = client_for("price_analyst")
    on_statements = Counter()
    for line in sites.csv_rows(staff, "statement-lines"):
        on_statements[line["Participant"], line["ChargeType"]] += Decimal(line["Amount"])
    posted = [Decimal(row["SettlementPointPrice"]) for row in sites.csv_rows(staff, "np6-905-cd")]
    postings = Posting.objects.count()

    for options, runs_solved in (({}, 0), (HARMLESS, 11), (HARMLESS | {"chained": True}, 11)):
        found = study(minutes=60, **options)

        assert found.runs_solved == runs_solved
        assert differences(found) == []
        assert found.prices["studied"].to_list() == posted
        assert {row[:2]: row[3] for row in found.amounts.rows()} == on_statements
    # 12:15 to 12:30 holds 22; 12:30 too, and 12:40 takes the 27 of 12:35; 12:50 was set to 60.
    assert [studied for _, studied in prices(found, "WEST_RN")] == [21, 22, 25.33, 40]
    assert Posting.objects.count() == postings


def test_a_price_set_by_hand_stands_while_the_others_move(desk):
    steady(4)
    desk.open("12:00", "12:15")
    desk.correct("upload", upload=f"{PRICES}EAST_RN,RN,99")

    found = study(ChangeOffer(resource="EAST_UNIT", add_price=5), minutes=45)

    assert prices(found, "HB_EAST") == [(50, 55)]
    assert prices(found, "EAST_RN") == [(99, 99)]
    assert HAND_SET in found.remarks
    assert "only 1 of the span's 3 Settlement Intervals" in found.remarks[0]


@pytest.mark.drill
def test_a_correction_in_mid_study_changes_nothing_in_it(desk):
    steady(4)
    asked = question(**HARMLESS)
    basis = basis_now()
    desk.open("12:05", "12:10")
    desk.correct("upload", upload=f"{LMPS}07/15/2025 12:05:00,WEST_RN,80")

    done = {}
    for piece in pieces_of(asked):
        done[piece.key] = work_out(asked, basis, piece.key, {key: done[key] for key in piece.needs})

    assert prices(findings_of(asked, done), "WEST_RN") == [(20, 20)]
    assert prices(study(), "WEST_RN") == [(40, 40)]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"minutes": -15}, "must end after it starts"),
        ({"minutes": 10}, "a whole 15-minute Settlement Interval"),
        ({"start": sites.minutes(60)}, "This site has them from .*12:00.* to .*12:15"),
        ({"reliability_factor": 0.5}, "at least 1"),
    ],
)
def test_a_study_that_cannot_be_made_is_refused_unsolved(market, monkeypatch, options, cause):
    steady(4)
    monkeypatch.setattr(OrdcDesign, "solve", None)

    with pytest.raises(InvalidInput, match=cause):
        study(**HARMLESS | options)


def test_inputs_past_their_retention_refuse_only_what_must_be_solved(market):
    steady(4)
    QuerySet.update(ScedRun.objects.all(), inputs=b"")
    failure = FailSced(start=sites.minutes(5), end=sites.minutes(10))

    assert prices(study(failure), "EAST_RN") == [(50, 50)]
    for options in (HARMLESS, {"chained": True}):
        with pytest.raises(InvalidInput, match="are no longer kept"):
            study(failure, **options)
