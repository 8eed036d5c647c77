import pytest

from ercotmis.oversight.governance.models import Methodology, ReserveError
from pricing.rules.market_time import parse_moment
from tests.forms import form_of, say_yes, send
from tests.sites import column, take, upload

pytestmark = pytest.mark.usefixtures("clock")

PAGE = "/staff/ordc/"


def send_errors(client, *rows):
    file = upload("\n".join(["Delivery Date,Hour Ending,Error MW", *rows]))
    return send(client, PAGE, "upload-errors", file=file)


def test_reserve_errors_have_a_template_and_an_upload_says_what_it_did(client_for):
    analyst = client_for("price_analyst")
    assert f'href="{PAGE}template/"' in analyst.get(PAGE).text
    header, *hours = analyst.get(f"{PAGE}template/").content.decode().splitlines()
    filled = "\n".join([header, *(f"{hour}120" for hour in hours)])

    assert (
        "24 hours of new errors" in send(analyst, PAGE, "upload-errors", file=upload(filled)).text
    )
    assert "Nothing changed" in send(analyst, PAGE, "upload-errors", file=upload(filled)).text

    question = send_errors(analyst, "07/14/2025,1,-25000")
    assert "120 MW becomes −25,000 MW" in question.text
    assert "far beyond the usual" in question.text
    assert ReserveError.objects.count() == 24
    assert "1 hour of new errors" in say_yes(analyst, question).text

    refused = send_errors(analyst, "06/01/2025,1,lots", "06/01/2025,2,5", "07/16/2025,1,5")
    assert "file" in form_of(refused, "upload-errors").errors
    assert [f"Row {row}:" in refused.text for row in (2, 3, 4)] == [True, False, True]
    assert ReserveError.objects.count() == 25


def test_a_check_during_a_year_does_not_stop_the_check_at_its_end(market, client_for, clock):
    analyst = client_for("price_analyst")
    refused = send(analyst, PAGE, "check-ordc", year="2019")
    assert "no reserve errors for 2019" in form_of(refused, "check-ordc").errors["year"]

    send_errors(analyst, "06/01/2025,1,5000")
    question = send(analyst, PAGE, "check-ordc", year="2025")
    assert "2025 is not over" in question.text
    assert "The curve was not adequate" in say_yes(analyst, question).text

    send_errors(analyst, "06/01/2025,2,-300")
    clock.now = parse_moment("2026-01-01T00:00")
    take("ordc-upkeep", clock.now)
    assert set(column(client_for(), "ordc-annual-check", "hours")) == {2}


def test_the_board_is_told_what_its_decision_does(act, client_for):
    drafted = act("operator", "methodologies", governs="ordc", title="Steeper", text="So")
    page, board = f"/rules/methodologies/{drafted['id']}/", client_for("board")
    review = {"reviewed_on": "2025-07-01", "recommendation": "Endorsed"}
    early = send(client_for("operator"), page, "review-methodology", **review)
    assert "15 Jul 2025" in form_of(early, "review-methodology").errors["reviewed_on"]
    send(
        client_for("operator"),
        page,
        "review-methodology",
        **review | {"reviewed_on": "15 Jul 2025"},
    )

    assert "public at once" in send(board, page, "decide-methodology", approve="yes").text
    question = send(board, page, "decide-methodology", approve="no")
    assert ("for good" in question.text, Methodology.objects.get().stage) == (True, "reviewed")
    assert "It is rejected" in say_yes(board, question).text
