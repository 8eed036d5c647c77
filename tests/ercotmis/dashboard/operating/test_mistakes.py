"""An operator's slips: asked about, refused beside their fields, and never called a success.

The load is 400 MW.
"""

from ercotmis.markets.inputs.models import DeploymentOrder
from ercotmis.markets.realtime.models import Measure
from ercotmis.mis.notices.mail import subscribe
from ercotmis.mis.notices.models import Notice
from tests import sites
from tests.ercotmis.dashboard.operating.reading import words
from tests.forms import form_of, say_yes, send
from tests.markets import telemetry
from tests.sites import minutes, snapshot

ROOM = "/staff/control-room/"
CONSOLE = "/staff/deployments/"
OVERRIDES = "/staff/overrides/"
OUTLOOK = "/staff/outlook/"


def question(response):
    assert "Nothing has been done yet" in response.text, words(response)
    return response.context["question"]


def test_an_implausible_or_final_step_on_a_deployment_is_asked_about(failing, clock, client_for):
    operator = client_for("operator")

    def deploy(category="load_shed", **fields):
        return send(operator, CONSOLE, "start-deployment", category=category, reason="a", **fields)

    assert "4,000 MW is more than the system's load of 400 MW" in question(deploy(mw=4000))
    assert "250 MW is more than EAST's load of 200 MW" in question(deploy(name="east", mw=250))
    assert "last over 30 days" in question(deploy(mw=5, ends_at="2025-08-15 12:00"))
    assert not DeploymentOrder.objects.exists()
    assert "counts for 80 MW from the next SCED run until recalled" in words(deploy(mw=80))
    assert "40 MW, with the 80 MW already deployed, is 30% of" in question(deploy(name="X", mw=40))
    later = deploy("ruc", name="east_unit", starts_at="2025-07-15 15:00")
    assert "EAST_UNIT counts from 15:00 CDT on July 15, 2025" in words(later)

    deploy("ers", name="A", mw=50)
    ers = DeploymentOrder.objects.get(category="ers").pk
    assert "Nothing was changed" in words(send(operator, CONSOLE, "change-deployment", ers, mw=50))
    assert "more than" in question(send(operator, CONSOLE, "change-deployment", ers, mw=500))
    assert "up to 10 hours" in question(send(operator, CONSOLE, "recall-deployment", ers))
    clock.now = minutes(11)
    voiding = send(operator, CONSOLE, "void-deployment", ers, reason="Wrong group")
    assert "cannot be undone. The price desk will get a flag for the 1 SCED run" in question(
        voiding
    )
    assert "Wrong group" in words(say_yes(operator, voiding))


def test_load_resources_asked_for_more_than_they_consume(market, clock, client_for):
    sites.add_loads()
    sites.submit_telemetry(snapshot(load_resources=sites.load_readings()), clock.now)
    typed = {"category": "load_resources", "mw": 150, "reason": "a"}
    asked = send(client_for("operator"), CONSOLE, "start-deployment", **typed)
    assert "can give up only 100.0 MW of the 150 MW" in question(asked)


def test_a_far_reaching_or_doubtful_measure_is_asked_about(failing, client_for):
    slow = telemetry(hsl_mw=1000, lsl_mw=50, output_mw=100, ramp_up_mw_per_minute=2)
    readings = {**snapshot().resources, "EAST_UNIT": slow}
    sites.submit_telemetry(snapshot(resources=readings), minutes(5))
    operator = client_for("operator")

    def one(mw):
        return send(operator, ROOM, "base-point", resource="East_Unit", mw=mw, minutes=15)

    assert "below its LSL of 50 MW" in question(one(20))
    assert "will not reach 131 MW" in question(one(131))  # 100 MW and 15 minutes at 2 make 130
    assert "No trader of BRAVO has an email address: call them" in words(one(130))
    assert "takes the place of EAST_UNIT's Emergency Base Point of 130 MW" in question(one(110))
    to_all = send(operator, ROOM, "base-points", total_mw=40)
    assert "40 MW, which is 360 MW less than the load of 400 MW" in question(to_all)
    assert "ignore the limits of TIE" in question(send(operator, ROOM, "relax-constraints"))
    relaxing = send(operator, ROOM, "relax-limits", resource="east_unit")
    assert "frees no capacity" in question(relaxing)
    assert "1 QSE will be told" in question(send(operator, ROOM, "withdraw-measure"))
    assert Measure.objects.count() == 1
    assert "(TIE)" in words(send(operator, ROOM, "relax-constraints", constraint="tie"))
    assert "No real-time worker is running" in words(send(operator, ROOM, "run-sced", reason="a"))


