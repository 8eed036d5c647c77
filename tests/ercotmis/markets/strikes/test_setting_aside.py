"""A run that an entry stops finds that entry, sets it aside and clears the rest."""

from datetime import timedelta

import pytest

from ercotmis.core.outbox.models import Email
from ercotmis.markets.dayahead.models import Award
from ercotmis.markets.inputs.entries import Plan, by_hour, offers_at
from ercotmis.markets.inputs.models import Entry, EntryKind, Strike
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.ordc import design
from ercotmis.markets.strikes import search
from ercotmis.mis.notices.models import Notice, Subscription
from pricing import EnergyBid, EnergyOffer, NoSolution
from pricing.dayahead.offers import Parameters, ServiceOffer
from pricing.rules.market_time import hours_of
from tests import sites
from tests.markets import NOON, curve

SECRET = "BRAVO offers at 50"
BID = EnergyBid(((10, 30),))


def struck():
    return set(Strike.objects.values_list("entry", flat=True))


def test_an_impossible_cop_is_set_aside_and_only_its_owner_is_told(eve, plant, client, client_for):
    for qse in ("ALPHA", "BRAVO"):
        Subscription.objects.create(user=sites.user("viewer", qse), email=f"{qse}@example.com")
    eve.energy()
    plant("ALPHA", "WEST_UNIT", "resource_parameters", Parameters(min_run_hours=168))
    cop = plant("ALPHA", "WEST_UNIT", "cop", Plan(status="ON", hsl_mw=-1e6, lsl_mw=-1e6))
    sliver = EnergyOffer(curve=curve((0, -250), (1e-320, 5000), (1, 5000)))
    plant("BRAVO", "WEST_RN", "energy_only_offer", sliver, "1")  # more suspect, but harmless
    eve.run("10:00")

    assert struck() == {cop.pk}
    prices = dict(eve.first_hour(client, "np4-190-cd", "settlementPoint", "settlementPointPrice"))
    assert (prices["WEST_RN"], prices["EAST_RN"]) == (20, 50)  # by the COP before it
    (notice,) = sites.json_rows(client_for("viewer", "ALPHA"), "struck-entries")
    assert (notice["name"], notice["kind"], notice["struckBy"]) == ("WEST_UNIT", "cop", "RUN")
    assert (notice["receipt"], notice["entryNumber"]) == (str(cop.submission_id), 1)
    assert not sites.json_rows(client_for("viewer", "BRAVO"), "struck-entries")
    (email,) = Email.objects.all()
    assert email.to == "ALPHA@example.com"
    assert "WEST_UNIT" not in email.subject + email.body + client.get("/api/v1/day-ahead/").text
    page = client_for("trader", "ALPHA").get("/day-ahead/mine/").text
    assert "could not be cleared with this entry" in page

    before = by_hour(EntryKind.COP, hours_of(eve.day), eve.clock.now - timedelta(seconds=1))
    assert cop.pk in {each.entry for each in before[0]}


def test_a_sasm_buys_from_the_other_offers(eve, plant):
    eve.plan(rrs_mw=50)
    eve.cop("EAST_UNIT", "BRAVO", 1000)
    eve.cop("WEST_UNIT", "ALPHA", 1000)
    eve.service("EAST", 100, rrs_price=7)
    vast = ServiceOffer(mw=1e16, prices=(("RRS", 1.0),), block=True)
    offer = plant("ALPHA", "WEST_UNIT", "as_offer", vast, "1")
    eve.operate("abort-dam", day=eve.day, reason="A fault.")
    eve.run("10:35")
    assert struck() == {offer.pk}
    assert set(Award.objects.values_list("resource", "mw")) == {("EAST_UNIT", 50)}


def test_an_hourly_hruc_goes_on_without_the_cop_that_stops_it(eve, plant, client_for):
    eve.cop("EAST_UNIT", "BRAVO", 150)
    eve.cop("WEST_UNIT", "ALPHA", 300, status="OFF")
    cop = plant("ALPHA", "WEST_UNIT", "cop", Plan(status="OFF", hsl_mw=1e16, lsl_mw=0))
    eve.at("12:00", days=0)
    sites.submit_telemetry(sites.snapshot(), eve.clock.now)  # 400 MW of load
    sites.take_turns(eve.clock.now, "hruc")
    assert struck() == {cop.pk}
    assert sites.column(client_for("operator"), "hruc-commitments", "HSL") == [300]


