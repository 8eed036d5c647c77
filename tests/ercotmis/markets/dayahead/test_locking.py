"""Nothing slow is done under the site's lock, and nothing is sold twice for want of it."""

import pytest
from django.db import connection

from ercotmis.markets.dayahead import assignment, sasm, staff_inputs
from ercotmis.markets.dayahead.crrs import posted_crrs
from ercotmis.markets.dayahead.models import Award, AwardSource, Day, Holding
from pricing.rules.market_time import day_start
from tests import sites


def transaction_depth():
    """The lock lasts as long as a transaction, and each test runs inside one of its own."""
    return len(connection.atomic_blocks)


@pytest.fixture
def watched(eve, act):
    """EAST_UNIT offers Reg-Up under three ids, 100 MW in all, and a Watch allows buying it."""
    eve.cop("EAST_UNIT", "BRAVO", 1000)
    for id, mw, price in (("A", 20, 5), ("B", 30, 7), ("C", 50, 9)):
        eve.service("EAST", mw, reg_up_price=price, id=id)
    eve.at("14:20", days=0)
    text = {"short_description": "More Reg-Up", "long_description": "Wind is falling."}
    act("operator", "notices", kind="watch", cause="a", **text)


def test_a_purchase_solves_with_no_lock_and_again_if_another_lands_meanwhile(
    watched, eve, monkeypatch
):
    depths, solve = [], sasm.clear_sasm

    def overtaken(*args):
        depths.append(transaction_depth())
        if len(depths) == 1:
            eve.at("14:21", days=0)
            eve.operate("buy-now", service="REGUP", mw=60)
        return solve(*args)

    monkeypatch.setattr(sasm, "clear_sasm", overtaken)
    assert eve.operate("buy-now", service="REGUP", mw=70)["bought_mw"] == [40, 40]
    assert depths == [transaction_depth()] * 3


def test_a_resources_offers_share_one_award_and_are_each_sold_once(watched, eve, client):
    eve.operate("buy-now", service="REGUP", mw=30)
    assert [each.mw_by_offer for each in Award.objects.all()] == [{"A": 20, "B": 10}] * 2
    eve.at("14:21", days=0)
    eve.operate("buy-now", service="REGUP", mw=21)
    assert Award.objects.latest("pk").mw_by_offer == {"B": 20, "C": 1}
    assert sites.column(client, "np6-569-cd", "MCPC") == [7, 9, 7, 9]


def test_a_declined_assignment_is_shared_out_with_no_lock(eve, monkeypatch):
    eve.plan(rrs_mw=50)
    for side, (qse, _) in sites.UNITS.items():
        eve.cop(f"{side}_UNIT", qse, 1000)
    terms = {"hour": day_start(eve.day), "service": "RRS", "source": AwardSource.ASSIGNED, "mw": 50}
    Award.objects.create(qse_id="ALPHA", resource="WEST_UNIT", **terms)
    depths, prorate = set(), assignment.prorate
    monkeypatch.setattr(
        assignment, "prorate", lambda *args: depths.add(transaction_depth()) or prorate(*args)
    )
    fields = eve.span | {"service": "RRS", "reason": "A stuck valve."}
    eve.act("trader", "day-ahead/decline-assignment", None, "ALPHA", **fields)
    assert depths == {transaction_depth()}
    assert Award.objects.get(**terms, declined_because="").resource == "EAST_UNIT"


def test_holdings_are_stored_in_parts_and_count_only_when_all_are(eve, monkeypatch):
    rows = [
        f"C{n},ALPHA,WEST_RN,EAST_RN,Option,5,{eve.day}T00:00,{eve.day}T01:00" for n in range(3)
    ]
    file = "\n".join(["CRR ID,Holder,Source,Sink,Type,MW,Start,End", *rows])
    counted, store = [], Holding.objects.bulk_create

    def store_and_count(part):
        store(part)
        counted.append((transaction_depth(), posted_crrs(Day(date=eve.day)).height))

    monkeypatch.setattr(staff_inputs, "_HOLDINGS_AT_ONCE", 2)
    monkeypatch.setattr(Holding.objects, "bulk_create", store_and_count)
    eve.operate("crr-holdings", file=sites.upload(file))
    assert counted == [(transaction_depth(), 0)] * 2
    assert posted_crrs(Day(date=eve.day)).height == 3