def test_notices_and_fuel_requests_are_asked_about_when_repeated_or_cancelled(
    market, clock, client_for
):
    operator = client_for("operator")
    text = {"kind": "advisory", "short_description": "Cold", "long_description": "Very"}
    page = send(operator, ROOM, "issue-notice", **text).wsgi_request.path
    assert "has the same headline" in question(send(operator, ROOM, "issue-notice", **text))
    terms = {"question": "Gas?", "last_day": "2025-07-16", "due_at": "2025-07-15 14:00"}
    assert "on the pages of 2 QSEs" in words(send(operator, page, "request-fuel", **terms))
    again = send(operator, page, "request-fuel", qse="alpha", **terms)
    assert "already waits for ALPHA" in question(again)
    cancelling = send(operator, page, "cancel-notice", reason="Warm")
    assert "2 fuel requests will go unanswered" in question(cancelling)


def test_a_form_that_is_sent_twice_makes_one_notice_call_or_request(market, clock, client_for):
    operator = client_for("operator")

    def twice(path, action, **typed):
        form = form_of(operator.get(path), action) | typed
        first, second = (operator.post(path, form) for _ in range(2))
        assert (second.status_code, second.url) == (302, first.url)
        return first.url

    text = {"short_description": "EEA 1", "long_description": "PRC is low"}
    page = twice(ROOM, "issue-notice", kind="emergency_notice", **text)
    twice(page, "log-call", message="Read out")
    twice(page, "request-fuel", qse="ALPHA", question="Gas?", last_day="2025-07-16", due_at="14:00")
    notice = Notice.objects.get()
    assert (notice.hotline_calls.count(), notice.fuel_requests.count()) == (1, 1)


def test_amounts_times_and_names_are_taken_as_an_operator_reads_them(failing, client_for):
    operator = client_for("operator")
    typed = {"category": "load_shed", "mw": "1,500.5", "ends_at": "4:30 pm", "reason": "a"}
    done = say_yes(operator, send(operator, CONSOLE, "start-deployment", **typed))
    assert "1,500.5 MW from the next SCED run until 16:30 CDT on July 15, 2025" in words(done)
    commented = send(operator, ROOM, "comment-on-constraint", constraint_name="tie", comment="a")
    assert "Your comment on TIE goes in the summary for July" in words(commented)


def test_with_no_mail_server_nothing_claims_to_have_been_emailed(failing, client_for, settings):
    operator = client_for("operator")
    subscribe(sites.user("trader", "BRAVO"), minutes(0), email="desk@bravo.example")
    point = {"resource": "EAST_UNIT", "mw": 5}
    sent = words(send(operator, ROOM, "base-point", **point))
    assert ("Sent to BRAVO" in sent, "Not emailed" in sent) == (True, False)

    settings.EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    assert "BRAVO Not emailed" in words(operator.get(ROOM))
    commitment = {"category": "ruc", "name": "EAST_UNIT", "reason": "a"}
    committed = words(send(operator, CONSOLE, "start-deployment", **commitment))
    assert "It is on the pages of BRAVO. This site has no mail server" in committed
    subscribed = send(operator, "/notices/", "subscribe", email="desk@example.com")
    assert "no notice will reach it" in words(subscribed)


def test_an_override_says_what_it_ends_and_is_not_ended_twice(market, clock, client_for):
    sites.add_loads()
    operator = client_for("operator")
    made = send(operator, OVERRIDES, "override-load", resource="mine", mpc_mw=80, reason="a")
    assert "MINE has: MPC 80 MW" in words(made)
    second = send(operator, OVERRIDES, "override-load", resource="MINE", lpc_mw=5, reason="b")
    assert "ends operator's override of MINE (MPC 80 MW)" in question(second)
    in_another_tab = form_of(operator.get(OVERRIDES), "end-load-override")
    send(operator, OVERRIDES, "end-load-override")
    assert "had already ended" in words(operator.post(OVERRIDES, in_another_tab))


