"""The clock's controls on the two-bus market. The `clock` fixture is the wall clock."""

from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.management import call_command

from ercotmis.core.clock.reading import has_own_clock, market_now, on_market_time, own_clock_memo
from ercotmis.core.jobs import planning
from ercotmis.core.jobs.models import Lane, Turn
from ercotmis.core.jobs.registry import JOBS, Job
from ercotmis.core.jobs.running import sweep
from ercotmis.core.jobs.stepping import step_for_a_while
from ercotmis.core.outbox.emails import EmailTray
from ercotmis.demo.clock.controls import require_reached
from ercotmis.markets.inputs.models import Submission
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.markets.realtime.job_names import SCED_JOB
from ercotmis.markets.realtime.overdue import watch_overdue_run
from ercotmis.mis.notices.mail import queue_mail, subscribe
from ercotmis.mis.notices.models import Notice
from ercotmis.people.participants.backend import is_throttled
from ercotmis.people.participants.models import AuditEntry
from pricing import InvalidInput
from pricing.rules.market_time import HOUR, SCED_INTERVAL
from tests import forms, sites
from tests.sites import minutes

PAGE = "/staff/clock/"
SECOND = timedelta(seconds=1)


@pytest.fixture
def move(db, own_clock, clock, act):
    """Takes a step on the clock as the operator. By the wall clock it is 12:01."""
    clock.now = minutes(1)
    return lambda step, status=None, **fields: act("operator", f"clock/{step}", status, **fields)


