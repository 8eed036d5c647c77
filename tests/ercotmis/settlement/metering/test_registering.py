"""Counter-Parties and zone shares, by date."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError, connection, transaction

from ercotmis.settlement.inputs.models import ZoneSharesEntry
from ercotmis.settlement.inputs.registration import counter_parties_on, zone_shares_on
from ercotmis.settlement.statements.issuing import issue_owed
from ercotmis.settlement.statements.models import Statement
from pricing.rules.market_time import parse_moment
from tests import settling
from tests.forms import form_of, say_yes, send

PAGE = "/staff/settlement-inputs/"


@pytest.fixture(autouse=True)
def _market(db, clock):
    settling.create_market()


@pytest.fixture
def share(act):
    def post(shares, first_day, status=None, **more):
        fields = {"load_zone": "lz_e", "shares": shares, "first_day": first_day, "reason": "Filed"}
        return act("operator", "settlement-inputs/zone-shares", status, **fields | more)

    return post


@pytest.fixture
def tie(client_for):
    operator = client_for("operator")

    def post(participant, party, first_day, status=201):
        fields = {"participant": participant, "counter_party": party, "first_day": first_day}
        path = "/api/v1/settlement-inputs/counter-parties/"
        response = operator.post(path, fields | {"reason": "Sold"})
        assert response.status_code == status, response.text
        return response.json()

    return post


def shares_on(day_of_july):
    return zone_shares_on(date(2025, 7, day_of_july))["LZ_E"]


def test_shares_hold_from_their_day_and_the_default_qse_takes_the_rest(share):
    share({"B": 0.25, "C": 0.75}, "2025-07-20")
    share("b 12.5%\r\nC: 0.5", "2025-07-16")
    assert shares_on(15) == {"Default QSE": 1}
    assert shares_on(19) == {"B": 0.125, "C": 0.5, "Default QSE": 0.375}
    assert shares_on(20) == {"B": 0.25, "C": 0.75}
    share("A 10%, B 20%; C 70%", "2025-07-20")
    assert shares_on(20) == {"A": Decimal("0.1"), "B": Decimal("0.2"), "C": Decimal("0.7")}
    assert ZoneSharesEntry.objects.count() == 3


@pytest.mark.parametrize(
    ("shares", "problem"),
    [
        ("B 60%, C 40.5%", "add up to 100.5%"),
        ("B 60", "Did you mean 60%?"),
        ("B 12,5%", "B's share is 12,5%. Write it as 62.5%"),
        ("B 10%, b 20%", "B is given twice"),
        ("B", "'B' is not a QSE and its share"),
        ("Z 10%", "Z is not a company's code"),
        ({"B": -0.1}, "B's share is -0.1"),
        ({"B": None}, "B's share is None"),
    ],
)
def test_shares_that_cannot_be_right_are_refused(share, shares, problem):
    refusal = share(shares, "2025-07-16", 400)
    assert (refusal["parameter"], problem in refusal["detail"]) == ("shares", True), refusal


def test_the_form_asks_before_a_qse_is_left_out(share, client_for):
    share({"B": 0.25, "C": 0.75}, "2025-07-01")
    operator = client_for("operator")
    question = send(operator, PAGE, "zone-shares", load_zone="LZ_E", shares="B 30%", reason="Filed")
    assert "from 2025-07-16, and leaves out C 75%" in question.text
    assert "The Default QSE takes the other 70%" in say_yes(operator, question).text
    slip = send(operator, PAGE, "counter-party", participant="A", counter_party="D", reason="Sold")
    assert "D is not a company" in form_of(slip, "counter-party").errors["counter_party"]


def test_a_counter_party_is_dated_and_never_has_another(tie):
    tie("A", "B", "2025-07-20")
    assert dict(counter_parties_on(date(2025, 7, 19))) == {"A": "A", "B": "B", "C": "C"}
    assert "From 2025-07-20, B would answer for A" in tie("B", "C", "2025-07-16", 400)["detail"]
    tie("A", "A", "2025-07-25")
    tie("B", "C", "2025-07-25")
    assert dict(counter_parties_on(date(2025, 7, 24))) == {"A": "B", "B": "B", "C": "C"}
    assert dict(counter_parties_on(date(2025, 7, 25))) == {"A": "A", "B": "C", "C": "C"}


def test_an_entry_reaches_back_over_statements_only_when_asked_to(share, tie):
    share({"B": 0.25, "C": 0.75}, "2025-07-01")
    settling.post_dam()
    settling.post_real_time()
    settling.post_trade()
    issue_owed(parse_moment("2025-07-21T17:00"))
    assert "Begin on 2025-07-16 or later" in share({"C": 1}, "2025-07-15", 409)["detail"]
    tie("A", "B", "2025-07-01", 409)

    share({"C": 1}, "2025-07-15", restate=True)
    issue_owed(parse_moment("2025-09-08T17:00"))
    initial, final = Statement.objects.filter(recipient="B", run__kind="real-time").order_by("run")
    assert initial.total == settling.REAL_TIME_TOTALS["B"]
    # B no longer buys 60 MWh at $62, or takes a quarter of $320, of $96 and of RRS's $160.
    assert final.change == -(60 * 62 + 80 + 24 + 40)


def test_only_staff_list_registrations_and_a_company_reads_its_own(share, tie, client_for):
    share({"B": 0.25, "C": 0.75}, "2025-07-01")
    tie("B", "A", "2025-07-01")
    company = client_for("viewer", "B")
    for route in ("zone-shares", "counter-parties"):
        path = f"/api/v1/settlement-inputs/{route}/"
        assert client_for("monitor").get(path).json()["count"] == 1
        assert company.get(path).status_code == 403
    (own,) = company.get("/api/v1/settlement-inputs/").json()["results"]
    assert (own["counter_party"], own["zone_shares"]) == ("A", {"LZ_E": 0.25})


def test_the_database_refuses_to_change_an_entry(share):
    share({"B": 1}, "2025-07-01")
    with pytest.raises(DatabaseError), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(f"UPDATE {ZoneSharesEntry._meta.db_table} SET load_zone = 'LZ_W'")


def test_shares_that_will_be_refused_are_not_asked_about_first(share, client_for):
    share("B 50%, C 50%", "2025-07-01")
    settling.post_dam()
    issue_owed(parse_moment("2025-07-17T17:00"))
    fields = {"load_zone": "LZ_E", "shares": "B 100%", "first_day": "2025-07-15", "reason": "Sold"}
    assert "Statements are out" in send(client_for("operator"), PAGE, "zone-shares", **fields).text
