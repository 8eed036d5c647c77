"""Which Settlement Points are Load Zones and Hubs. That goes by the network, never by a name."""

from datetime import datetime, timedelta

from ercotmis.markets.dayahead.models import DamRun
from ercotmis.markets.inputs.models import NetworkModel
from ercotmis.markets.realtime.models import ScedRun
from pricing.network.settlement_points import PointType, point_types
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import SCED_INTERVAL, operating_day


def zones_and_hubs(kind: PriceKind, start: datetime, end: datetime) -> set[str]:
    """Those of the networks on which a span's prices were computed."""
    if kind is PriceKind.REAL_TIME:
        runs = ScedRun.objects.filter(timestamp__gt=start - SCED_INTERVAL, timestamp__lt=end)
        used = set(runs.values_list("network_model", flat=True))
    else:
        first_day = operating_day(start)
        last_day = operating_day(end - timedelta.resolution)
        markets = DamRun.objects.filter(day__gte=first_day, day__lte=last_day)
        used = set(markets.values_list("network_model", flat=True))
    return {
        name
        for model in NetworkModel.objects.filter(pk__in=used).defer("document")
        for name, point_type in point_types(model.network).items()
        if point_type is not PointType.RESOURCE_NODE
    }