def test_each_refusal_is_beside_its_field(failing, act, client_for):
    sites.add_loads()
    operator = client_for("operator")
    watch = f"/notices/{act('operator', 'measures/hold', minutes=5)['watch']}/"
    act("operator", "deployments", category="ers", name="A", mw=5, reason="a")
    shed = {"category": "load_shed", "mw": 5, "reason": "a"}
    point = {"resource": "EAST_UNIT", "mw": 5}
    fuel = {"question": "Gas?", "last_day": "2025-07-16", "due_at": "2025-07-15 14:00"}
    load = {"resource": "MINE", "reason": "a"}
    notice = {"kind": "watch", "short_description": "a", "long_description": "b"}
    comment = {"constraint_name": "tiee", "comment": "a"}
    for page, action, typed, field, problem in (
        (CONSOLE, "start-deployment", shed | {"ends_at": "2025-07-15 11:00"}, "ends_at", "after"),
        (CONSOLE, "start-deployment", shed | {"category": "ers", "name": "a"}, "name", "under way"),
        (CONSOLE, "void-deployment", {"mw": 6, "reason": "a"}, "mw", "only of 5"),
        (ROOM, "base-point", point | {"mw": 1200}, "mw", "from 0 to 1,000 MW"),
        (ROOM, "base-point", point | {"resource": "EAST_UNT"}, "resource", "mean EAST_UNIT"),
        (ROOM, "base-point", point | {"resource": "mine"}, "resource", "MINE is not On-Line"),
        (ROOM, "base-points", {"total_mw": 9000}, "total_mw", "only 2,000.0 MW"),
        (ROOM, "relax-constraints", {"constraint": "TIEE"}, "constraint", "mean TIE"),
        (ROOM, "issue-notice", notice, "cause", "seven causes"),
        (ROOM, "comment-on-constraint", comment, "constraint_name", "mean TIE"),
        (CONSOLE, "start-deployment", shed | {"mw": "1,50"}, "mw", "valid number"),
        (CONSOLE, "start-deployment", shed | {"ends_at": "00:30"}, "ends_at", "after 12:06"),
        (watch, "request-fuel", fuel | {"qse": "BRAVA"}, "qse", "mean BRAVO"),
        (watch, "request-fuel", fuel | {"last_day": "2025-07-22"}, "last_day", "at most 7"),
        (OVERRIDES, "override-load", load | {"mpc_mw": 5, "lpc_mw": 6}, "lpc_mw", "above the MPC"),
    ):
        form = form_of(send(operator, page, action, **typed), action)
        assert (list(form.errors), problem in form.errors[field]) == ([field], True), form.errors
        assert form[field] == str(typed.get(field, ""))


def test_a_repeated_outage_or_a_forecast_in_gigawatts_is_asked_about(failing, client_for):
    operator = client_for("operator")
    outage = {"kind": "outage", "name": "tie", "description": "Repairs"}
    span = {"starts_at": "16 Jul 08:00", "ends_at": "16 Jul 24:00"}
    send(operator, OUTLOOK, "enter-condition", **outage, **span)
    again = send(operator, OUTLOOK, "enter-condition", **outage, **span)
    assert "listed from 08:00 CDT on July 16, 2025 to 00:00 CDT on July 17" in question(again)

    def supply(mw):
        file = sites.upload(f"Time,MW\n2025-07-15 13:00,{mw}\n2025-07-15 14:00,{mw}")
        return send(operator, OUTLOOK, "supply-forecast", file=file)

    assert "only 0.4 MW at 13:00 CDT" in question(supply(0.4))
    assert form_of(supply(""), "supply-forecast").errors == {"file": "Row 2: MW is empty."}
    assert "It is used from the next SCED run" in words(supply(300))


def test_a_plan_takes_thousands_as_the_tables_show_them(eve, client_for):
    plan = {"reg_up_mw": 0, "reg_down_mw": 0, "rrs_mw": "1,200", "non_spin_mw": 0}
    operator = client_for("operator")
    asked = send(operator, "/staff/day-ahead/", "as-plan", day=eve.day, **plan)
    assert "comes to 1,200 MW in one hour" in question(asked)
