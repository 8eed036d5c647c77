"""A whole five-minute cycle on a site, beside PYPOWER; and a live site's delay during a DAM."""

import time
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import partial
from statistics import mean, median

from benchmarks.grids import demo_evening
from benchmarks.sced import time_pypower
from benchmarks.scratch import Site, lines_at, scratch_site, seconds
from ercotmis.core.jobs.planning import plan_history
from ercotmis.core.jobs.registry import JOBS
from ercotmis.core.jobs.running import take_turn
from pricing.rules.market_time import SCED_INTERVAL, marks

_START = datetime(2025, 7, 15, 23, tzinfo=UTC)
_DAM_STARTS = datetime(2025, 7, 14, 15, tzinfo=UTC)
_CYCLES = 24
_TARGET = 1 / 3
_TARGET_DELAY = 2


def cycles() -> list[float]:
    """Means: of all that posts at a mark, of SCED's part, of the price monitor, and of PYPOWER.

    They take turns, so that a machine whose speed drifts slows both.
    """
    case = demo_evening().pypower_case
    spent = defaultdict[str, float](float)
    pypower = []
    for number, mark in enumerate(marks(_START, _START + _CYCLES * SCED_INTERVAL, SCED_INTERVAL)):
        for turn in plan_history(mark, mark):
            took = seconds(partial(take_turn, turn))
            if number and not JOBS[turn.job].simulates_inputs:  # the first is cold
                spent[turn.job] += took / _CYCLES
        if number % 2:
            pypower.append(time_pypower(case))
    monitor = spent.pop("monitor")  # it checks prices once they are out, and posts nothing
    return [sum(spent.values()), spent["sced"], monitor, mean(pypower)]


def _delays_during_a_dam(site: Site) -> Iterator[float]:
    """The clock skips to just before each mark, so that one DAM spans several."""

    def set_clock(moment: datetime) -> float:
        draft = site.home / "clock.new"
        ahead = moment.timestamp() - time.time()
        draft.write_text(str(ahead))
        draft.replace(site.home / "clock")
        return ahead

    def is_posted(report: str, since: datetime) -> bool:
        query = f"format=csv&location=HB_NORTH&from={since:%Y-%m-%dT%H:%M}Z"
        return lines_at(port, f"/api/v1/reports/{report}/rows/?{query}") > 1

    site.env["DJANGO_SETTINGS_MODULE"] = "tests.shifted_clock"
    site.env["CLOCK_SHIFT_FILE"] = str(site.home / "clock")
    set_clock(_DAM_STARTS - SCED_INTERVAL)
    site.manage("prepare_demo")
    with site.serving() as (port, _):
        for number in range(-1, 9):
            mark = _DAM_STARTS + number * SCED_INTERVAL
            ahead = set_clock(mark - timedelta(seconds=2 + number / 8)) if number >= 0 else 0
            while not is_posted("np6-788-cd", mark):
                time.sleep(0.05)
            if number > 0 and not is_posted("np4-190-cd", mark):
                yield time.time() + ahead - mark.timestamp()


def main() -> int:
    """Fails if a cycle takes over a third of PYPOWER's solve, or a DAM delays live prices."""
    with scratch_site() as site:
        site.manage("simulate", "--from=2025-07-15T17:55", "--to=2025-07-15T17:55")
        site.env["POLARS_MAX_THREADS"] = "1"  # as in a worker
        cycle, binding, monitor, pypower, _ = site.call(cycles)
    print(
        f"\nThe demo's cycle: {cycle * 1000:,.0f} ms, with binding prices in {binding * 1000:,.0f}"
    )
    print(f"  {cycle / pypower:.2f} of PYPOWER's {pypower * 1000:,.0f} ms (target: {_TARGET:.2f})")
    print(f"  With the price monitor, {(cycle + monitor) / pypower:.2f}")
    with scratch_site() as site:
        delays = list(_delays_during_a_dam(site))
    print(
        f"  Live, at {len(delays)} marks during a DAM, LMPs could be downloaded after"
        f" {median(delays):.2f} s, and at worst {max(delays):.2f} s (target: {_TARGET_DELAY})"
    )
    return cycle / pypower > _TARGET or max(delays) > _TARGET_DELAY
