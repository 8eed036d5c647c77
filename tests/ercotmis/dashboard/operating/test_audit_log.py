from importlib import import_module

import pytest
from django.apps import apps

from ercotmis.dashboard.operating.audit_wording import entry_in_words
from ercotmis.mis.notices.models import Notice
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import AuditEntry
from tests import sites
from tests.ercotmis.dashboard.operating.reading import words
from tests.sites import minutes

LOG = "/staff/audit/"
NOON = "12:00 CDT on July 15, 2025"


@pytest.mark.parametrize(
    ("action", "stored", "shown"),
    [
        (
            "set a deployment",
            "Deployment 1: ERS group A | [('2025-07-15T17:00:00+00:00', 1500.0),"
            " ('2025-07-15T13:00:00.5-05:00', 0.0)]. See [log]. mpc_mw = 5",
            f"Deployment 1: ERS group A | 1,500 MW from {NOON}; recalled at 13:00 CDT on July 15,"
            " 2025. See [log]. mpc_mw = 5",
        ),
        (
            "voided a deployment",
            "Deployment 2: RUC commitment U | [('2025-07-15T17:00:00+00:00', 1.0)]. Wrong unit",
            f"Deployment 2: RUC commitment U | Committed from {NOON}. Wrong unit",
        ),
        (
            "read Certified data",
            "deployment-instructions | from 2025-07-15T12:00:00-05:00, location A",
            f"Reliability Deployment Instructions | From {NOON}, location A",
        ),
        (
            "overrode a Load Resource",
            "Override of MINE | status = ONCLR, mpc_mw = 80.5. Its meter says x = 1",
            "Override of MINE | Status ONCLR, MPC 80.5 MW. Its meter says x = 1",
        ),
        (
            "worked on a correction",
            "Case 2 | Proposed: Run again. W curve = [[0, 24], [1000, 24.5]]\nW hsl_mw = 500",
            "Case 2 | Proposed: Run again. W Curve 0 MW at $24.00, 1,000 MW at $24.50"
            "\nW HSL 500 MW",
        ),
        (
            "worked on a correction",
            "Case 2 | Proposed: Run again. W Ramp up = 5",
            "Case 2 | Proposed: Run again. W Ramp up = 5",
        ),
        ("set a role", "ann | security_admin", "ann | As security admin"),
        ("declined an assignment", "REGUP W | Broken", "Reg-Up from W | Broken"),
        ("chose a proxy day", "July 16 | None. Usual", "July 16 | No proxy day. Usual"),
        ("edited the calendar", "2025-07-18 is a holiday | A", "July 18, 2025 is a holiday | A"),
        (
            "struck an entry",
            "COP for W from 2025-07-15T17:00:00+00:00 | Number 3. Bad",
            f"COP for W from {NOON} | Number 3. Bad",
        ),
        (
            "changed the rulebook",
            "gone from 2025-07-18 | 1 → 2. A",
            "gone from 2025-07-18 | 1 → 2. A",
        ),
        (
            "requested a resettlement",
            "DAM resettlement of 2025-07-15 | See 2025-07-16",
            "DAM resettlement of July 15, 2025 | See 2025-07-16",
        ),
        ("loaded Meter Data", "2025-07-15 | 2 new", "July 15, 2025 | 2 new"),
    ],
)
def test_a_stored_entry_is_read_in_plain_words_and_users_text_is_left(action, stored, shown):
    subject, detail = stored.split(" | ")
    entry = AuditEntry(action=action, subject=subject, detail=detail)
    assert " | ".join(entry_in_words(entry)) == shown


def test_an_earlier_releases_rule_change_has_its_title_and_unit():
    stored = {"subject": "voll from 2025-07-18", "detail": "5000.0 → 9000.0. Asked for"}
    subject, detail = entry_in_words(AuditEntry(action="changed the rulebook", **stored))
    assert subject.lower().startswith("value of lost load")
    assert subject.endswith("from July 18, 2025")
    assert detail == "5,000 $/MWh → 9,000 $/MWh. Asked for"


def test_the_log_is_filtered_by_who_what_when_and_words(client_for):
    monitor = client_for("monitor")  # whose token is an entry at noon
    operator, analyst = sites.user("operator"), sites.user("price_analyst")
    steps = "[('2025-07-15T17:00:00+00:00', 1500.0)]. Low <b>reserves"
    record_step(operator, minutes(10), "set a deployment", "Deployment 1: ERS group A", steps)
    record_step(analyst, minutes(20), "read Certified data", "deployment-instructions")
    record_step(operator, minutes(24 * 60), "issued token", "mis_1")

    def found(**filters):
        rows = monitor.get(LOG, filters).context["rows"]
        return [(row["entry"].at - minutes(0)).total_seconds() / 60 for row in rows]

    assert found() == [1440, 20, 10, 0]
    assert found(who="OPERATOR") == [1440, 10]
    assert (found(what="issued token"), found(what="changes")) == ([1440, 0], [1440, 10, 0])
    assert found(**{"from": "2025-07-15 12:10", "to": "2025-07-15"}) == [20, 10]
    assert (found(q="reliability"), found(q="1,500 LOW"), found(q="API operator")) == (
        [20],
        [10],
        [1440],
    )
    assert "Low &lt;b&gt;reserves" in monitor.get(LOG).text
    slip = monitor.get(LOG, {"who": "operater", "from": "soon"})
    assert (slip.status_code, "Did you mean operator?" in slip.text) == (400, True)
    assert ('value="soon"' in slip.text, "Deployment 1" in slip.text) == (True, False)


def test_hotline_calls_are_in_the_log_and_so_are_those_of_earlier_releases(act, clock, client_for):
    id = act("operator", "notices", kind="ocn", short_description="a", long_description="b")["id"]
    operator = sites.user("operator")
    earlier = {"at": minutes(30), "by": operator, "called": "TSPs", "message": "Stand by"}
    Notice.objects.get().hotline_calls.create(**earlier)
    migration = import_module("ercotmis.mis.notices.migrations.0005_hotline_calls_in_audit_trail")
    migration.record_calls(apps, None)
    act("operator", f"notices/{id}/hotline", called="All QSEs", message="Read out")
    migration.record_calls(apps, None)
    assert AuditEntry.objects.filter(action="logged a Hotline call").count() == 2

    page = client_for("monitor").get(LOG, {"q": "hotline"})
    call = f"operator Logged a Hotline call Operating Condition Notice {id}"
    assert (
        f"13:00:00 CDT {call} To All QSEs: Read out"
        f" 15 Jul 2025, 12:30:00 CDT {call} To TSPs: Stand by"
    ) in words(page)
    assert f'href="/notices/{id}/"' in page.text.partition('id="rows"')[2]
