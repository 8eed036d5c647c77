"""The grid of Resources by hour: what it shows, and editing and copying from it."""

import re
from datetime import date

import pytest

from ercotmis.markets.inputs.entries import Item, offers_at
from ercotmis.markets.inputs.models import EntryKind, Registration, Submission
from ercotmis.markets.inputs.storing import SubmissionDraft
from pricing import EnergyOffer
from pricing.rules.market_time import parse_moment
from tests import sites
from tests.forms import form_of, forms_of, say_yes, send
from tests.trading import DAY_AHEAD_DESK, TODAY, TOMORROW, cells, hours, hours_styled, words

HOUR_15 = f"{TODAY}&resource=WEST_UNIT&hour=15"
WEST = {"resource": "WEST_UNIT"}


def named(first, last):
    return [str(hour) for hour in range(first, last + 1)]


def test_each_cell_shows_the_offer_and_cop_in_force(eve, alpha):
    eve.cop("WEST_UNIT", "ALPHA", 500, **hours(13, 16))
    eve.cop("WEST_UNIT", "ALPHA", 500, "OUT", **hours(16, 16))
    eve.send("ALPHA", "energy-offer-curve", **WEST, curve=[[0, 9], [500, 31]], **hours(14, 15))
    eve.send("ALPHA", "output-schedule", **WEST, mw=40, **hours(15, 15))

    page = alpha.get(TODAY)
    shown = [cells(page)[hour] for hour in named(12, 17)]
    assert shown == ["$20", "$20 500", "$31 500", "sched 500", "$20 OUT", "$20"]
    assert hours_styled(page, "new") == named(14, 16)


def test_gaps_are_counted_only_while_they_can_be_filled(eve, alpha):
    eve.cop("WEST_UNIT", "ALPHA", 500, **hours(13, 24))
    eve.at("09:59")
    page = alpha.get(TODAY)
    assert hours_styled(page, "closed") == named(1, 11)
    assert hours_styled(page, "gap") == ["12"]
    assert "Hour ending 12 closes at 10:00 CDT, 15 Jul In 1 minute" in words(page)
    assert "Gaps that can be filled now 1 " in words(page)

    eve.at("10:00")
    page = alpha.get(f"{TODAY}&shown=gaps")
    assert "Hour ending 13 closes at 11:00" in words(page)
    assert "Gaps that can be filled now 0 " in words(page)
    assert cells(page) == {}


def test_the_day_ahead_has_its_own_offers_gaps_and_close(eve, alpha):
    eve.cop("WEST_UNIT", "ALPHA", 500)
    eve.cop("WEST_UNIT", "ALPHA", 500, "OUT", **hours(24, 24, day=16))
    offer = {"startup_cost": 0, "min_energy_price": 5, "curve": [[0, 5], [500, 44]]}
    eve.send("ALPHA", "three-part-offer", **WEST, **offer, **hours(1, 21, day=16))

    page = alpha.get(TOMORROW)
    assert [cells(page)[hour] for hour in named(21, 24)] == ["$44 500", "500", "500", "OUT"]
    assert hours_styled(page, "gap") == ["22", "23"]
    assert "The DAM closes at 10:00 CDT, 15 Jul" in words(page)
    assert "Offers open at 18:00 CDT, 15 Jul" in words(alpha.get("/offers/?day=2025-07-16"))

    eve.at("10:00")
    assert hours_styled(alpha.get(TOMORROW), "closed") == named(1, 24)


@pytest.mark.parametrize(
    ("day", "first_hours"),
    [("2025-11-02", ["1", "2", "2*", "3"]), ("2025-03-09", ["1", "2", "4", "5"])],
)
def test_the_grid_follows_a_change_of_clocks(alpha, day, first_hours):
    assert list(cells(alpha.get(f"/offers/?day={day}")))[:4] == first_hours


def test_a_schedule_that_changes_within_its_hour_is_shown_run_by_run(eve, alpha):
    Registration.objects.update(is_dsr=True)
    span = {"starts_at": "2025-07-15T14:30", "ends_at": "2025-07-15T15:00"}
    eve.send("ALPHA", "output-schedule", **WEST, mw=40, **span)

    page = alpha.get(HOUR_15)
    assert cells(page)["15"] == "varies"
    assert "At 14:25 Curve 0 MW at $20.00, 1,000 MW at $20.00 At 14:30 Quantity 40 MW" in words(
        page
    )
    assert "Use a file" in form_of(send(alpha, HOUR_15, "copy"), "copy").errors["what"]


