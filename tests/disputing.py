"""A dispute of the hour in `tests.settling`, worked over REST.

July 15, 2025 is a Tuesday. Its DAM statement is issued on the 17th, its Initial on the 21st, its
Final on September 8 and its True-Up on January 12. At 12:00 A's meter read 23 MWh against 20 sold,
at $22, so that line pays A $66. A says that the meter read 24, which would pay $88.
"""

from ercotmis.core.outbox.models import Email
from ercotmis.oversight.disputes.upkeep import prepare_upkeep
from ercotmis.people.participants.models import User
from ercotmis.settlement.statements.issuing import issue_owed
from ercotmis.settlement.statements.models import Statement
from pricing.rules.market_time import parse_moment
from tests import settling, sites

CLAIM = {
    "charge": "RTEIAMT",
    "location": settling.WEST,
    "span_start": "2025-07-15T12:00",
    "span_end": "2025-07-15T12:15",
    "direction": "receive",
    "amount": "88",
    "dispute_type": "meter_data",
    "reasons": "Our check meter read 24 MWh.",
    "contact_name": "Settlements desk",
    "contact_email": "desk@a.example",
}
ANALYST, OPERATOR = "analyst@market.example", "operator@market.example"


def readings(mwh=24, meter="A_METER", time="2025-07-15T12:00"):
    return sites.upload(f"Time,MeterName,MWh\n{time},{meter},{mwh}\n", "check meter.csv")


def statement_of(company="A", kind="real-time", day=settling.DAY):
    return Statement.objects.filter(recipient=company, run__kind=kind, run__day=day).last()


def create_statements(*more_hours):
    """The DAM and Initial statements, and staff who can be reached by email."""
    settling.create_market()
    for start in (settling.NOON, *more_hours):
        settling.post_hour(start)
    for due in ("2025-07-17T17:00", "2025-07-21T17:00"):
        issue_owed(parse_moment(due))
    for role, address in (("price_analyst", ANALYST), ("operator", OPERATOR)):
        User.objects.filter(pk=sites.user(role).pk).update(email=address)


class Disputing:
    """A's trader, an analyst and an operator. It is 10:00 on the day after the Initial."""

    def __init__(self, act, clock, *more_hours):
        self.act, self.clock = act, clock
        create_statements(*more_hours)
        self.wait_until("2025-07-22T10:00")
        self.mail()

    def wait_until(self, time):
        self.clock.now = parse_moment(time)

    def run_jobs(self, time):
        self.wait_until(time)
        issue_owed(self.clock.now)
        prepare_upkeep(self.clock.now)(self.clock.now)

    def file(self, status=None, company="A", kind="real-time", **changes):
        fields = {"statement": statement_of(company, kind).id} | CLAIM | changes
        answer = self.act("trader", "disputes", status, company, **fields)
        self.id = answer.get("id") or getattr(self, "id", None)
        return answer

    @property
    def page(self):
        return f"/disputes/{self.id}/"

    def filer(self, step, status=None, **fields):
        fields.setdefault("note", "Please look again.")
        return self.act("trader", f"disputes/{self.id}/{step}", status, "A", **fields)

    def staff(self, step, status=None, role="price_analyst", **fields):
        answer = self.act(role, f"disputes/{self.id}/{step}", status, **fields)
        if answer.get("grants"):
            self.preview = answer["grants"][-1]["preview"]
        return answer

    def grant(self, status=None, step="grant-readings", **fields):
        if step == "grant-readings":
            fields.setdefault("remedy", "meter_data")
            if "attachment" not in fields:
                fields.setdefault("file", readings())
        decision = {"outcome": "granted", "reasons": "The check meter is right."}
        return self.staff(step, status, **decision | fields)

    def approve(self, status=None, role="operator"):
        return self.staff("approve-grant", status, role, preview=self.preview)

    def seen_by(self, client):
        return client.get(f"/api/v1/disputes/{self.id}/").json()

    def mail(self):
        """Each email about a dispute or a question since the last call, as its address and step."""
        emails = list(Email.objects.order_by("pk").values_list("to", "subject"))
        Email.objects.all().delete()
        about_ours = [each for each in emails if each[1].startswith(("Dispute", "Price question"))]
        return [(to, subject.partition(": ")[2]) for to, subject in about_ours]
