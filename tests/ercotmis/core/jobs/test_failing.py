"""Jobs that always raise or kill their worker, and turns of jobs that do not exist."""

import shutil
from contextlib import suppress
from dataclasses import replace

import pytest

from ercotmis.core.jobs import crashes, running
from ercotmis.core.jobs.models import Lane, Turn
from ercotmis.core.jobs.planning import plan_live
from ercotmis.core.jobs.registry import JOBS, Job
from ercotmis.core.jobs.running import sweep
from ercotmis.core.outbox.models import Email
from ercotmis.mis.notices.mail import subscribe
from pricing.rules.market_time import SCED_INTERVAL
from tests import sites
from tests.sites import minutes


class WorkerDied(BaseException):
    pass


@pytest.fixture
def jobs(db, monkeypatch, settings):
    """Only these: SCED, a job before it and one that follows it.

    Those in `broken` raise. Those in `deadly` leave what a dead process does: an unlocked trace.
    """

    class Jobs:
        def __init__(self):
            self.broken, self.done = set(), []
            self.deadly, self.deaths = set(), []

        def add(self, name, **more):
            def prepare(due):
                if {name, (name, due)} & self.broken:
                    raise ValueError("An offer of $4,999")
                if name in self.deadly:
                    self.deaths.append(due)
                    (trace,) = settings.HOME.glob("running/*")
                    shutil.copy(trace, f"{trace}-dead")
                    raise WorkerDied
                return lambda now: self.done.append((name, due))

            job = Job(
                name=name,
                every=SCED_INTERVAL,
                lane=Lane.REALTIME,
                enabled=lambda: True,
                prepare=prepare,
            )
            monkeypatch.setitem(JOBS, name, replace(job, **more))

        def times(self, name):
            return [due for job, due in self.done if job == name]

    for name in reversed(list(JOBS)):  # so that they are put back in order
        monkeypatch.delitem(JOBS, name)
    monkeypatch.setattr(running, "_RETRY_SLICE_SECONDS", 1000)
    jobs = Jobs()
    jobs.add("early")
    jobs.add("sced", expires=True)
    jobs.add("auction", expires=True, follows="sced")
    return jobs


def tick(*times):
    for at in times:
        plan_live(minutes(at))
        list(sweep(Lane.REALTIME, lambda: minutes(at)))  # noqa: B023


def tick_and_restart(*times):
    """A worker that dies is started again at once."""
    for at in times:
        for _ in range(20):
            with suppress(WorkerDied):
                tick(at)
                break
        else:
            pytest.fail("The worker keeps dying")


def test_a_job_that_always_raises_stops_nothing_and_is_set_aside(jobs, client_for, clock):
    subscribe(sites.user("operator"), minutes(0), email="desk@example.com")
    subscribe(sites.user("trader", "ALPHA"), minutes(0), email="alpha@example.com")
    jobs.broken.add("early")
    tick(0)
    assert jobs.done == [("sced", minutes(0)), ("auction", minutes(0))]

    tick(*range(1, 31))
    assert jobs.times("sced") == [minutes(n) for n in range(0, 31, 5)]
    early = Turn.objects.filter(job="early")
    assert [turn.state for turn in early] == ["set_aside"] * 4 + ["pending"] * 3
    assert "4,999" not in early[0].detail  # which the posting status shows to anyone
    assert list(Email.objects.values_list("to", "subject")) == [
        ("desk@example.com", "The early job keeps failing")
    ]
    metrics = client_for("operator").get("/metrics").text
    assert 'failing_turns{job_name="early"} 7.000' in metrics
    assert 'failing_turns{job_name="sced"} 0.000' in metrics


def test_what_was_set_aside_is_done_once_the_job_works_again(jobs):
    jobs.broken = {"early"}
    tick(*range(22))
    jobs.broken = {("early", minutes(5))}
    tick(22, 23, 25)
    assert sorted(jobs.times("early")) == [minutes(n) for n in (0, 10, 15, 20, 25)]
    assert Turn.objects.get(job="early", due_at=minutes(5)).attempts == 17  # not on every tick

    jobs.broken.clear()
    tick(85, 86)
    assert minutes(5) in jobs.times("early")


