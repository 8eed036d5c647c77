from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from django.db import connection

from ercotmis.core.jobs.models import Lane, Turn
from ercotmis.core.jobs.planning import history_left, plan_history, plan_live
from ercotmis.core.jobs.registry import JOBS, site_schedule
from ercotmis.core.jobs.running import sweep, take_turn
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.markets.realtime import sced
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.mis.postings.models import Posting
from tests import sites
from tests.sites import minutes


def tick(at):
    plan_live(minutes(at))
    list(sweep(Lane.REALTIME, lambda: minutes(at)))


def feed(*marks):
    for mark in marks:
        submit_telemetry(sites.snapshot(), minutes(mark))


def states(job="sced"):
    return list(Turn.objects.filter(job=job).values_list("state", flat=True))


def posted(report="np6-322-cd"):
    return sorted(Posting.objects.filter(report=report).values_list("span_start", "posted_at"))


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["sced", "sced"], "sced is listed twice"),
        (["monitor", "sced"], "monitor must be listed after sced"),
        (["settlement"], "settlement must be listed after sced"),
    ],
)
def test_a_job_is_listed_once_and_after_any_that_it_waits_for(names, cause):
    with pytest.raises(ValueError, match=cause):
        replace(site_schedule(), jobs=[JOBS[name] for name in names])


def test_new_turns_fall_into_place_among_those_that_an_earlier_release_numbered(market):
    for job, order in (("sced", 20), ("projection", 45), ("day-ahead", 70)):
        Turn.objects.create(job=job, due_at=minutes(5), order=order, lane=Lane.HISTORY)
    assert [turn.job for turn in plan_history(minutes(5), minutes(5))] == [
        "sced",
        "monitor",
        "projection",
        "plan-check",
        "bus-mapping",
        "as-obligations",
        "day-ahead",
        "day-ahead-clock",
    ]


def test_a_site_with_no_network_model_runs_no_market_jobs(db):
    tick(0)
    assert not Turn.objects.exists()


def test_repeated_ticks_post_once_stamped_at_the_mark(market):
    feed(0, 5)
    for at in (1, 1, 4.99, 5.1, 5.2):
        tick(at)
    assert posted() == [(minutes(0), minutes(1)), (minutes(5), minutes(5.1))]


def test_runs_that_no_worker_took_in_time_are_failed_not_run_late(market):
    feed(0, 5, 10, 15)
    tick(0)
    tick(16)
    assert states() == ["done", "missed", "missed", "done"]
    assert [run.outcome for run in ScedRun.objects.current()] == [
        "solved",
        "failed",
        "failed",
        "solved",
    ]
    assert posted("np6-905-cd") == [(minutes(0), minutes(16))]


def test_live_prices_do_not_wait_for_history_but_an_interval_waits_for_its_runs(market):
    feed(0, 5, 10, 15)
    plan_history(minutes(0), minutes(10))
    tick(15)
    assert (states(), states("settlement")) == (["pending"] * 3 + ["done"], ["pending"] * 2)
    list(sweep(Lane.HISTORY, lambda: minutes(15)))
    tick(15.5)
    assert (history_left(), posted("np6-905-cd")) == (0, [(minutes(0), minutes(15.5))])


def test_a_run_commits_with_all_its_postings_or_not_at_all_and_is_tried_again(market, monkeypatch):
    def fill_the_disk(drafts, now):
        publish(drafts[:3], now)
        raise OSError("No space left on device")

    feed(0)
    publish = sced.publish
    monkeypatch.setattr(sced, "publish", fill_the_disk)
    tick(0)
    assert (states(), ScedRun.objects.count(), Posting.objects.count()) == (["pending"], 0, 0)
    monkeypatch.undo()
    tick(0.1)
    assert (states(), len(posted())) == (["done"], 1)


def test_a_worker_that_finishes_second_posts_nothing(market, monkeypatch):
    def overtaken(due):
        commit = sced.prepare_sced(due)
        monkeypatch.undo()
        take_turn(Turn.objects.get(job="sced"))
        return commit

    feed(0)
    monkeypatch.setitem(JOBS, "sced", replace(JOBS["sced"], prepare=overtaken))
    tick(0)
    assert (Turn.objects.get(job="sced").attempts, len(posted())) == (0, 1)


@pytest.mark.django_db(transaction=True)
def test_four_workers_at_once_post_everything_once():
    def work(_):
        try:
            list(sweep(Lane.HISTORY, lambda: minutes(30)))
        finally:
            connection.close()

    sites.create_market()
    feed(*range(0, 35, 5))
    plan_history(minutes(0), minutes(30))
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert set(Turn.objects.values_list("state", "attempts")) == {("done", 0)}
    assert (len(posted()), len(posted("np6-905-cd"))) == (7, 2)
