"""A cancellation cancels something, or is refused; and only what is left of an offer is shown."""

import pytest

from ercotmis.markets.inputs.models import Submission
from tests import sites
from tests.forms import form_of, say_yes, send
from tests.trading import DAY_AHEAD_DESK, TOMORROW, cells, hours, words

BID = {"kind": "dam_energy_bid", "name": "HB_WEST", "id": "peak"}


@pytest.fixture(autouse=True)
def _a_bid(eve):
    bid = {"settlement_point": "HB_WEST", "id": "peak", "curve": [[50, 900]]}
    eve.send("ALPHA", "dam-energy-bid", **bid, **hours(7, 22, day=16))


def standing(client):
    return words(client.get(DAY_AHEAD_DESK)).partition("Hours ending Terms ")[2]


@pytest.mark.parametrize(
    ("slip", "field", "help"),
    [
        ({"id": ""}, "id", "On that day you have: DAM Energy Bid peak at HB_WEST"),
        ({"kind": "energy_only_offer"}, "kind", "you have: DAM Energy Bid peak at HB_WEST"),
        ({"name": "HB_EAST"}, "name", "You have nothing under that name on that day"),
        (hours(1, 6, day=16), "starts_at", "It stands in hours ending 7-22 of 16 July"),
        (hours(7, 22, day=17), "name", "You have nothing under that name on that day"),
    ],
)
def test_a_cancellation_that_matches_nothing_is_refused(eve, alpha, slip, field, help):
    stored = Submission.objects.count()
    assert help in eve.send("ALPHA", "cancellation", 409, **BID | slip)["detail"]
    page = send(alpha, DAY_AHEAD_DESK, "cancellation", **BID | slip)
    assert help in form_of(page, "cancellation").errors[field]
    assert "Accepted" not in words(page)
    assert Submission.objects.count() == stored


def test_a_second_cancellation_or_another_companys_is_refused(eve):
    assert "nothing under that name" in eve.send("BRAVO", "cancellation", 409, **BID)["detail"]
    cancelled = "Cancelled: DAM Energy Bid peak at HB_WEST in hours ending 7-22 of 16 July."
    assert eve.send("ALPHA", "cancellation", **BID | {"name": "hb_west"})["notes"] == [cancelled]
    eve.send("ALPHA", "cancellation", 409, **BID)


def test_a_file_is_told_which_row_cancels_nothing(act):
    file = sites.upload(
        "Kind,Settlement Point,ID,Delivery Date,Hour Ending,Cancel\n"
        "DAM Energy Bid,HB_WEST,peak,07/16/2025,7,Y\n"
        "DAM Energy Bid,HB_WEST,peak,07/16/2025,6,Y\n"
    )
    refusal = act("trader", "submissions/file", 409, "ALPHA", file=file)["detail"]
    assert "Row 3: HB_WEST, Hour Ending: there is no DAM Energy Bid peak" in refusal


def test_what_is_shown_of_a_partly_cancelled_bid_is_what_is_awarded(eve, alpha):
    eve.energy()
    question = send(alpha, DAY_AHEAD_DESK, "cancellation", **BID, **hours(1, 19, day=16))
    assert "This cancels DAM Energy Bid peak at HB_WEST in hours ending 7-19" in words(question)
    say_yes(alpha, question)
    assert "HB_WEST DAM Energy Bid 20-22 " in standing(alpha)

    eve.run("10:00")
    awards = sites.json_rows(alpha, "dam-energy-awards")
    assert [row["hourEnding"] for row in awards if row["settlementPoint"] == "HB_WEST"] == [
        "20:00",
        "21:00",
        "22:00",
    ]
    assert "Cancel" not in standing(alpha)
    assert "peak DAM Energy Bid at HB_WEST 3 150.0" in words(alpha.get(DAY_AHEAD_DESK))


def test_what_stands_is_found_by_its_name_kind_or_id(eve, alpha):
    eve.energy()
    for typed, found in (("PEAK", ["HB_WEST"]), ("three west", ["WEST_UNIT"]), ("east", [])):
        page = alpha.get(f"{DAY_AHEAD_DESK}&named={typed}").context["page"]
        assert [each["item"].resource for each in page] == found