@pytest.mark.parametrize(("end", "lost"), [("14:30", "part of Energy"), ("15:00", "Energy")])
def test_a_schedule_is_said_to_cancel_only_as_much_of_a_curve_as_it_covers(eve, end, lost):
    span = {"starts_at": "2025-07-15T14:00", "ends_at": f"2025-07-15T{end}"}
    notes = eve.send("ALPHA", "output-schedule", **WEST, mw=40, **span)["notes"]
    assert notes == [f"Cancelled: {lost} Offer Curve of WEST_UNIT in hour ending 15 of 15 July."]


def test_a_dsrs_curves_do_not_silently_end_its_offer_curve(eve, alpha):
    Registration.objects.update(is_dsr=True)
    curves = {"decremental": "0 10\n500 20", "incremental": "0 30\n500 40"}
    question = send(alpha, HOUR_15, "dsr-curves", **curves)
    assert "This cancels Energy Offer Curve of WEST_UNIT in hour ending 15" in words(question)


def test_an_offer_can_run_to_2400(eve, alpha):
    typed = {"curve": "0 9\n500 31", "ends_at": "07/15/2025 24:00"}
    shown = cells(send(alpha, HOUR_15, "energy-offer-curve", **typed))
    assert [shown[hour] for hour in ("14", "15", "24")] == ["$20", "$31", "$31"]


def test_a_receipt_for_every_kind_of_entry_fits_its_column(eve):
    start, end = map(parse_moment, hours(15, 15).values())
    items = [Item("WEST_UNIT", kind, start, end, EnergyOffer()) for kind in EntryKind]
    assert SubmissionDraft("ALPHA", items, start, None).receipt.summary == "13 entries of 13 kinds"


def test_an_opened_cell_is_drawn_and_edited_in_its_own_hour(eve, alpha):
    eve.cop("WEST_UNIT", "ALPHA", 500, lsl_mw=50, **hours(15, 15))
    page = alpha.get(f"{TODAY}&resource=west_unit&hour=15")
    drawn = {line["name"]: line["x"] for line in page.context["chosen"].chart["series"]}
    assert drawn == {"Energy Offer Curve": [0, 1000], "LSL": [50, 50], "HSL": [500, 500]}
    assert form_of(page, "energy-offer-curve")["curve"].splitlines() == ["0, 20", "1000, 20"]

    page = send(alpha, HOUR_15, "energy-offer-curve", curve="0\t$21.00\n1,000 MW at $35")
    assert "Accepted" in words(page)
    assert [cells(page)[hour] for hour in named(14, 16)] == ["$20", "$35 500", "$20"]
    priced = offers_at(parse_moment("2025-07-15T14:55"))["WEST_UNIT"]
    assert priced.curve.points == ((0, 21), (1000, 35))


def test_one_of_several_service_offers_is_edited(eve, alpha):
    eve.cop("WEST_UNIT", "ALPHA", 500)
    eve.service("WEST", 10, reg_down_price=3, id="down")
    eve.service("WEST", 30, rrs_price=7, id="up")
    page = send(alpha, f"{TOMORROW}&resource=WEST_UNIT&hour=8&id=up", "as-offer", mw="25")
    assert "ID down · Quantity 10 MW · Reg-Down price $3.00/MW Edit" in words(page)
    assert "ID up · Quantity 25 MW · RRS price $7.00/MW Edit" in words(page)


def test_an_offer_that_no_run_can_use_says_so(eve):
    eve.cop("WEST_UNIT", "ALPHA", 500)
    eve.cop("WEST_UNIT", "ALPHA", 500, "OUT", **hours(3, 4, day=16))
    (note,) = eve.service("WEST", 30, rrs_price=7)["notes"]
    assert note.endswith("has the Resource out: WEST_UNIT in hours ending 3-4 of 16 July.")


def test_a_form_that_is_sent_unchanged_says_so(alpha):
    page = words(send(alpha, HOUR_15, "energy-offer-curve"))
    assert "Nothing changed: all of it was already in force." in page
    assert "Accepted" not in page


