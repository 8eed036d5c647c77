"""Settling a whole day of the demo, beside the demo's warm SCED runs in the same process."""

import shutil
from datetime import date
from functools import partial
from statistics import median

from django.conf import settings

from benchmarks.grids import demo_evening
from benchmarks.sced import time_sced
from benchmarks.scratch import Site, scratch_site, seconds
from ercotmis.settlement.amounts.day import settle
from ercotmis.settlement.amounts.sources import read_sources
from ercotmis.settlement.statements.dates import SCHEDULED_RUNS
from ercotmis.settlement.statements.drafting import RunInputs, draft_run
from ercotmis.settlement.statements.reading import runs_of

DAY = date(2025, 7, 15)
_ROUNDS = 5
_TARGET_RUNS = 100
_TARGET_MB = 1000


def _draft_statements() -> None:
    """All that the job does for a day's first two statements, up to storing their postings."""
    for kind, (first_run, *_) in SCHEDULED_RUNS.items():
        draft_run(RunInputs.current(DAY), kind, first_run, runs_of(DAY, kind).last())


def timings() -> list[float]:
    """The day's lines, then the seconds of a SCED run, of statements, of lines alone, and cold.

    SCED and settlement take turns, so that a machine whose speed drifts slows both.
    """
    _, network, runs, _ = demo_evening()
    settled = settle(read_sources(DAY))
    if settled.gaps:
        raise SystemExit(f"The day is not whole, so its time would mean nothing: {settled.gaps[0]}")
    sced, statements, lines_alone = [], [], []
    for _ in range(_ROUNDS):
        (_, *warm), _ = time_sced(network, runs)
        sced += warm
        statements.append(seconds(_draft_statements))
        lines_alone.append(seconds(partial(settle, read_sources(DAY))))
    shutil.rmtree(settings.HOME / "cache")
    cold = seconds(_draft_statements)
    return [settled.lines.height, median(sced), median(statements), median(lines_alone), cold]


def simulate_a_day(site: Site) -> None:
    """Give a site a whole day of the demo, and let its later commands run as a worker would."""
    print("\nSimulating a day of the demo and its DAM, which takes several minutes", flush=True)
    site.manage("simulate", "--from=2025-07-14T10:00", "--to=2025-07-14T10:00")
    # The day's meter data and load come at 0400.
    site.manage("simulate", "--from=2025-07-14T23:55", "--to=2025-07-16T04:00")
    site.env["POLARS_MAX_THREADS"] = "1"


def main() -> int:
    """Fails if a day's statements take longer than 100 SCED runs, or need 1 GB."""
    with scratch_site() as site:
        simulate_a_day(site)
        lines, sced, statements, lines_alone, cold, peak_mb = site.call(timings)
    print(f"  {lines:,.0f} lines, read, settled and drafted as postings in {statements:.2f} s")
    runs = statements / sced
    print(
        f"  As long as {runs:.0f} warm SCED runs of {sced * 1000:.0f} ms (target: {_TARGET_RUNS})"
    )
    print(f"  In {peak_mb:,.0f} MB, with SCED's own (target: {_TARGET_MB:,})")
    print(f"  Working out the lines alone: {lines_alone:.2f} s, or {lines_alone / sced:.0f} runs")
    print(f"  With the cache of postings deleted: {cold:.2f} s, or {cold / sced:.0f} runs")
    return runs > _TARGET_RUNS or peak_mb >= _TARGET_MB
