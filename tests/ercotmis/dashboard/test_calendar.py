"""The holiday page, on Tuesday 15 July 2025. That day's prices are final at 16:00 on Thursday."""

import pytest

from ercotmis.rules.holidays.models import HolidayEdit
from pricing.rules.market_time import parse_moment
from tests import sites
from tests.forms import form_of, say_yes, send

pytestmark = pytest.mark.usefixtures("market", "clock")


@pytest.fixture
def edit(client_for):
    operator = client_for("operator")

    def send_edit(day, is_holiday="true"):
        return send(operator, "/staff/calendar/", "edit-holiday", day=day, is_holiday=is_holiday)

    return send_edit


def test_an_edit_that_moves_an_open_cases_deadline_is_asked_about(desk, edit):
    sites.run_at_prices(20, 20, 20, 20)
    desk.open()
    question = edit("16 Jul 2025")

    before, after = question.text.split("After this edit")
    assert "16:00 CDT on July 17, 2025" in before
    assert "16:00 CDT on July 18, 2025" in after
    assert not HolidayEdit.objects.exists()
    assert "16 July 2025 is now a holiday" in say_yes(question.client, question).text


def test_an_edit_that_moves_no_open_case_is_made_at_once(desk, edit):
    sites.run_at_prices(20, 20, 20, 20)
    desk.open()
    assert "21 July 2025 is now a holiday" in edit("2025-07-21").text


def test_a_holiday_too_far_off_to_be_listed_is_asked_about(edit):
    assert "will not list 21 July 2052 until 2051" in edit("2052-07-21").text
    assert not HolidayEdit.objects.exists()


def test_removing_todays_holiday_names_the_prices_that_it_makes_final(edit, clock):
    edit("2025-07-17")
    clock.now = parse_moment("2025-07-17T17:00")
    question = edit("2025-07-17", is_holiday="false")
    assert "prices for 15 July 2025 become final at once" in question.text


@pytest.mark.parametrize(
    ("day", "is_holiday", "problem"),
    [
        ("2025-07-14", "true", "has passed"),
        ("2025-07-16", "false", "is not a holiday"),
        ("2025-12-25", "true", "is a holiday already"),
    ],
)
def test_an_edit_that_would_do_nothing_is_refused(edit, day, is_holiday, problem):
    assert problem in form_of(edit(day, is_holiday), "edit-holiday").errors["day"]