def test_a_form_that_is_sent_twice_makes_one_submission(alpha):
    form = form_of(alpha.get(HOUR_15), "energy-offer-curve") | {"curve": "0 21\n500 22"}
    before = Submission.objects.count()
    for _ in range(2):
        assert "Accepted" in words(alpha.post(HOUR_15, form, follow=True))
    assert Submission.objects.count() == before + 1


@pytest.mark.parametrize(
    ("action", "typed", "error"),
    [
        ("energy-offer-curve", {"curve": "0, 30\n9, 20"}, "The offer curve falls from $30"),
        ("energy-offer-curve", {"curve": "0, 30\n9"}, "Line 2: write a MW and then a price"),
        ("energy-offer-curve", {"resource": "WEST_UNT"}, "Did you mean WEST_UNIT?"),
        ("energy-offer-curve", {"ends_at": "2025-07-15 13:00"}, "It must be after the start."),
        ("cop", {"lsl_mw": "600"}, "LSL 600 MW is above HSL 500 MW."),
        ("cop", {"hsl_mw": "lots"}, "number"),
        ("copy", {"hours": "20-18"}, "20-18 runs backwards."),
        ("copy", {"hours": "9-16"}, "Adjustment Period"),
        ("copy", {"first_day": "2025-07-14"}, "It must be today, or within the next 7 days."),
    ],
)
def test_a_mistake_is_shown_beside_its_field_with_what_was_typed(eve, alpha, action, typed, error):
    eve.cop("WEST_UNIT", "ALPHA", 500, **hours(15, 15))
    page = send(alpha, HOUR_15, action, **typed)
    ((field, text),) = typed.items()
    form = form_of(page, action)
    assert list(form.errors) == [field]
    assert error in form.errors[field].replace("&#x27;", "'")
    assert form[field] == text
    assert not re.search(r"[a-z]_[a-z]", words(page).replace("alpha_trader", ""))


def test_an_hour_that_closes_while_it_is_edited_keeps_what_was_typed(eve, alpha):
    form = form_of(alpha.get(HOUR_15), "energy-offer-curve") | {"curve": "0 21\n500 22"}
    eve.at("13:00")
    returned = form_of(alpha.post(HOUR_15, form), "energy-offer-curve")
    assert "ended at 13:00 CDT" in returned.errors["starts_at"]
    assert returned["curve"] == "0 21\n500 22"
    assert forms_of(alpha.get(HOUR_15), "energy-offer-curve") == []


def test_an_implausible_curve_is_asked_about(alpha):
    question = send(alpha, HOUR_15, "energy-offer-curve", curve="0 2100\n500 2200")
    assert "asks $2,100.00/MWh for its first MW" in words(question)
    assert cells(alpha.get(TODAY))["15"] == "$20"
    assert cells(say_yes(alpha, question))["15"] == "$2200"


def test_an_hour_is_copied_to_other_hours_and_resources(eve, alpha):
    twin = sites.registration("WEST", name="WEST_TWO", meter="TWO_METER")
    sites.register_resources([twin], sites.LONG_AGO)
    eve.send("ALPHA", "energy-offer-curve", **WEST, curve=[[0, 9], [500, 31]], **hours(15, 15))

    question = send(alpha, HOUR_15, "copy", resources="west_unit, West_Two", hours="17-18, 20")
    assert "different figures: Energy Offer Curve in 3 hours" in words(question)
    page = say_yes(alpha, question)
    for name, copies in (("WEST_UNIT", ["15", "17", "18", "20"]), ("WEST_TWO", ["17", "18", "20"])):
        assert [hour for hour, text in cells(page, name).items() if text == "$31"] == copies


def test_a_copy_to_every_hour_says_which_were_closed(eve, alpha):
    eve.cop("WEST_UNIT", "ALPHA", 500, **hours(15, 15))
    page = send(alpha, HOUR_15, "copy", what="plans")
    assert [hour for hour, text in cells(page).items() if "500" in text] == named(12, 24)
    assert "hours ending 1-11 of 15 July" in words(page)


