"""A study of a whole day of the demo, through the queue, beside the demo's warm SCED runs."""

import multiprocessing
import time
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import median

from benchmarks.grids import demo_evening
from benchmarks.sced import time_sced
from benchmarks.scratch import scratch_site
from benchmarks.settling import DAY, simulate_a_day
from benchmarks.study_worker import work_until
from ercotmis.core.clock.reading import real_now
from ercotmis.people.participants.models import Role, User
from ercotmis.studies.changes.kinds import Change, ScaleLoad, SetRule
from ercotmis.studies.question import StudyQuestion
from ercotmis.studies.requests.access import findings_for
from ercotmis.studies.requests.asking import ask
from ercotmis.studies.requests.models import StudyState
from pricing.rules.market_time import day_end, day_start

_RUNS = 288
_ROUNDS = 3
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
        _study(_MORE_LOAD)
        yield
    finally:
        is_over.set()
        for worker in workers:
            worker.join()


def _study(change: Change) -> tuple[float, int]:
    """The seconds from asking until the findings are stored, and the runs that were solved."""
    user = User.objects.get(role=Role.OPERATOR)
    question = StudyQuestion(start=day_start(DAY), end=day_end(DAY), changes=(change,))
    started = time.perf_counter()
    study = ask(user, question, "", real_now())
    while study.if_under_way().exists():
        time.sleep(0.1)
    seconds = time.perf_counter() - started
    study.refresh_from_db()
    if study.state != StudyState.DONE:
        raise SystemExit(f"The study failed, so its time would mean nothing: {study.cause}")
    return seconds, findings_for(study, user).runs_solved


def timings(workers: int) -> list[float]:
    """The seconds of a warm run; then the seconds and solved runs of each of two studies.

    SCED and studies take turns, so that a machine whose speed drifts slows both.
    """
    _, network, runs, _ = demo_evening()
    sced, solving, pricing = [], [], []
    with _workers(workers):
        for _ in range(_ROUNDS):
            (_, *warm), _ = time_sced(network, runs)
            sced += warm
            solving.append(_study(_MORE_LOAD))
            pricing.append(_study(_HIGHER_FACTOR))
    middle = _ROUNDS // 2
    return [median(sced), *sorted(solving)[middle], *sorted(pricing)[middle]]


def main() -> int:
    """Fails if a day takes over 1.5 times its warm runs, or two workers gain under 1.7 times.

    It also fails if a change that leaves dispatch alone solves any run.
    """
    with scratch_site() as site:
        simulate_a_day(site)
        sced, on_one, solved, unsolved_seconds, needlessly_solved, _ = site.call(timings, 1)
        _, on_two, *_ = site.call(timings, 2)
    times_the_runs = on_one / (_RUNS * sced)
    print(
        f"  1% more load, {solved:.0f} runs solved: {on_one:.1f} s on one worker,"
        f" {times_the_runs:.2f} times {_RUNS} warm runs of {sced * 1000:.0f} ms"
        f" (target: at most {_MOST_TIMES_THE_RUNS})\n"
        f"  On two workers: {on_two:.1f} s, {on_one / on_two:.2f} times as fast"
        f" (target: {_LEAST_GAIN_ON_TWO})\n"
        f"  A higher reliability factor, {needlessly_solved:.0f} runs solved:"
        f" {unsolved_seconds:.1f} s on one worker"
    )
    is_quick = times_the_runs <= _MOST_TIMES_THE_RUNS and on_one / on_two >= _LEAST_GAIN_ON_TWO
    return not is_quick or solved != _RUNS or needlessly_solved > 0
