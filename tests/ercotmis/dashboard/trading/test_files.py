"""Each upload's template comes back as it went, and each of a file's errors names its row."""

from datetime import date

import pytest

from ercotmis.markets.dayahead.models import Holding
from ercotmis.markets.inputs.models import Registration, Submission
from tests import sites
from tests.forms import form_of, say_yes, send
from tests.trading import (
    DAY_AHEAD_DESK,
    TODAY,
    TOMORROW,
    as_file,
    cells,
    hours,
    template_rows,
    words,
)

TIMELINE = "/staff/day-ahead/?day=2025-07-16"
TODAYS_TEMPLATE = "/offers/template/?day=2025-07-15&market=real_time"


def row_of(rows, kind, hour):
    (row,) = (r for r in rows if r["Kind"] == kind and r["Hour Ending"] == str(hour))
    return row


def test_every_upload_links_to_its_template(alpha, client_for):
    operator = client_for("operator")
    for client, address in (
        *((alpha, each) for each in (TODAY, DAY_AHEAD_DESK, "/submissions/")),
        (operator, TIMELINE),
    ):
        page = client.get(address).text
        assert page.count("Download a template") == page.count('type="file"') > 0


def test_a_template_with_every_kind_in_it_changes_nothing(eve, alpha):
    sites.add_loads()
    Registration.objects.update(is_dsr=True, cold_starts_in_30_minutes=True)
    eve.energy()
    eve.service("WEST", 30, rrs_price=7, id="007")
    eve.service("WEST", 20, non_spin_price=3, off_line=True, id="=1+1")
    eve.send("ALPHA", "self-arranged", rrs_mw=12.5)
    eve.send("ALPHA", "ptp-bid", source="HB_WEST", sink="HB_EAST", mw=5, price=-9, block=True)
    eve.send("ALPHA", "energy-only-offer", settlement_point="HB_WEST", curve=[[0, 1], [9, 2.55]])
    eve.send("ALPHA", "energy-bid", resource="MINE", curve=[[0, 90], [9, 80]], **hours(15, 15))
    dsr = {"incremental": [[41, 30], [99, 31]], "decremental": [[0, 10], [40, 11]]}
    eve.send("ALPHA", "dsr-curves", resource="WEST_UNIT", **dsr, **hours(15, 15))
    eve.send("ALPHA", "output-schedule", resource="WEST_UNIT", mw=40, **hours(15, 15))

    for day in (15, 16):
        address = f"/offers/template/?day=2025-07-{day}"
        rows = template_rows(alpha, address)
        assert "Nothing changed" in words(send(alpha, TODAY, "file", file=as_file(rows)))
        assert template_rows(alpha, address) == rows
    assert {row["ID"] for row in rows} == {"", "1", "'007", "'=1+1"}


def test_a_template_is_filled_in_while_one_of_its_hours_closes(eve, alpha):
    rows = template_rows(alpha, TODAYS_TEMPLATE)
    assert len(rows) == 2 * 13  # a COP and a curve for hours ending 12 to 24
    row_of(rows, "Energy Offer Curve", 15)["Price2"] = "33"
    row_of(rows, "COP", 16).update(Status="on", HSL="450", LSL="0")
    eve.at("10:30")

    question = send(alpha, TODAY, "file", file=as_file(rows))
    assert "different figures: Energy Offer Curve in 1 hour." in words(question)
    page = say_yes(alpha, question)
    assert [cells(page)[hour] for hour in ("14", "15", "16")] == ["$20", "$33", "$20 450"]
    assert "12 rows have no figures" in words(page)


def test_a_template_keeps_the_repeated_hour_apart(eve, alpha):
    eve.begin(date(2025, 11, 2))
    alpha.force_login(sites.user("trader", "ALPHA"))
    rows = template_rows(alpha, "/offers/template/?day=2025-11-02&market=day_ahead")
    rows[2].update(Status="ON", HSL="450", LSL="0")
    page = send(alpha, "/offers/?day=2025-11-02&market=day_ahead", "file", file=as_file(rows))
    assert {hour: text for hour, text in cells(page).items() if text} == {"2*": "450"}


