"""Energy trades between ALPHA and BRAVO, which CHARLIE must never see."""

from datetime import UTC, datetime

import pytest

from ercotmis.core.outbox.models import Email
from ercotmis.mis.postings.models import Posting
from ercotmis.people.participants.models import AuditEntry, User
from tests import sites
from tests.forms import form_of, forms_of, say_yes, send

TRADE = {
    "buyer": "ALPHA",
    "seller": "BRAVO",
    "settlement_point": "HB_WEST",
    "starts_at": "2025-07-16 13:00",
    "ends_at": "2025-07-16 15:00",
}
HEADER = "Buyer,Seller,SettlementPoint,MW,Start,End\n"


class Trader:
    """One company's trader, over REST."""

    def __init__(self, code, act, client):
        self.code, self._act, self.client = code, act, client

    def report(self, mw, status=None, **changes):
        return self._act("trader", "trades", status, self.code, mw=mw, **TRADE | changes)

    def upload(self, text, status=None):
        return self._act("trader", "trades/file", status, self.code, file=sites.upload(text))

    def trades(self, **filters):
        return self.client.get("/api/v1/trades/", filters).json()["results"]

    def take(self, step, status=None, id=None):
        id = id or self.trades()[0]["id"]
        return self._act("trader", f"trades/{id}/{step}", status, self.code)

    def settled(self):
        return sites.column(self.client, "energy-trades", "confirmedMW", **{"from": "2025-07-16"})

    def figures(self):
        names = ("buyer_mw", "seller_mw", "confirmed_mw", "state")
        return [tuple(map(block.get, names)) for block in self.trades()[0]["blocks"]]


@pytest.fixture
def traders(market, clock, act, client_for):
    codes = ("ALPHA", "BRAVO", "CHARLIE")
    return [Trader(code, act, client_for("trader", code)) for code in codes]


def test_a_trade_counts_only_once_both_sides_report_the_same(traders):
    alpha, bravo, _ = traders
    answer = alpha.report(20)
    assert answer["intervals_changed"] == 8
    assert "once BRAVO confirms it, before 14:30 CDT on July 17, 2025" in answer["detail"]
    assert bravo.figures() == [(20, None, None, "waiting_for_seller")]
    assert "Your MW differ" in bravo.report(25)["detail"]
    assert alpha.figures() == [(20, 25, None, "mismatched")]
    assert alpha.settled() == [None] * 8
    bravo.report(20)
    assert alpha.settled() == bravo.settled() == [20] * 8
    assert alpha.trades()[0]["confirmed_mwh"] == 40
    assert "Nothing changed" in alpha.report(20)["detail"]
    assert Posting.objects.filter(report="energy-trades", owner="ALPHA").count() == 3


def test_one_side_alone_never_alters_a_confirmed_trade(traders):
    alpha, bravo, _ = traders
    alpha.report(20)
    bravo.take("confirm")
    alpha.report(30, starts_at="2025-07-16 14:00")
    assert bravo.figures() == [(20, 20, 20, "confirmed"), (30, 20, 20, "waiting_for_seller")]
    alpha.take("confirm", 409)
    bravo.take("withdraw", 409)
    alpha.take("withdraw")
    assert bravo.figures() == [(20, 20, 20, "confirmed")]
    bravo.take("cancel")
    assert alpha.settled() == [20] * 8
    alpha.take("confirm")
    assert alpha.figures() == [(0, 0, 0, "withdrawn")]


def test_a_withdrawn_report_cannot_be_matched_later(traders):
    alpha, bravo, _ = traders
    alpha.report(20)
    alpha.take("withdraw")
    assert bravo.figures() == [(None, None, None, "withdrawn")]
    bravo.report(20)
    assert alpha.figures() == [(None, 20, None, "waiting_for_buyer")]


def test_one_click_confirms_exactly_what_was_shown(traders):
    alpha, bravo, _ = traders
    alpha.report(20)
    page = bravo.client.get("/trades/")
    assert "You sell to ALPHA" in page.text
    assert page.text.count("13:00 to 15:00") == 1
    assert not forms_of(alpha.client.get("/trades/"), "confirm-trade")

    alpha.report(2000)
    too_late = bravo.client.post("/trades/", form_of(page, "confirm-trade"))
    assert "It may have changed" in too_late.text
    assert bravo.settled() == [None] * 8

    form = form_of(too_late, "confirm-trade")
    for _click in range(2):
        assert "will be settled" in bravo.client.post("/trades/", form, follow=True).text
    assert bravo.settled() == [2000] * 8
    question = send(bravo.client, "/trades/", "cancel-trade")
    assert "4,000 MWh are confirmed" in question.text
    assert "Waiting for ALPHA" in say_yes(bravo.client, question).text


def test_only_the_other_side_is_emailed(traders):
    alpha, bravo, _ = traders
    for user in User.objects.all():
        User.objects.filter(pk=user.pk).update(email=f"{user.username}@example.com")
    alpha.report(20)
    alpha.report(20)
    bravo.take("confirm")
    asked, answered = Email.objects.order_by("pk")
    assert (asked.to, answered.to) == ("bravo_trader@example.com", "alpha_trader@example.com")
    assert "13:00 to 15:00: ALPHA reports 20.00 MW, and you nothing." in asked.body
    assert asked.body.endswith("/trades/\n")
    assert "confirmed at 20.00 MW" in answered.body