def test_a_job_that_would_expire_waits_only_briefly_for_one_that_keeps_failing(jobs):
    jobs.broken.add("sced")
    tick(0, 0.1, 0.2)
    assert jobs.times("auction") == []
    tick(0.3, 0.5, 0.8)
    assert jobs.times("auction") == [minutes(0)]


@pytest.mark.parametrize(("job", "attempts"), [("early", 0), ("early", 500), ("gone", 0)])
def test_stored_turns_that_cannot_be_done_do_not_hide_sced(jobs, monkeypatch, job, attempts):
    monkeypatch.setattr(running, "_TURNS_AT_ONCE", 4)
    jobs.broken.add("early")
    Turn.objects.bulk_create(
        Turn(job=job, due_at=minutes(-5 * n), order=10, lane=Lane.REALTIME, attempts=attempts)
        for n in range(1, 11)
    )
    tick(0)
    assert jobs.times("sced") == [minutes(0)]
    tick(*range(1, 16))
    states = Turn.objects.filter(due_at__lt=minutes(0)).values_list("state", flat=True)
    assert set(states) == {"set_aside"}


def test_after_one_death_the_turn_is_taken_again_at_once(jobs):
    jobs.deadly.add("sced")
    with pytest.raises(WorkerDied):
        tick(0)
    jobs.deadly.clear()
    tick(0)
    assert jobs.times("sced") == jobs.times("auction") == [minutes(0)]


def test_a_job_that_kills_its_worker_stops_nothing_and_is_set_aside(jobs):
    subscribe(sites.user("operator"), minutes(0), email="desk@example.com")
    jobs.deadly.add("early")
    tick_and_restart(0)
    assert (len(jobs.deaths), jobs.times("sced")) == (2, [minutes(0)])

    tick_and_restart(0.5, 1, 1.5, 2, 3, 4)
    assert len(jobs.deaths) == 4
    assert Turn.objects.get(job="early").state == "set_aside"
    assert [mail.subject for mail in Email.objects.all()] == ["The early job keeps failing"]

    jobs.deadly.clear()
    tick(5, 6)
    assert sorted(jobs.times("early")) == [minutes(0), minutes(5)]


def test_a_backlog_of_deadly_turns_does_not_kill_worker_after_worker(jobs):
    jobs.deadly.add("early")
    Turn.objects.bulk_create(
        Turn(job="early", due_at=minutes(-5 * n), order=10, lane=Lane.REALTIME) for n in range(1, 9)
    )
    tick_and_restart(0)
    assert (jobs.deaths, jobs.times("sced")) == ([minutes(-40)] * 2, [minutes(0)])


def test_a_run_that_kills_two_workers_counts_as_missed_and_holds_up_no_auction(jobs):
    held = []
    jobs.add("sced", expires=True, if_missed=lambda due: lambda now: held.append(due))
    jobs.deadly.add("sced")
    tick_and_restart(0, 1, 2, 3, 4)
    assert (len(jobs.deaths), jobs.times("auction")) == (2, [minutes(0)])
    jobs.deadly.clear()
    tick(5)
    assert (held, jobs.times("sced")) == ([minutes(0)], [minutes(5)])


def test_a_worker_that_is_still_in_a_turn_has_not_crashed(jobs):
    plan_live(minutes(0))
    with crashes.traced(Turn.objects.get(job="sced")):
        assert list(crashes.crashed_turns(Lane.REALTIME)) == []
    assert list(crashes.crashed_turns(Lane.REALTIME)) == []


def test_workers_that_die_together_count_as_one_death(jobs, settings):
    plan_live(minutes(0))
    turn = Turn.objects.get(job="sced")
    with crashes.traced(turn), crashes.traced(turn):
        for trace in list(settings.HOME.glob("running/*")):
            shutil.copy(trace, f"{trace}-dead")
    assert list(crashes.crashed_turns(Lane.REALTIME)) == [turn]
    assert list(crashes.crashed_turns(Lane.REALTIME)) == []


def test_jobs_run_where_no_trace_can_be_written(jobs, settings):
    (settings.HOME / "running").write_text("not a folder")
    tick(0)
    assert jobs.times("sced") == [minutes(0)]
