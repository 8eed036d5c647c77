"""The Watch that is issued with no worker."""

from dataclasses import replace

import pytest

from ercotmis.core.jobs.models import Heartbeat, Lane
from ercotmis.core.jobs.planning import plan_live
from ercotmis.core.jobs.registry import JOBS
from ercotmis.core.jobs.running import sweep
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.overdue import watch_overdue_run
from ercotmis.mis.notices.issuing import end
from ercotmis.mis.notices.models import Notice
from tests import sites
from tests.sites import minutes


def work(at):
    submit_telemetry(sites.snapshot(), minutes(at - at % 5))
    plan_live(minutes(at))
    list(sweep(Lane.REALTIME, lambda: minutes(at)))
    Heartbeat.objects.update_or_create(lane=Lane.REALTIME, defaults={"seen_at": minutes(at)})


def watches_at(at):
    watch_overdue_run(minutes(at))
    watches = Notice.objects.filter(kind="watch").order_by("sequence")
    return list(watches.values_list("issued_at", "ended_at"))


@pytest.mark.parametrize("began_as_history", [False, True])
def test_one_watch_comes_on_time_and_the_returning_worker_ends_it(market, began_as_history):
    if began_as_history:
        sites.run(sites.snapshot())
    work(1)
    assert watches_at(9.99) == []
    assert watches_at(10) == watches_at(15) == [(minutes(10), None)]
    text = Notice.objects.get().long_description
    assert "12:05" in text.partition("failed")[0]
    assert "12:00" in text.partition("Until it recovers")[2]

    work(20)
    assert watches_at(20.1) == watches_at(29) == [(minutes(10), minutes(20))]
    runs = ScedRun.objects.current()
    assert [run.outcome for run in runs] == ["solved", "failed", "failed", "failed", "solved"]
    assert {run.priced_by for run in runs} == {minutes(0)}


def test_there_is_a_watch_even_if_sced_cannot_post_its_own_failure(market, monkeypatch):
    def broken(due):
        raise ZeroDivisionError

    monkeypatch.setitem(JOBS, "sced", replace(JOBS["sced"], prepare=broken, if_missed=broken))
    work(0)
    assert watches_at(4.9) == []
    work(5)
    assert watches_at(5) == [(minutes(5), None)]


def test_a_watch_that_an_operator_ends_returns_only_with_the_next_failure(market):
    work(0)
    watches_at(10)
    end(Notice.objects.get(), minutes(11), "By mistake")
    assert len(watches_at(14)) == 1
    assert len(watches_at(15)) == 2


def test_no_watch_where_no_live_run_was_due(market):
    sites.run(sites.snapshot())
    assert watches_at(30) == []  # it was only simulated
    work(30)
    assert watches_at(31) == []  # it has just gone live
    assert watches_at(3 * 24 * 60) == []  # it stopped days ago