@pytest.fixture
def done(monkeypatch):
    """Puts three small jobs in place of the schedule, and lists their turns as they are taken."""
    taken = []

    def job(name, lane, every=SCED_INTERVAL):
        def prepare(due):
            return lambda now: taken.append((name, (due - minutes(0)) // timedelta(minutes=1)))

        return Job(
            name=name, lane=lane, every=every, prepare=prepare, enabled=lambda: True, expires=True
        )

    price = job("price", Lane.REALTIME)
    bill = job("bill", Lane.DELIVERY, 3 * SCED_INTERVAL)
    keep_only(monkeypatch, [price, bill, job("report", Lane.REPORTS)])
    return taken


def keep_only(monkeypatch, jobs):
    for name in reversed(list(JOBS)):  # so that they are put back in their order
        monkeypatch.delitem(JOBS, name)
    for job in jobs:
        monkeypatch.setitem(JOBS, job.name, job)


def reading(client_for):
    answer = client_for().get("/api/v1/clock/").json()
    return answer["state"], answer["market_time"][11:16]


def test_a_real_market_has_no_controls_and_reads_no_clock(
    market, clock, client_for, act, monkeypatch, django_assert_num_queries
):
    monkeypatch.setattr(own_clock_memo, "asks_again_at", 0)
    assert not has_own_clock()
    with django_assert_num_queries(0):
        assert market_now() == clock.now

    for step in ("pause", "resume", "step", "return", "run-dam"):
        act("operator", f"clock/{step}", 404)
    operator = client_for("operator")
    assert operator.get(PAGE).status_code == operator.get("/api/v1/clock/").status_code == 404
    assert "Market clock" not in operator.get("/notices/").text


def test_only_an_operator_moves_it_and_each_move_is_in_the_audit_trail(move, act, client_for):
    act(None, "clock/pause", 401)
    act("trader", "clock/pause", 403, "ALPHA")
    act("monitor", "clock/pause", 403)
    assert client_for("trader", "ALPHA").get(PAGE).status_code == 403
    assert "Only an operator" in client_for("monitor").get(PAGE).text

    move("pause")
    move("step", to="12:30")
    move("resume")

    entries = AuditEntry.objects.filter(subject="The market's clock").order_by("pk")
    assert [each.action.split()[0] for each in entries] == ["paused", "stepped", "resumed"]
    assert entries[1].detail.startswith("To 12:30 CDT on July 15, 2025.")


def test_a_step_takes_every_lanes_turns_in_order_however_long_they_take(
    move, done, tick, clock, client_for
):
    tick()
    move("pause")
    clock.now += 3 * HOUR
    tick()
    assert (reading(client_for), len(done)) == (("paused", "12:01"), 3)

    assert move("step", by="15-minutes")["step_percent"] == 0
    assert "A step is under way" in move("step", 409, by="run")["detail"]
    tick()

    assert done[3:] == [
        *(("price", 5), ("report", 5), ("price", 10), ("report", 10)),
        *(("price", 15), ("bill", 15), ("report", 15)),
    ]
    assert reading(client_for) == ("paused", "12:16")
    move("step", by="run")
    tick()
    assert (reading(client_for), done[-1]) == (("paused", "12:20"), ("report", 20))
    assert set(Turn.objects.values_list("state", flat=True)) == {"done"}


def test_a_step_waits_for_a_failed_turn_whose_retry_is_in_real_time(
    move, done, tick, clock, client_for, monkeypatch
):
    failures = [RuntimeError("once")]
    sound = JOBS["report"]

    def prepare(due):
        if due == minutes(10) and failures:
            raise failures.pop()
        return sound.prepare(due)

    monkeypatch.setitem(JOBS, "report", replace(sound, prepare=prepare))
    move("step", by="15-minutes")
    tick(most_rounds=2)
    assert reading(client_for) == ("stepping", "12:10")
    assert "has failed, and will be tried again" in client_for("operator").get(PAGE).text

    clock.now += 2 * SECOND
    tick()

    assert reading(client_for) == ("paused", "12:16")
    assert [due for job, due in done if job == "report"] == [0, 5, 10, 15]


def test_a_step_overtakes_history_but_not_into_the_next_day(move, done, tick, clock, client_for):
    clock.now = minutes(711)  # 23:51
    tick()
    planning.plan_history(minutes(0), minutes(0))
    move("step", by="15-minutes")

    step_for_a_while()
    assert reading(client_for) == ("stepping", "23:55")
    assert "Waiting for history" in client_for("operator").get(PAGE).text

    list(sweep(Lane.HISTORY, market_now))
    step_for_a_while()
    assert reading(client_for) == ("paused", "00:06")


@pytest.mark.parametrize(
    ("fields", "status", "cause"),
    [
        ({"to": "11:55"}, 409, "never runs backwards, and it is already 12:01"),
        ({"to": "2025-07-17 12:05"}, 409, "at most 48 hours, which is to 12:01 CDT on July 17"),
        ({"to": "13:00", "by": "hour"}, 400, "not both"),
        ({"by": "week"}, 400, "not a valid choice"),
        ({}, 400, "Send by or to"),
    ],
)
def test_a_bad_step_is_refused_with_its_cause_and_stops_nothing(
    move, client_for, fields, status, cause
):
    assert cause in str(move("step", status, **fields))
    assert reading(client_for) == ("wall", "12:01")


def test_a_market_that_is_ahead_resumes_from_there_and_returns_by_waiting(
    move, done, tick, clock, client_for
):
    move("step", to="12:30")
    tick()
    move("resume")
    clock.now = minutes(3)
    assert reading(client_for) == ("running", "12:32")

    move("return")
    clock.now = minutes(20)
    assert reading(client_for) == ("waiting", "12:32")
    clock.now = minutes(36)
    tick()

    assert (reading(client_for), market_now()) == (("wall", "12:36"), clock.now)
    assert [due for job, due in done if job == "price"] == [0, 5, 10, 15, 20, 25, 30, 35]
    assert "already on the wall clock" in move("return", 409)["detail"]


def test_a_market_that_is_behind_returns_by_stepping_unless_that_is_too_far(
    move, done, tick, clock, client_for
):
    move("pause")
    clock.now = minutes(18)
    move("return")
    clock.now = minutes(22)  # the wall clock does not wait
    tick()
    assert (reading(client_for), market_now()) == (("wall", "12:22"), clock.now)
    assert [due for job, due in done if job == "price"] == [0, 5, 10, 15, 20]

    move("pause")
    clock.now += 50 * HOUR + 2 * SECOND
    assert "50 hours behind" in move("return", 409)["detail"]


def test_it_does_not_run_backwards_even_if_the_wall_clock_does(move, clock):
    move("pause")
    move("resume")
    resumed_at = market_now()
    clock.now -= HOUR
    assert market_now() == resumed_at


def test_offers_sent_in_one_pause_are_in_time_keep_their_order_and_price_their_hour(
    market, move, tick, act, clock, client_for, monkeypatch
):
    keep_only(monkeypatch, [JOBS[SCED_JOB]])
    for count in range(55, 125, 5):
        submit_telemetry(sites.snapshot((50, 40)), minutes(count))
    clock.now = minutes(56)
    move("pause")
    tick()
    clock.now += 3 * HOUR  # offers for 14:00 closed at 13:00, and that hour is over
    offer = {
        "resource": "WEST_UNIT",
        "starts_at": "2025-07-15T14:00",
        "ends_at": "2025-07-15T15:00",
    }
    for price in (33, 31, 32):
        curve = [[0, price], [1000, price]]
        act("trader", "submissions/energy-offer-curve", None, "ALPHA", curve=curve, **offer)
    watch_overdue_run(market_now())

    move("step", to="14:00")
    tick()

    assert sites.column(client_for(), "np6-322-cd", "systemLambda") == [20] * 13 + [32]
    assert len({each.submitted_at for each in Submission.objects.exclude(submitted_by=None)}) == 3
    assert not Notice.objects.exists()


def test_a_long_pause_leaves_the_site_healthy(market, move, done, tick, clock, client_for):
    move("pause")
    clock.now += 30 * HOUR
    tick()

    assert client_for().get("/readyz").status_code == 200
    state = client_for("operator").get("/staff/control-room/").context
    assert (state["overdue_jobs"], state["stopped_work"]) == ([], [])


def test_extra_runs_are_not_held_up_by_a_pause(move, done, tick):
    move("pause")
    due_times = [planning.plan_extra("price", market_now(), "Asked for") for _ in range(2)]
    assert due_times == [minutes(1) + 2 * SECOND, minutes(1) + 3 * SECOND]
    assert market_now() > due_times[-1]


def test_mail_and_the_limit_on_guesses_keep_to_real_time(move, done, tick, clock, client):
    subscribe(sites.user("operator"), clock.now, email="operator@example.com")
    move("step", by="hour")
    tick()

    queue_mail("A notice", "Its text", market_now())
    assert len(list(EmailTray().due_queues(clock.now))) == 1
    assert on_market_time(lambda now: now)(clock.now) == market_now()

    while not is_throttled(None, "nobody"):
        client.login(username="nobody", password="wrong")
    clock.now += HOUR
    assert not is_throttled(None, "nobody")


def test_a_double_click_steps_once_and_every_page_tells_the_markets_time(
    move, done, tick, client_for
):
    operator, visitor = client_for("operator"), client_for()
    assert "Market time" not in visitor.get("/notices/").text
    one_run, *_ = forms.forms_of(operator.get(PAGE), "step-clock")

    for _ in range(2):
        answer = operator.post(PAGE, one_run, follow=True)
        tick()

    assert "A step to 12:05 CDT on July 15, 2025 was ordered. No realtime worker" in answer.text
    for page in ("/notices/", "/notices/banner/", "/?day=2025-07-01"):
        text = visitor.get(page).text
        assert "Market time 12:05 CDT, 15 Jul" in text
        assert "4 minutes ahead of the wall clock" in text


def test_a_long_step_is_asked_about_first(move, client_for):
    operator = client_for("operator")
    *_, to_a_time = forms.forms_of(operator.get(PAGE), "step-clock")

    question = operator.post(PAGE, to_a_time | {"to": "2025-07-16 09:00"})
    assert reading(client_for) == ("wall", "12:01")
    assert "Stepping to 09:00 CDT, 16 Jul" in forms.say_yes(operator, question).text


def test_nothing_is_simulated_ahead_of_a_clock_that_was_moved(move):
    require_reached(minutes(600))
    move("pause")
    require_reached(minutes(0))
    with pytest.raises(InvalidInput, match="it is only 12:01 CDT"):
        require_reached(minutes(5))


def test_a_clock_that_runs_behind_comes_back_from_a_backup(transactional_db, move, clock, tmp_path):
    move("pause")
    clock.now += 25 * HOUR + timedelta(microseconds=7)
    move("resume")
    before = market_now()
    call_command("backup", tmp_path / "site.backup")
    move("pause")

    call_command("restore", tmp_path / "site.backup", replace=True)

    clock.now += HOUR
    assert market_now() == before + HOUR
