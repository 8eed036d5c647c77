"""Reads over HTTP from a year of 15-minute prices at 1,000 points, posted one by one."""

import subprocess
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import polars as pl
from django.conf import settings

from benchmarks.scratch import Site, lines_at, peak_mb, scratch_site, seconds
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES as PRICES
from ercotmis.mis.postings.publish import draft, publish, table
from pricing.rules.market_time import SETTLEMENT_INTERVAL, day_end, day_start, marks

_POINTS = [f"HB_{n}" if n < 15 else f"NODE_{n}_RN" for n in range(1000)]
_ROWS = "/api/v1/reports/np6-905-cd/rows/?format=csv"
_POINT = "NODE_500_RN"
_REQUESTS = 2000
_CLIENTS = 4


def fill(days: int) -> None:
    """Also as plain Parquet, a file a day, for Polars to scan."""
    random = np.random.default_rng(0)
    folder = settings.HOME / "plain"
    folder.mkdir()
    names = {"settlementPoint": _POINTS, "settlementPointType": ["RN"] * len(_POINTS)}
    for day in (date(2025, 12, 31) - timedelta(n) for n in reversed(range(days))):
        times = marks(day_start(day), day_end(day) - SETTLEMENT_INTERVAL, SETTLEMENT_INTERVAL)
        tables = [
            table(PRICES, time, names | {"settlementPointPrice": random.normal(30, 9, 1000)})
            for time in times
        ]
        publish([each for rows in tables for each in draft(PRICES, rows)], day_end(day))
        pl.concat(tables).write_parquet(folder / f"{day}.parquet")


def _per_second(port: int, path: str) -> float:
    with ThreadPoolExecutor(_CLIENTS) as clients:
        asked = partial(lines_at, port, path), [_REQUESTS // _CLIENTS] * _CLIENTS
        return _REQUESTS / seconds(lambda: list(clients.map(*asked)))


def _web_peak_mb(server: int) -> float:
    def children(parent: int) -> list[int]:
        return list(map(int, subprocess.check_output(["pgrep", "-P", str(parent)]).split()))

    return max(peak_mb(each) for master in children(server) for each in children(master))


def _scan(folder: Path) -> pl.DataFrame:
    rows = pl.scan_parquet(folder / "*.parquet")
    return rows.filter(pl.col("settlementPoint") == _POINT).collect()


def _measure(year: Site, month: Site) -> list[bool]:
    year.env.update(DJANGO_SETTINGS_MODULE="benchmarks.empty_view", ERCOTMIS_RATE_LIMIT="0")
    with year.serving("--web-only") as (port, server), month.serving("--web-only") as (small, _):
        rows = lines_at(port, f"{_ROWS}&from=2025-07-01&to=2025-07-31") - 1
        mb = _web_peak_mb(server)
        print(f"  A month of all points, {rows:,} rows: {mb:.0f} MB (300)")

        one_year = partial(lines_at, port, f"{_ROWS}&location={_POINT}")
        print(f"  One point's year, filling the cache: {seconds(one_year):.0f} s")
        if one_year() - 1 != _scan(year.home / "plain").height:
            raise SystemExit("The site and the scan found different rows")
        ours = seconds(one_year, 9)
        bare = seconds(partial(_scan, year.home / "plain"), 9)
        print(
            f"  One point's year {ours:.3f} s, Polars {bare:.3f} s: {ours / bare:.2f} (2 at most)"
        )
        page = partial(lines_at, port, f"/explore/?points={_POINT}&from=2025-01-01&to=2025-12-31")
        print(f"  The same in the explorer: {seconds(page, 5):.3f} s")

        one_day = f"{_ROWS}&from=2025-12-15&to=2025-12-15&location={_POINT}"
        pairs = [[seconds(partial(lines_at, p, one_day)) for p in (port, small)] for _ in range(41)]
        big, little = map(median, zip(*pairs, strict=True))
        print(f"  One day {big:.3f} s, on a month's site {little:.3f} s: {big / little:.2f} (1.5)")

        paths = "/api/v1/prices/latest/", "/empty/"
        rates = [[_per_second(port, path) for path in paths] for _ in range(5)]
        latest, empty = map(median, zip(*rates, strict=True))
        print(f"  Latest {latest:,.0f}/s, an empty view {empty:,.0f}/s: {latest / empty:.2f} (0.5)")
    return [mb < 300, ours <= 2 * bare, big <= 1.5 * little, latest >= empty / 2]


def main() -> int:
    """Fails if any read misses the target that is printed beside it."""
    print(f"\nA year of 15-minute prices at {len(_POINTS):,} points. Targets are in brackets.")
    with scratch_site() as year, scratch_site() as month:
        year.call(fill, 365)
        month.call(fill, 31)
        return not all(_measure(year, month))