def test_a_day_is_copied_hour_for_hour_to_one_of_25_hours(eve, alpha):
    eve.begin(date(2025, 11, 1))
    for hour, hsl_mw in enumerate((100, 200, 300)):
        span = {"starts_at": f"2025-11-01T0{hour}:00", "ends_at": f"2025-11-01T0{hour + 1}:00"}
        eve.cop("WEST_UNIT", "ALPHA", hsl_mw, **span)
    alpha.force_login(sites.user("trader", "ALPHA"))

    opened = "/offers/?day=2025-11-01&market=day_ahead&resource=WEST_UNIT&hour=1"
    send(alpha, opened, "copy", what="plans", extent="day", first_day="2025-11-02")
    copied = cells(alpha.get("/offers/?day=2025-11-02&market=day_ahead"))
    assert list(copied.values())[:5] == ["100", "200", "200", "300", ""]


def test_a_viewer_sees_the_grid_but_cannot_change_it(alpha, client_for):
    viewer = client_for("viewer", "ALPHA")
    page = viewer.get(HOUR_15)
    assert cells(page)["15"] == "$20"
    assert forms_of(page, "energy-offer-curve") == forms_of(page, "copy") == []
    form = form_of(alpha.get(HOUR_15), "energy-offer-curve")
    assert viewer.post(HOUR_15, form).status_code == 403


def test_the_company_page_takes_a_name_in_any_case(eve, alpha):
    twin = sites.registration("WEST", name="WEST_TWO", meter="TWO_METER")
    sites.register_resources([twin], sites.LONG_AGO)
    units = sites.snapshot().resources
    sites.run(sites.snapshot(resources=units | {"WEST_TWO": units["WEST_UNIT"]}))
    eve.at("12:05")
    for name in ("WEST_TWO", "WEST_UNIT"):
        assert f"{name} against its limits" in words(
            alpha.get(f"/company/?resource={name.lower()}")
        )
    assert "Did you mean WEST_TWO" in words(alpha.get("/company/?resource=west_too"))


def test_no_company_sees_or_changes_anothers_offers(eve, alpha, bravo, client_for):
    """Each of ALPHA's figures holds 777, in every kind of entry that it can make."""
    curve = [[0, 777], [777, 777]]
    eve.cop("WEST_UNIT", "ALPHA", 777)
    eve.cop("WEST_UNIT", "ALPHA", 777, **hours(15, 15))
    eve.send("ALPHA", "energy-offer-curve", **WEST, curve=curve, **hours(15, 15))
    eve.send(
        "ALPHA", "three-part-offer", **WEST, curve=curve, startup_cost=777, min_energy_price=777
    )
    eve.service("WEST", 7.77, rrs_price=777, id="777")
    eve.send("ALPHA", "self-arranged", rrs_mw=777)
    eve.send("ALPHA", "dam-energy-bid", settlement_point="HB_WEST", curve=[[777, 777]], id="777")
    eve.send("ALPHA", "ptp-bid", source="HB_WEST", sink="HB_EAST", mw=777, price=777, id="777")

    def seen(response):
        """Everything in the answer but its random keys."""
        return re.sub(r'value="[\w-]{22,}"|[0-9a-f]{12,}', "", response.text)

    opened = [HOUR_15, f"{TOMORROW}&resource=WEST_UNIT&hour=1&id=777"]
    templates = [f"/offers/template/?day=2025-07-{day}" for day in (15, 16)]
    for address in (TODAY, TOMORROW, DAY_AHEAD_DESK, *opened, *templates):
        assert "777" in seen(alpha.get(address)), address
        assert "777" not in seen(bravo.get(address.removesuffix("&id=777"))), address
        assert client_for().get(address).url.startswith("/login/")

    # Another's Resource is answered exactly as one that does not exist, and is never suggested.
    own = f"{TODAY}&resource=EAST_UNIT&hour=15"
    for action, field in (("energy-offer-curve", "resource"), ("copy", "resources")):
        theirs, nobodys = (
            form_of(send(bravo, own, action, **{field: name}), action).errors[field]
            for name in ("west_unit", "wast_unit")
        )
        assert theirs == nobodys.replace("wast_unit", "west_unit")
        assert "WEST_UNIT" not in theirs

    stored = Submission.objects.count()
    for button in forms_of(alpha.get(DAY_AHEAD_DESK), "withdraw-entry"):
        refusal = bravo.post(DAY_AHEAD_DESK, button)
        assert refusal.status_code == 400
        assert "$777" not in refusal.text
    assert len(forms_of(alpha.get(DAY_AHEAD_DESK), "withdraw-entry")) == 4
    assert Submission.objects.count() == stored