def failing_on(monkeypatch, is_fatal):
    solve = design.run_sced

    def run_sced(network, inputs, *args, **kwargs):
        curves = (each.offer.curve for each in inputs.resources)
        if is_fatal({each.points[0][1] for each in curves if each}):
            raise NoSolution(SECRET)
        return solve(network, inputs, *args, **kwargs)

    monkeypatch.setattr(design, "run_sced", run_sced)


def test_sced_posts_its_own_prices_without_the_offer_that_stops_it(market, client_for, monkeypatch):
    failing_on(monkeypatch, lambda prices: 13 in prices)
    sites.offer("WEST", 13, now=sites.minutes(-10))
    fatal = Entry.objects.latest("pk")
    sites.offer("EAST", 60, now=sites.minutes(-5))  # newer, and so suspected first
    sites.submit_telemetry(sites.snapshot(), NOON)
    sites.take("sced", NOON)

    assert struck() == {fatal.pk}
    assert not Notice.objects.exists()
    run, alpha = ScedRun.objects.get(), client_for("viewer", "ALPHA")
    assert run.replay().congestion.bus_lmps == pytest.approx([20, 60])
    assert SECRET not in str(sites.json_rows(alpha, "struck-entries"))
    prices = [offers_at(at)["WEST_UNIT"].curve.points[0][1] for at in (sites.minutes(-1), NOON)]
    assert prices == [13, 20]


@pytest.mark.parametrize("seconds_left", [300, 4])
def test_sced_fails_as_ever_if_no_entry_is_at_fault_or_its_interval_is_ending(
    market, clock, monkeypatch, seconds_left
):
    clock.now = sites.minutes(5) - timedelta(seconds=seconds_left)
    failing_on(monkeypatch, lambda prices: seconds_left == 300 or 50 in prices)
    sites.submit_telemetry(sites.snapshot(), NOON)
    sites.take("sced", NOON)
    run = ScedRun.objects.get()
    assert (run.outcome, struck()) == ("failed", set())
    assert all(each.offer.curve for each in run.stored_inputs().resources)


@pytest.fixture
def searched(eve):
    """Search a stand-in for a run, which fails if the labels of the standing bids are fatal."""

    def search_for(is_fatal):
        trials = []

        def run():
            (standing,) = by_hour(EntryKind.DAM_ENERGY_BID, hours_of(eve.day)[:1], eve.clock.now)
            trials.append(labels := {each.item.label for each in standing})
            if is_fatal(labels):
                raise ArithmeticError
            return labels

        try:
            cleared = search.clear_despite_entries(run, "test", eve.clock.now, 600)
        except ArithmeticError:
            return None, len(trials)
        cleared.set_aside(eve.clock.now)
        return cleared.result, len(trials)

    return search_for


def bids(plant, qse, labels, bid=BID):
    return {label: plant(qse, "EAST_RN", "dam_energy_bid", bid, label).pk for label in labels}


def test_each_of_several_faults_is_found_and_no_other_entry_goes(plant, searched):
    numbers = bids(plant, "ALPHA", "abcdefgh") | bids(plant, "BRAVO", "ijklmnop")
    cleared, _ = searched(lambda labels: labels & set("cgk"))
    assert cleared == numbers.keys() - set("cgk")
    assert struck() == {numbers[label] for label in "cgk"}


def test_of_two_entries_that_fail_only_together_the_absurd_one_goes(plant, searched):
    absurd = bids(plant, "ALPHA", "a", EnergyBid(((1e6, 30),)))
    bids(plant, "BRAVO", "b")
    assert searched(lambda labels: labels == set("ab"))[0] == {"b"}
    assert struck() == {absurd["a"]}


def test_one_qse_cannot_use_up_the_trials(plant, searched):
    fatal = bids(plant, "ALPHA", map(str, range(60)))
    bids(plant, "BRAVO", "ab")
    cleared, trials = searched(lambda labels: labels & fatal.keys())
    assert cleared == set("ab")
    assert trials < 40


def test_a_failure_that_does_not_repeat_blames_nobody(plant, searched):
    bids(plant, "ALPHA", "ab")
    failures = iter([True, False])
    assert (searched(lambda labels: next(failures)), struck()) == ((set("ab"), 2), set())


def test_a_run_that_fails_with_any_entry_blames_nobody(plant, searched):
    bids(plant, "ALPHA", "ab")
    bids(plant, "BRAVO", "cd")
    assert (searched(bool)[0], struck()) == (None, set())


def test_the_search_stops_at_its_limit_of_trials(plant, searched, monkeypatch):
    monkeypatch.setattr(search, "MOST_TRIALS", 4)
    bids(plant, "ALPHA", "abcdefgh")
    assert (searched(lambda labels: "a" in labels), struck()) == ((None, 1 + 4), set())
