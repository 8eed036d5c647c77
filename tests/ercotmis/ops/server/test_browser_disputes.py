import pytest

from pricing.rules.market_time import parse_moment
from tests.browsing import Person
from tests.disputing import readings

pytestmark = [pytest.mark.drill, pytest.mark.once]

PASSWORD = "only for this drill"
SET_UP = f"""
from django.core.management import call_command
from tests import disputing, sites

call_command("migrate", verbosity=0)
disputing.create_statements()
for user in (sites.user("trader", "A"), sites.user("price_analyst"), sites.user("operator")):
    user.set_password("{PASSWORD}")
    user.save()
print(disputing.statement_of().id)
"""
THE_NEXT_EVENING = """
from django.utils import timezone
from ercotmis.oversight.disputes.upkeep import move_disputes_on
from ercotmis.settlement.statements.issuing import issue_owed

issue_owed(timezone.now())
move_disputes_on(timezone.now())
"""


def test_a_dispute_from_a_statements_line_to_its_resettlement(site, page):
    site.set_clock(parse_moment("2025-07-22T10:00"))
    statement = site.must("shell", "--no-imports", "--command", SET_UP).strip()
    site.serve_pages()
    me = Person(page, site.address)

    def sign_in(username):
        page.context.clear_cookies()
        me.open("/login/?next=/disputes/")
        page.get_by_label("Username").fill(username)
        page.get_by_label("Password").fill(PASSWORD)
        me.press("Sign in")

    def open_the_dispute():
        me.go(page.get_by_role("link", name="Dispute D-"))

    sign_in("a_trader")
    line = "charge=RTEIAMT&location=W_RN&time=2025-07-15T12:00"
    me.open(f"/statements/line/?statement={statement}&{line}")
    me.go(page.locator("main a[href^='/disputes/new/']"))
    claim = {"dispute_type": "meter_data", "reasons": "It read 24.", "contact_email": "a@a.example"}
    me.fill("File the dispute", amount="66", **claim)
    me.sees("already come to: you receive $66.00")
    me.fill("File the dispute", amount="88")
    me.confirm("you receive $22.00 more")
    me.sees("Not Started")

    sign_in("price_analyst")
    open_the_dispute()
    me.fill("Ask for data", request="Send the check meter's file.")

    sign_in("a_trader")
    open_the_dispute()
    me.sees("You must send the data by the end of July 29, 2025")
    file = readings()
    chooser = page.get_by_role("form", name="Send the data", include_hidden=True).locator(
        "[name=file]"
    )
    chooser.set_input_files({"name": file.name, "mimeType": "text/csv", "buffer": file.read()})
    me.fill("Send the data", note="Here it is.")

    sign_in("price_analyst")
    open_the_dispute()
    with page.expect_download() as download:
        page.get_by_role("link", name=file.name).first.click()
    assert download.value.suggested_filename == file.name
    sent = page.locator("[name=attachment] option").last.get_attribute("value")
    me.fill("Grant, correcting meter data or load", attachment=sent, reasons="Agreed.")
    me.sees("A receives $22.00 more")

    sign_in("operator")
    open_the_dispute()
    me.press("Approve the grant")
    me.confirm("Resettlement Statement, due at 17:00 CDT on July 23, 2025")

    site.set_clock(parse_moment("2025-07-23T17:01"))
    site.must("shell", "--no-imports", "--command", THE_NEXT_EVENING)
    sign_in("a_trader")
    open_the_dispute()
    me.sees("It is Closed")
    me.follow("Real-Time Resettlement Statement")
    me.sees("$22.00 more")

    me.open("/why/?point=W_RN&time=2025-07-15T12:00")
    me.follow("Day-ahead")
    me.fill("Send the question", question="Why only $20?")
    sign_in("price_analyst")
    me.go(page.get_by_role("link", name="Price question Q-"))
    me.fill("Send the answer", answer="The tie line was full.")
    me.sees("It is answered")