def test_trades_close_at_1430_on_the_day_after(traders, clock):
    alpha, bravo, _ = traders
    clock.now = datetime(2025, 7, 17, 19, 29, 59, tzinfo=UTC)
    alpha.report(20)
    clock.now = datetime(2025, 7, 17, 19, 30, tzinfo=UTC)
    closed = "Trades for 2025-07-16 closed at 14:30 CDT on July 17, 2025"
    assert closed in bravo.report(20, 409)["detail"]
    assert closed in bravo.take("confirm", 409)["detail"]
    row = "ALPHA,BRAVO,HB_WEST,20,2025-07-16 23:00,2025-07-17 01:00"
    assert f"Row 2: {closed}" in bravo.upload(HEADER + row, 409)["detail"]
    assert bravo.settled() == [None] * 8
    bravo.client.force_login(sites.user("trader", "BRAVO"))
    page = bravo.client.get("/trades/")
    assert "Never confirmed" in page.text
    assert not forms_of(page, "confirm-trade")


def test_no_third_company_sees_or_touches_a_trade(traders, client_for):
    alpha, _, charlie = traders
    alpha.report(1234.5)
    assert charlie.trades() == charlie.settled() == []
    for path in ("/trades/", "/trades/template/?day=2025-07-16"):
        assert "234.5" in alpha.client.get(path).text
        assert "234.5" not in charlie.client.get(path).text
    real = charlie.take("confirm", 409, id=alpha.trades()[0]["id"])
    assert real == charlie.take("confirm", 409, id="20250716-0")
    charlie.take("confirm", 404, id="1")
    assert "CHARLIE, must be the buyer or the seller" in charlie.report(1234.5, 400)["detail"]
    assert client_for().get("/api/v1/trades/").status_code == 401


@pytest.mark.parametrize(("role", "company"), [("viewer", "BRAVO"), ("operator", None)])
def test_viewers_and_staff_read_trades_but_report_none(traders, client_for, act, role, company):
    traders[0].report(20)
    page = client_for(role, company).get("/trades/")
    assert "13:00 to 15:00" in page.text
    assert not forms_of(page, "confirm-trade")
    assert AuditEntry.objects.filter(subject="energy-trades").exists() == (company is None)
    act(role, "trades", 403, company, mw=20, **TRADE)
    act(role, f"trades/{traders[0].trades()[0]['id']}/confirm", 403, company)


@pytest.mark.parametrize(
    ("typed", "field", "problem"),
    [
        ({"seller": "BRAVOO"}, "seller", "Did you mean BRAVO?"),
        ({"seller": "alpha"}, "seller", "ALPHA cannot trade with itself"),
        ({"settlement_point": "HB_WES"}, "settlement_point", "Did you mean HB_WEST"),
        ({"starts_at": "2025-07-16 13:05"}, "starts_at", "on a quarter hour"),
        ({"ends_at": "2025-07-16 13:00"}, "ends_at", "must be after “From”"),
        ({"ends_at": "2052-07-16 15:00"}, "ends_at", "up to 31 days ahead"),
        ({"mw": "-5"}, "mw", "greater than or equal to 0"),
    ],
)
def test_a_slip_is_shown_beside_its_field(traders, typed, field, problem):
    page = send(traders[0].client, "/trades/", "report-trade", **TRADE | {"mw": "20"} | typed)
    assert problem in form_of(page, "report-trade").errors[field]
    assert not Posting.objects.filter(report="energy-trades").exists()


def test_a_file_is_all_or_nothing_and_its_template_reads_back(traders, act):
    alpha, bravo, _ = traders
    hourly = "DeliveryDate,HourEnding,Buyer,Seller,Point,MW\n07/16/2025,1,ALPHA,BRAVO,LZ_ALL,0\n"
    hourly += "07/16/2025,2,ALPHA,BRAVO,LZ_ALL,5\n07/16/2025,24,ALPHA,BRAVO,LZ_ALL,7.5\n"
    refusal = alpha.upload(hourly + "07/16/2025,3,CHARLIE,BRAVO,LZ_ALL,1", 400)["detail"]
    assert "Row 5: Your company, ALPHA, must be" in refusal
    assert "swap buyer and seller" in alpha.upload(hourly.replace("7.5", "-7"), 400)["detail"]
    assert alpha.trades() == []

    assert alpha.upload(hourly)["intervals_changed"] == 8
    bravo.upload(alpha.client.get("/trades/template/?day=2025-07-16").text)
    assert bravo.figures() == [(5, 5, 5, "confirmed"), (7.5, 7.5, 7.5, "confirmed")]
    row = {"buyer": "ALPHA", "seller": "BRAVO", "settlement_point": "LZ_ALL", "mw": 6}
    rows = [row | {"start": "2025-07-16T01:00", "end": "2025-07-16T01:15"}]
    assert act("trader", "trades/rows", None, "BRAVO", rows=rows)["intervals_changed"] == 1
    assert len(alpha.trades(state="waiting_for_buyer")) == 1
    assert alpha.trades(state="confirmed") == alpha.trades(to="2025-07-15") == []


@pytest.mark.parametrize(("day", "hours"), [(2, 25), (9, 23)])
def test_a_whole_day_has_as_many_hours_as_the_clocks_give_it(traders, clock, day, hours):
    alpha, bravo, _ = traders
    month = 11 if hours == 25 else 3
    clock.now = datetime(2025, month, day - 1, 18, tzinfo=UTC)
    midnights = [f"2025-{month:02}-{each:02} 00:00" for each in (day, day + 1)]
    alpha.report(10, starts_at=midnights[0], ends_at=midnights[1])
    bravo.take("confirm")
    (trade,) = alpha.trades()
    assert (trade["confirmed_mwh"], len(trade["blocks"])) == (10 * hours, 1)
