"""A submission is judged outside the site's lock, and only confirmed inside it."""

import pytest
from django.db import connection

from ercotmis.core import locks
from ercotmis.markets.inputs import entries, overrides
from ercotmis.markets.inputs.models import Entry
from ercotmis.markets.inputs.storing import SubmissionDraft
from tests import sites
from tests.markets import NOON


@pytest.fixture
def short(eve):
    """The DAM will find too little RRS."""
    eve.plan(rrs_mw=300)
    eve.energy()
    eve.service("EAST", 50, rrs_price=10)


@pytest.fixture
def meanwhile(monkeypatch):
    """Have something happen once, after a submission is judged and before it is stored."""
    store = SubmissionDraft.store

    def arrange(happening):
        def store_later(draft, confirm):
            monkeypatch.setattr(SubmissionDraft, "store", store)
            happening()
            return store(draft, confirm)

        monkeypatch.setattr(SubmissionDraft, "store", store_later)

    return arrange


def test_no_entry_is_read_in_the_transaction_however_many_are_sent(short, eve, act):
    eve.run("10:00")
    outside = len(connection.atomic_blocks)

    def statements_inside(count):
        statements = []

        def note(execute, sql, *rest):
            if len(connection.atomic_blocks) > outside:
                statements.append(sql)
            return execute(sql, *rest)

        offer = {"kind": "as_offer", "resource": "EAST_UNIT", "mw": 1, "rrs_price": 20} | eve.span
        with connection.execute_wrapper(note):
            offers = [offer | {"id": f"more{n}"} for n in range(count)]
            act("trader", "submissions", 201, "BRAVO", entries=offers)
        return statements

    few, many = statements_inside(1), statements_inside(300)
    assert len(few) == len(many)
    assert [sql.split()[0] for sql in many if "market_entry" in sql] == ["INSERT"]


def test_two_submissions_at_once_cannot_pass_a_limit_together(eve, meanwhile):
    bid = {"settlement_point": "HB_WEST", "curve": [[6000, 30]]}
    meanwhile(lambda: eve.send("ALPHA", "dam-energy-bid", id="quick", **bid))
    assert "12,000 MW" in eve.send("ALPHA", "dam-energy-bid", 409, id="slow", **bid)["detail"]
    assert [each.label for each in Entry.objects.filter(kind="dam_energy_bid")] == ["quick"]


def test_a_slow_cancellation_makes_no_room_under_a_bid_that_overtook_it(eve, meanwhile):
    def overtake():
        eve.at("09:30")
        eve.send("ALPHA", "dam-energy-bid", id="A", settlement_point="HB_WEST", curve=[[6000, 30]])

    eve.send("ALPHA", "dam-energy-bid", id="A", settlement_point="HB_WEST", curve=[[10, 30]])
    meanwhile(overtake)
    bid = eve.span | {"kind": "dam_energy_bid", "settlement_point": "HB_WEST"}
    slow = [bid | {"id": "A", "cancel": True}, bid | {"id": "B", "curve": [[6000, 30]]}]
    assert "12,000 MW" in eve.act("trader", "submissions", 409, "ALPHA", entries=slow)["detail"]


def test_an_overtaken_submission_that_breaks_no_rule_is_stored_once(eve, meanwhile):
    meanwhile(lambda: eve.cop("WEST_UNIT", "ALPHA", 100))
    eve.cop("WEST_UNIT", "ALPHA", 200)
    plans = Entry.objects.filter(kind="cop").order_by("pk")
    assert [entries.Item.of(each).value.hsl_mw for each in plans] == [100, 200]


def test_a_watch_that_is_declared_meanwhile_is_obeyed(short, eve, meanwhile):
    eve.at("10:00")
    meanwhile(lambda: eve.run("10:00"))
    plan = {"resource": "EAST_UNIT", "status": "OUT", "hsl_mw": 0, "lsl_mw": 0}
    entry = eve.span | plan | {"kind": "cop"}
    answer = eve.act("trader", "submissions", 409, "BRAVO", entries=[entry])
    assert "4.5.2(1)(b)(i)(A)" in answer["detail"]


def test_in_a_watch_a_submission_goes_after_one_that_overtook_it(short, eve, meanwhile):
    eve.run("10:00")

    def overtake():
        eve.at("10:01")
        eve.service("EAST", 60, rrs_price=10)

    meanwhile(overtake)
    assert eve.service("EAST", 70, rrs_price=10)["submitted_at"].startswith("2025-07-15T10:01")


def test_sced_unpacks_only_the_last_version_of_an_offer(market, monkeypatch):
    for price in range(21, 31):
        sites.offer("WEST", price)
    unpacked, value = [], entries._value
    monkeypatch.setattr(entries, "_value", lambda *each: unpacked.append(each) or value(*each))
    assert entries.offers_at(NOON)["WEST_UNIT"].curve.points[0] == (0, 30)
    assert len(unpacked) == len(sites.UNITS)


def test_setting_and_ending_an_override_take_the_lock(market, monkeypatch):
    taken, site_lock = [], locks._site_lock
    monkeypatch.setattr(locks, "_site_lock", lambda: taken.append(True) or site_lock())
    monitor, terms = sites.user("monitor"), {"competitive": True, "reason": "A study"}
    override = overrides.set_override(monitor, NOON, constraint_name="TIE", **terms)
    overrides.end_override(override, monitor, NOON)
    assert len(taken) == 2