def test_the_button_cancels_all_that_is_left(eve, alpha):
    eve.send("ALPHA", "cancellation", **BID, **hours(10, 20, day=16))
    assert "HB_WEST DAM Energy Bid 7-9, 21-22 " in standing(alpha)
    page = say_yes(alpha, send(alpha, DAY_AHEAD_DESK, "withdraw-entry"))
    assert "Cancelled: DAM Energy Bid peak at HB_WEST in hours ending 7-9, 21-22" in words(page)
    assert standing(alpha).startswith("No offer or bid stands for this day.")


def test_a_block_that_is_cancelled_in_one_hour_goes_from_all(eve, alpha):
    eve.send("ALPHA", "ptp-bid", source="HB_WEST", sink="HB_EAST", mw=5, price=9, block=True)
    assert "PTP" in standing(alpha)
    one_hour = {"kind": "ptp_bid", "name": "HB_WEST", **hours(5, 5, day=16)}
    (note,) = eve.send("ALPHA", "cancellation", **one_hour)["notes"]
    assert note.endswith("in hours ending 1-24 of 16 July.")
    assert "PTP" not in standing(alpha)


def test_an_offer_is_cancelled_in_one_cell_of_the_grid(eve, alpha):
    eve.energy()
    opened = f"{TOMORROW}&resource=WEST_UNIT&hour=8"
    shown = cells(say_yes(alpha, send(alpha, opened, "withdraw-entry")))
    assert [shown[hour] for hour in "789"] == ["$20 1,000", "1,000", "$20 1,000"]


def test_offers_and_receipts_are_in_the_markets_words(eve, alpha):
    eve.cop("WEST_UNIT", "ALPHA", 500)
    receipt = eve.service("WEST", 30, rrs_price=7)
    for page in (standing(alpha), words(alpha.get(f"/submissions/{receipt['id']}/"))):
        assert "Quantity 30 MW · RRS price $7.00/MW" in page
        assert not any(raw in page for raw in ("off_line", "False", "rrs_price", "[[", "(("))


def test_a_cancellation_takes_an_id_in_any_case_and_its_receipt_is_not_a_bids(eve, alpha):
    assert (
        eve.send("ALPHA", "cancellation", **BID | {"id": "PEAK"})["summary"] == "1 × Cancellation"
    )
    assert standing(alpha).startswith("No offer or bid stands for this day.")


def test_a_bid_to_another_sink_does_not_silently_take_the_place_of_the_first(eve, alpha):
    terms = {"source": "HB_WEST", "mw": 5, "price": 9}
    eve.send("ALPHA", "ptp-bid", sink="HB_EAST", **terms)
    first = "PTP Obligation Bid 1 from HB_WEST to HB_EAST in hours ending 1-24 of 16 July."

    question = send(alpha, DAY_AHEAD_DESK, "ptp-bid", sink="EAST_RN", **terms)
    assert f"This replaces {first} To keep both, use another ID." in words(question)
    assert "Accepted" in words(
        send(alpha, DAY_AHEAD_DESK, "ptp-bid", sink="EAST_RN", id=2, **terms)
    )
    notes = eve.send("ALPHA", "ptp-bid", sink="EAST_RN", **terms)["notes"]
    assert notes == [f"Replaced, for having the same ID: {first}"]


def test_an_offer_of_another_service_is_asked_about_but_a_new_price_is_not(eve, alpha):
    eve.cop("WEST_UNIT", "ALPHA", 500)
    offer = {"action": "as-offer", "resource": "WEST_UNIT", "mw": 30}
    for price in (7, 8):
        assert "Accepted" in words(send(alpha, DAY_AHEAD_DESK, **offer, rrs_price=price))
    question = send(alpha, DAY_AHEAD_DESK, **offer, reg_up_price=8)
    assert "This replaces Ancillary Service Offer 1 of WEST_UNIT" in words(question)


def test_an_id_in_another_case_does_not_silently_double_a_bid(alpha):
    bid = {"settlement_point": "HB_WEST", "id": "Peak", "curve": "50 800"}
    question = send(alpha, DAY_AHEAD_DESK, "dam-energy-bid", **bid)
    assert "DAM Energy Bid peak at HB_WEST will stand as well" in words(question)
