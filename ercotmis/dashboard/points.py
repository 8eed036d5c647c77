"""The Settlement Points that a reader can choose among."""

from collections.abc import Sequence

from ercotmis.dashboard.moments import View
from ercotmis.dashboard.point_types import zones_and_hubs_among
from ercotmis.markets.dayahead.reports.public import PRICES
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from pricing.network.settlement_points import HUB_AVERAGE_HUB


def known_points(view: View) -> list[str]:
    """Those of the latest prices, hubs and zones first."""
    names: set[str] = set()
    for report in (SETTLEMENT_POINT_PRICES, PRICES):
        last = view.latest(report)
        if last:
            names.update(
                view.read(report, last.span_end - report.period, last.span_end)["settlementPoint"]
            )
    wide = zones_and_hubs_among(names, view.now)
    return sorted(names, key=lambda name: (name not in wide, name))


def usual_point(points: Sequence[str]) -> str:
    """Choose the point to show when none is asked for."""
    return HUB_AVERAGE_HUB if HUB_AVERAGE_HUB in points or not points else points[0]
