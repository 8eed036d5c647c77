"""The dearest requests that a visitor can make of ERCOT's routes, on a site with long histories."""

import json
import time
from datetime import date, datetime, timedelta

import numpy as np
from django.test import Client

from benchmarks.scratch import scratch_site
from ercotmis.ercot.importing.loading import HISTORY
from ercotmis.markets.realtime.reports.public import POINT_LMPS, SETTLEMENT_POINT_PRICES
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.models import Origin
from ercotmis.mis.postings.publish import draft, publish, table
from ercotmis.ops.server.allocator import release_freed_memory
from pricing.rules.market_time import day_end, day_start, marks

_MOST_MB = 600
_LMPS = "/api/public-reports/np6-788-cd/lmp_node_zone_hub"
_ARCHIVE = "/api/public-reports/archive/np6-788-cd"
_REQUESTS = {
    "Nothing to read": "/api/public-reports/version",
    "Data, with no filter": _LMPS,
    "The last and largest page, by price": f"{_LMPS}?sort=LMP&size=500000&page=4",
    "A year's listing": "/misapp/servlets/IceDocListJsonWS?reportTypeId=12301",
    "The archive, with no filter": f"{_ARCHIVE}?size=10000",
    "1,000 documents in bulk": f"{_ARCHIVE}/download",
}


def fill() -> None:
    """Imports two months of LMPs at 1,000 points, and a year of hub prices."""
    _import_days(POINT_LMPS, days=60, points=1000, price="LMP")
    _import_days(SETTLEMENT_POINT_PRICES, days=365, points=23, price="settlementPointPrice")


def _import_days(report: Report, *, days: int, points: int, price: str) -> None:
    random = np.random.default_rng(0)
    names = [f"NODE_{n}" for n in range(points)]
    for day in (date(2025, 12, 31) - timedelta(n) for n in range(days)):
        times: list[datetime] = marks(day_start(day), day_end(day) - report.period, report.period)
        values = dict.fromkeys(list(report.schema)[1:], names * len(times))
        prices = {price: random.normal(30, 9, points * len(times))}
        rows = table(report, [each for each in times for _ in names], values | prices)
        (posting,) = draft(report, rows, Origin.IMPORTED)
        posting.rank = HISTORY
        publish([posting], day_end(day))


def ask(path: str) -> tuple[float, float]:
    """Its CPU seconds, and the MB of its answer."""
    client = Client(SERVER_NAME="127.0.0.1")
    started = time.process_time()
    if path.endswith("/download"):
        ids = [
            each["docId"]
            for each in json.loads(client.get(_ARCHIVE, secure=True).content)["archives"]
        ]
        answer = client.post(path, {"docIds": ids}, "application/json", secure=True)
    else:
        answer = client.get(path, secure=True)
    if answer.status_code != 200:
        raise SystemExit(f"{path} answered {answer.status_code}")
    size = sum(map(len, answer))
    return time.process_time() - started, size / 1e6


def main() -> int:
    """Fails if any request takes too much memory."""
    print(f"\n17 million LMPs and a year of hub prices. No process may reach {_MOST_MB} MB.")
    peaks_mb = []
    with scratch_site() as site:
        site.call(fill)
        release_freed_memory(site.env)  # as in a web worker
        for title, path in _REQUESTS.items():
            cpu_seconds, answer_mb, peak_mb = site.call(ask, path)
            print(
                f"  {title}: {answer_mb:.1f} MB in {cpu_seconds:.1f} CPU s, peak {peak_mb:.0f} MB"
            )
            peaks_mb.append(peak_mb)
    return max(peaks_mb) >= _MOST_MB
