"""Forms and templates show one day's fields. 15 July has the ORDC, and 16 July has not."""

import pytest

from ercotmis.markets.inputs.entries import Item, Plan
from ercotmis.markets.inputs.models import Entry, EntryKind
from ercotmis.markets.inputs.submissions import save
from pricing.rules.market_time import day_end, day_start
from tests import sites
from tests.forms import form_of, forms_of, say_yes, send
from tests.switching import ORDC_DAY, OTHER_DAY, SwitchingEve
from tests.trading import DAY_AHEAD_DESK, TODAY, as_file, hours, hours_styled, template_rows, words


@pytest.fixture
def eve(db, act, clock):
    return SwitchingEve(act, clock)


def test_each_days_forms_have_only_its_own_fields(eve, alpha, bravo):
    old = bravo.get("/day-ahead/mine/?day=2025-07-15")
    for noise in ("ECRS", "AS-Only", "storage"):
        assert noise not in words(old) + words(alpha.get("/submissions/"))
    assert "rrs_mw" in form_of(old, "cop")

    new = alpha.get(DAY_AHEAD_DESK)
    assert "rrs_mw" not in form_of(new, "cop")
    assert "ecrs_mw" in form_of(new, "self-arranged")
    offered = send(alpha, DAY_AHEAD_DESK, "as-only-offer", service="RRS", mw="5", price="2.5")
    assert "Quantity 5 MW · RRS price $2.50/MW" in words(offered)

    typed = {"resource": "WEST_UNIT", "hsl_mw": "9", "lsl_mw": "0", "rrs_mw": "5"}
    refused = send(alpha, "/submissions/", "cop", **typed, **hours(1, 1, day=16))
    assert OTHER_DAY in form_of(refused, "cop").errors["rrs_mw"]


@pytest.mark.drill
@pytest.mark.once
def test_a_battery_and_services_are_edited_and_copied_in_the_hour_under_way(eve, alpha):
    eve.at("19:00")
    eve.send("ALPHA", "output-schedule", resource="WEST_UNIT", mw=40)
    eve.at("12:34", days=0)
    cell = "/offers/?day=2025-07-16&hour=13&resource="
    west = alpha.get(cell + "WEST_UNIT")
    assert hours_styled(west, "open")[0] == "15"
    assert hours_styled(west, "open", "BATTERY")[0] == "13"
    assert "services close at 13:00" in words(west)
    assert not forms_of(west, "energy-offer-curve")
    later = alpha.get("/offers/?day=2025-07-16&hour=20&resource=WEST_UNIT")
    assert [form_of(later, each)["mw"] for each in ("output-schedule", "as-offer")] == ["40", "100"]

    refused = send(alpha, cell + "WEST_UNIT", "as-offer", rrs_price="2,500")
    assert "the real-time cap" in form_of(refused, "as-offer").errors["rrs_price"]
    page = send(alpha, cell + "BATTERY", "energy-offer-curve", curve="-20 MW at $4\n20 MW at $90")
    assert "-20 MW at $4.00, 20 MW at $90.00" in words(page)
    assert "40 MWh, 85% round-trip efficiency" in words(page)
    say_yes(alpha, send(alpha, cell + "BATTERY", "copy", hours="14"))
    assert Entry.objects.last().submission.summary == (
        "1 × Energy Offer Curve, 1 × Ancillary Service Offer"
    )


@pytest.mark.drill
@pytest.mark.once
def test_a_template_has_its_days_columns_and_comes_back_unchanged(eve, alpha, bravo):
    old_plan = Plan(status="ONREG", hsl_mw=100, lsl_mw=0, rrs_mw=5)
    eve.cop("BATTERY", "ALPHA", 20, lsl_mw=-20)
    eve.send("ALPHA", "dam-storage-curve", resource="BATTERY", curve=[[-20, 5], [20, 50]])
    eve.send("ALPHA", "as-only-offer", service="ECRS", mw=5, price=0)
    eve.at("08:00", days=-2)  # while that day's DAM is open
    old, *_ = template_rows(bravo, "/offers/template/?day=2025-07-15")
    assert not [name for name in old if "ECRS" in name or name == "Service"]
    assert "RRS Price" in old
    eve.at("09:00")
    address = "/offers/template/?day=2025-07-16"
    new, *_ = template_rows(alpha, address)
    assert {"ECRS Price", "Service"} <= new.keys()
    assert not {"RRS", "ECRS", "Inc MW1"} & new.keys()

    span = day_start(eve.day), day_end(eve.day)
    save("ALPHA", [Item("WEST_UNIT", EntryKind.COP, *span, old_plan)], eve.clock.now, None)
    rows = template_rows(alpha, address)
    assert sum(row["Kind"] == "Ancillary Service Offer" for row in rows) == 2 * 24
    assert "Nothing changed" in words(send(alpha, TODAY, "file", file=as_file(rows)))


def test_one_workbook_serves_both_designs_if_the_other_ones_cells_are_zero(eve):
    text = (
        "Kind,Resource,Delivery Date,Hour Ending,Status,HSL,LSL,RRS,ECRS,ECRS Price,MW1,Price1\n"
        "COP,WEST_UNIT,07/15/2025,20,ONREG,100,0,5,{0},0,,\n"
        "COP,BATTERY,07/16/2025,20,ON,20,-20,{0},0,,,\n"
        "Three-Part Supply Offer,BATTERY,07/16/2025,20,,,,0,0,,-20,5\n"
        "COP,WEST_UNIT,07/16/2025,21,,,,0,0,,,\n"
    )

    def upload(mw, status):
        file = sites.upload(text.format(mw))
        return eve.act("trader", "submissions/file", status, "ALPHA", file=file)

    detail = upload(3, 400)["detail"]
    assert f"Row 2: WEST_UNIT, ECRS: ECRS {ORDC_DAY}" in detail
    assert f"Row 3: BATTERY, RRS: a service responsibility {OTHER_DAY}" in detail
    assert upload(0, 201)["summary"] == "2 × COP, 1 × Three-Part Supply Offer"


@pytest.mark.drill
@pytest.mark.once
def test_the_desk_charts_charging_as_bought_and_counts_as_only_awards(eve, alpha):
    eve.plan(rrs_mw=30)
    eve.energy()
    eve.cop("BATTERY", "ALPHA", 20, lsl_mw=-20)
    eve.send("ALPHA", "dam-storage-curve", resource="BATTERY", curve=[[-20, 30], [20, 40]])
    eve.send("ALPHA", "as-only-offer", service="RRS", mw=30, price=1)
    eve.run("10:00")
    # At $20 in the west it charges in full, so WEST_UNIT makes 20 MW more than the line carries.
    page = alpha.get(DAY_AHEAD_DESK)
    assert "AS-only offers" in words(page)
    chart = page.context["chart"]
    first_mw = {line["name"]: line["y"][0] for line in chart["series"]}
    assert first_mw == {"Energy sold": 120, "Energy bought": 20, "Ancillary Services": 30}
