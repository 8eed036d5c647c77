"""A study of a whole day of the demo, through the queue, beside the demo's warm SCED runs."""

import multiprocessing
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from statistics import fmean, median

from benchmarks.sced import time_sced
from benchmarks.scratch import scratch_site
from benchmarks.settling import DAY, simulate_a_day
from benchmarks.study_worker import work_until
from ercotmis.core.clock.reading import real_now
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.people.participants.models import Role, User
from ercotmis.studies.changes.kinds import Change, ScaleLoad, SetRule
from ercotmis.studies.question import StudyQuestion
from ercotmis.studies.requests.access import findings_for
from ercotmis.studies.requests.asking import ask
from ercotmis.studies.requests.models import StudyState
from pricing.rules.market_time import HOUR, day_start

_RUNS = 288
_ROUNDS = 3
_WARM_UP = 6 * HOUR  # long enough for every worker to get a piece
_MOST_TIMES_THE_RUNS = 1.5
_LEAST_GAIN_ON_TWO = 1.7
_MORE_LOAD = ScaleLoad(factor=1.01)
_HIGHER_FACTOR = SetRule(name="reliability_factor", value=1.5)


@contextmanager
def _workers(count: int) -> Iterator[None]:
    """Workers that are warm, as a site's are."""
    spawning = multiprocessing.get_context("spawn")
    is_over = spawning.Event()
    workers = [spawning.Process(target=work_until, args=[is_over]) for _ in range(count)]
    for worker in workers:
        worker.start()
    try:
        _study(_MORE_LOAD, _WARM_UP)
        yield
    finally:
        is_over.set()
        for worker in workers:
            worker.join()


def _study(change: Change, length: timedelta = 24 * HOUR) -> tuple[float, int]:
    """The seconds from asking until the findings are stored, and the runs that were solved."""
    user = User.objects.get(role=Role.OPERATOR)
    start = day_start(DAY)
    question = StudyQuestion(start=start, end=start + length, changes=(change,))
    started = time.perf_counter()
    study = ask(user, question, "", real_now())
    while study.if_under_way().exists():
        time.sleep(0.1)
    seconds = time.perf_counter() - started
    study.refresh_from_db()
    if study.state != StudyState.DONE:
        raise SystemExit(f"The study failed, so its time would mean nothing: {study.cause}")
    return seconds, findings_for(study, user).runs_solved


def _warm_run_seconds() -> float:
    """The mean of the day's own runs, solved from their stored inputs and nothing more."""
    runs = ScedRun.objects.current().filter(timestamp__gte=day_start(DAY))[:_RUNS]
    inputs = (run.stored_inputs() for run in runs)
    (_, *warm), _ = time_sced(runs[0].network_model.network, inputs)
    return fmean(warm)


def timings() -> list[float]:
    """The seconds of a warm run and of a study on one worker and on two; the same with no solving.

    Then the runs that each of the two studies solved. The timings take turns, so that a machine
    whose speed drifts slows them all.
    """
    rounds = []
    for _ in range(_ROUNDS):
        with _workers(1):
            sced = _warm_run_seconds()
            on_one, solved = _study(_MORE_LOAD)
            unsolved, needlessly_solved = _study(_HIGHER_FACTOR)
        with _workers(2):
            on_two, _ = _study(_MORE_LOAD)
        rounds.append((sced, on_one, on_two, unsolved, solved, needlessly_solved))
    return [median(figures) for figures in zip(*rounds, strict=True)]


def main() -> int:
    """Fails if a day takes over 1.5 times its warm runs, or two workers gain under 1.7 times.

    It also fails if a change that leaves dispatch alone solves any run.
    """
    with scratch_site() as site:
        simulate_a_day(site)
        sced, on_one, on_two, unsolved, solved, needlessly_solved, _ = site.call(timings)
    times_the_runs = on_one / (_RUNS * sced)
    print(
        f"  1% more load, {solved:.0f} runs solved: {on_one:.1f} s on one worker,"
        f" {times_the_runs:.2f} times {_RUNS} warm runs of {sced * 1000:.0f} ms"
        f" (target: at most {_MOST_TIMES_THE_RUNS})\n"
        f"  On two workers: {on_two:.1f} s, {on_one / on_two:.2f} times as fast"
        f" (target: {_LEAST_GAIN_ON_TWO})\n"
        f"  A higher reliability factor, {needlessly_solved:.0f} runs solved:"
        f" {unsolved:.1f} s on one worker"
    )
    is_quick = times_the_runs <= _MOST_TIMES_THE_RUNS and on_one / on_two >= _LEAST_GAIN_ON_TWO
    return not is_quick or solved != _RUNS or needlessly_solved > 0