def test_a_row_of_a_template_is_cancelled_with_its_figures_in_it(eve, alpha):
    eve.energy()
    rows = template_rows(alpha, "/offers/template/?day=2025-07-16&market=day_ahead")
    row_of(rows, "Three-Part Supply Offer", 8)["Cancel"] = "Y"
    page = say_yes(alpha, send(alpha, TOMORROW, "file", file=as_file(rows)))
    assert [hour for hour, text in cells(page).items() if "$20" not in text] == ["8"]


@pytest.mark.parametrize(
    ("slip", "error"),
    [
        ({"Price2": "cheap"}, "Row 18: WEST_UNIT, Price2"),
        ({"Price2": "19"}, "Row 18: WEST_UNIT, Curve: the offer curve falls from $20"),
        ({"Price2": "5001"}, "Row 18: WEST_UNIT, Curve: prices must be from"),
        (
            {"Resource": "WEST_UNT"},
            "Row 18: WEST_UNT, Resource: it is not a Resource of ALPHA. Did",
        ),
        ({"Hour Ending": "9", "Price2": "21"}, "Row 18: WEST_UNIT, Hour Ending: the Adjustment"),
        ({"Hour Ending": "16"}, "Rows 18, 19: WEST_UNIT, Hour Ending: two entries cover 15:00"),
        ({"HSL": "5"}, "Row 18: WEST_UNIT, HSL: Energy Offer Curve has no such field"),
        ({"Kind": "Wish"}, "Row 18: WEST_UNIT, Kind: it must be one of Energy Offer Curve"),
    ],
)
def test_an_error_names_its_row_and_column(alpha, slip, error):
    """Under the header and 13 COPs, the fourth curve is on row 18 of a spreadsheet."""
    rows = template_rows(alpha, TODAYS_TEMPLATE)
    row_of(rows, "Energy Offer Curve", 15).update(slip)
    stored = Submission.objects.count()
    page = send(alpha, TODAY, "file", file=as_file(rows))
    assert "file" in form_of(page, "file").errors
    assert f"Nothing was stored. {error}" in words(page)
    assert Submission.objects.count() == stored


def test_a_rule_that_spans_entries_names_its_row_too(alpha):
    rows = template_rows(alpha, "/offers/template/?day=2025-07-16&market=day_ahead")
    figures = {"Startup Cost": "0", "Min Energy Price": "5", "MW1": "500", "Price1": "20"}
    row_of(rows, "Three-Part Supply Offer", 1).update(figures)
    page = send(alpha, TOMORROW, "file", file=as_file(rows))
    assert "Row 26: WEST_UNIT: submit its COP for 00:00" in words(page)


def test_an_operator_changes_a_plan_through_its_template(eve, client_for):
    operator = client_for("operator")
    address = "/staff/day-ahead/plan-template/?day=2025-07-16"
    eve.plan(rrs_mw=50)
    rows = template_rows(operator, address)
    assert [row["Quantity"] for row in rows[:4]] == ["0", "0", "50", "0"]

    rows[6]["Quantity"] = "60.5"
    page = send(operator, TIMELINE, "as-plan-file", file=as_file(rows))
    assert "Row 8: Quantity must be in whole MW" in words(page)

    rows[6]["Quantity"] = "60"
    question = send(operator, TIMELINE, "as-plan-file", file=as_file(rows))
    assert "in 1 of its hours" in words(question)
    say_yes(operator, question)
    assert template_rows(operator, address) == rows


def test_an_operator_loads_crrs_through_their_template(eve, client_for):
    operator = client_for("operator")
    (row,) = template_rows(operator, "/staff/day-ahead/crr-template/?day=2025-07-16")
    row |= {"CRR ID": "C1", "Holder": "alpha", "Source": "hb_west", "Sink": "HB_EAST", "MW": "5"}

    def load(*rows):
        return words(send(operator, TIMELINE, "crr-holdings", file=as_file(rows)))

    mistyped = row | {"CRR ID": "C2", "Sink": "HB_EAS"}
    assert "Row 3: HB_EAS is not a Settlement Point. Did you mean HB_EAST" in load(row, mistyped)
    assert "Row 2: zero MW removes a CRR, and there is no" in load(row | {"MW": "0"})
    assert "Rows loaded: 1." in load(row)
    assert list(Holding.objects.values_list("holder", "source", "mw")) == [("ALPHA", "HB_WEST", 5)]
