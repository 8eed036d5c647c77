"""Prices on the ground, one SCED run at a time."""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Mapping
from datetime import date, datetime, timedelta
from html import escape
from typing import Any, NamedTuple

import polars as pl
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.vary import vary_on_headers

from ercotmis.core.names import known_as
from ercotmis.core.rest import moment_in, whole_number
from ercotmis.dashboard import map_ground
from ercotmis.dashboard.focus import focus_of
from ercotmis.dashboard.map_ground import Place
from ercotmis.dashboard.moments import View, chosen_day, given, price_page
from ercotmis.dashboard.point_types import without_energy_weighted, zones_and_hubs_among
from ercotmis.dashboard.price_scale import PriceScale
from ercotmis.dashboard.standing import correcting_notices
from ercotmis.markets.inputs.models import NetworkModel
from ercotmis.markets.inputs.registrations import latest_model, models_on
from ercotmis.markets.realtime.reports import public
from ercotmis.mis.postings.catalogue import Area, Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import areas_open_to
from pricing import Network
from pricing.rules.market_time import day_end, operating_day

_RANKED_BESIDE_A_MAP = 8
_SCARCITY_PRICE = 1000  # $/MWh; such a price has a mark of its own, whatever the median is


class MapDot(NamedTuple):
    """A bus or a Resource Node that has a place and a price."""

    name: str
    place: Place
    price: float


@vary_on_headers("HX-Request")
@price_page
def price_map(request: HttpRequest, view: View) -> HttpResponse:
    """Show one run's LMPs, or one interval's prices where there are no runs."""
    asked = given(request)
    moment = moment_in(asked, "time")
    asked_day = operating_day(moment) if moment else chosen_day(request)
    is_slide = (
        "HX-Request" in request.headers and "HX-History-Restore-Request" not in request.headers
    )
    context: dict[str, Any] = {"as_of": view.as_of, "asked_day": asked_day, "is_slide": is_slide}

    reports = (public.POINT_LMPS, public.SETTLEMENT_POINT_PRICES)
    last_days = {report: day for report in reports if (day := view.last_day(report, asked_day))}
    if last_days:
        report = max(last_days, key=last_days.__getitem__)
        day = last_days[report]
        times = _times(view, report, day)
        usual = max(bisect_right(times, moment), 1) if moment else len(times)
        step = min(whole_number(asked, "step", default=usual, most=10_000), len(times))
        if asked_day and day != asked_day:
            step = len(times)  # the step that was asked for is a time of the other day
        focus = focus_of(request, day=day)
        context |= _at(view, report, times[step - 1], focus.first_point)
        # The link names the very run or interval that is drawn. Each point adds its name to it.
        drawn = {"run" if report is public.POINT_LMPS else "time": times[step - 1]}
        context |= {
            "focus": focus,
            "day": day,
            "step": step,
            "steps": len(times),
            "has_runs": report is public.POINT_LMPS,
            "why_link": focus.address("why", day=None, point=None, **drawn) + "&point=",
        }
        if context["chart"]:
            context["chart"]["link"] = context["why_link"]
        if not is_slide:
            context |= _ground(view, day, times[-1])
    return render(request, f"dashboard/{'map_body' if is_slide else 'map'}.html", context)


def _times(view: View, report: Report, day: date) -> list[datetime]:
    """The slider's stops."""
    last = view.latest(report, day_end(day))
    is_computed = last and last.rank >= 0
    # A run of our own posts one System Lambda, which is far quicker to read than its LMPs.
    if report is public.POINT_LMPS and is_computed:
        times: list[datetime] = view.day(public.SYSTEM_LAMBDA, day)[TIME].to_list()
        if times:
            return times
    return view.day(report, day)[TIME].unique().sort().to_list()


def _ground(view: View, day: date, last_time: datetime) -> dict[str, Any]:
    """The outline and the lines for each version of the network that the slider can reach."""
    models = [model for model in models_on(day) if model.effective_at <= last_time]
    return ground_under(models, view.reader)


def ground_under(models: Collection[NetworkModel], reader: Any) -> dict[str, Any]:
    """Give `dashboard/map_ground.html` the outline and lines of some versions of the network."""
    outlines = {str(model.pk): map_ground.outline_under(model) for model in models}
    return {
        "outlines": outlines,
        "has_outline": any(outlines.values()),
        "lines": {str(model.pk): map_ground.lines_of(model) for model in models},
        "is_secure_reader": Area.SECURE in areas_open_to(reader),
    }


def _at(view: View, report: Report, time: datetime, asked_point: str | None) -> dict[str, Any]:
    """One time's prices, ranked, and on a map if the network has coordinates."""
    rows = _rows_at(view, report, time)
    prices = _by_name(report, rows)
    chosen = known_as(asked_point, prices) if asked_point else None
    has_runs = report is public.POINT_LMPS
    binding = _binding(view, time) if has_runs else {}
    context: dict[str, Any] = {
        "time": time,
        "binding": binding,
        "corrected_by": correcting_notices(rows),
        "chart": None,
    }

    model = latest_model(time)
    bus_lmps = {}
    if model and has_runs:
        bus_lmps = _by_name(public.BUS_LMPS, _rows_at(view, public.BUS_LMPS, time))
    buses, nodes = dots_of(model.network, prices, bus_lmps) if model else ([], [])
    drawn_prices = [dot.price for dot in (*buses, *nodes)]
    scale = PriceScale.fitting(drawn_prices or list(prices.values()))
    if model and drawn_prices:
        context |= drawn_map(model, buses, nodes, scale, binding, chosen)
    groups = _ranked(prices, time, chosen, is_beside_a_map=bool(drawn_prices))
    return context | {
        "is_flat": len({*prices.values(), *drawn_prices}) == 1,
        "groups": {
            title: [(name, prices[name], scale.band(prices[name])) for name in names]
            for title, names in groups.items()
            if names
        },
    }


def drawn_map(
    model: NetworkModel,
    buses: list[MapDot],
    nodes: list[MapDot],
    scale: PriceScale,
    binding: Mapping[str, Any],
    chosen: str | None,
) -> dict[str, Any]:
    """Give the `chart` and the `legend` of some dots, with the Shadow Prices of what is binding."""
    dots = [*buses, *nodes]
    chart = {
        "kind": "map",
        "series": [_bus_series(buses, scale), _node_series(nodes, scale)],
        "lines": _binding_lines(model.network, binding),
        "network": str(model.pk),
        "stretch": map_ground.stretch_at(dot.place for dot in dots),
        "scarcityPrice": _SCARCITY_PRICE,
        "chosen": chosen,
    }
    return {"chart": chart, "legend": _legend(scale, [dot.price for dot in dots])}


def _rows_at(view: View, report: Report, time: datetime) -> pl.DataFrame:
    return without_energy_weighted(view.read(report, time, time + timedelta.resolution))


def _by_name(report: Report, rows: pl.DataFrame) -> dict[str, float]:
    pairs = rows.select(report.key[0], report.prices[0]).drop_nulls().iter_rows()
    return {name: float(price) for name, price in pairs}


def _binding(view: View, time: datetime) -> dict[str, Any]:
    """Each binding element's Shadow Prices under all contingencies added up, costliest first."""
    rows = _rows_at(view, public.SHADOW_PRICES, time)
    totals = (
        rows.filter(pl.col("shadowPrice") > 0).group_by("constraintName").agg(pl.sum("shadowPrice"))
    )
    return dict(totals.sort("shadowPrice", "constraintName", descending=True).iter_rows())


def _ranked(
    prices: Mapping[str, float], time: datetime, chosen: str | None, *, is_beside_a_map: bool
) -> dict[str, list[str]]:
    """The lists of points that stand beside the map, or in place of it, by their titles."""
    ranked = sorted(prices, key=lambda name: (-prices[name], name))
    groups = {"Chosen": [chosen] if chosen else []}
    if not is_beside_a_map:
        return groups | {"From highest to lowest": ranked}
    if len(set(prices.values())) == 1:
        return groups | {"Hubs and Load Zones": sorted(zones_and_hubs_among(prices, time))}
    highest = ranked[:_RANKED_BESIDE_A_MAP]
    lowest = [name for name in reversed(ranked) if name not in highest][:_RANKED_BESIDE_A_MAP]
    return groups | {"Highest": highest, "Lowest": lowest}


def dots_of(
    network: Network, prices: Mapping[str, float], bus_lmps: Mapping[str, float]
) -> tuple[list[MapDot], list[MapDot]]:
    """The buses that have no Resource Node, and the nodes.

    A node shows its own posted price and not its bus's, since that is what a click explains.
    """
    places = map_ground.places_of(network)
    nodes = [
        MapDot(node.name, places[node.bus], prices[node.name])
        for node in network.resource_nodes
        if node.bus in places and node.name in prices
    ]
    node_buses = {node.bus for node in network.resource_nodes}
    buses = [
        MapDot(bus.name, places[bus.number], bus_lmps[bus.name])
        for bus in network.buses
        if bus.number in places and bus.number not in node_buses and bus.name in bus_lmps
    ]
    return buses, nodes


def _bus_series(buses: list[MapDot], scale: PriceScale) -> dict[str, Any]:
    """A station's buses share one place, so only the one that would be on top is sent."""
    on_top = {dot.place: dot for dot in _extremes_last(buses, scale)}
    return _series(_extremes_last(on_top.values(), scale), scale)


def _node_series(nodes: list[MapDot], scale: PriceScale) -> dict[str, Any]:
    nodes = _extremes_last(nodes, scale)
    names = [dot.name for dot in nodes]
    # Plotly reads some HTML in labels.
    return _series(nodes, scale) | {"points": names, "labels": list(map(escape, names))}


def _extremes_last(dots: Iterable[MapDot], scale: PriceScale) -> list[MapDot]:
    """The last to be drawn lie on top."""
    return sorted(dots, key=lambda dot: abs(dot.price - scale.middle))


def _series(dots: list[MapDot], scale: PriceScale) -> dict[str, Any]:
    return {
        "x": [dot.place[0] for dot in dots],
        "y": [dot.place[1] for dot in dots],
        "prices": [dot.price for dot in dots],
        "bands": [scale.band(dot.price) for dot in dots],
    }


def _legend(scale: PriceScale, prices: list[float]) -> dict[str, Any]:
    return {
        "median": scale.middle,
        "bands": scale.bands_in_use(prices),
        "has_negative": min(prices) < 0,
        "has_scarcity": max(prices) >= _SCARCITY_PRICE,
    }


def _binding_lines(network: Network, binding: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Anyone may see these, since NP6-86 names the stations at their ends."""
    places = map_ground.places_of(network)
    return [
        {
            "label": f"{escape(branch.name)}: {binding[branch.name]:,.2f} $/MW",
            "x": [places[branch.from_bus][0], places[branch.to_bus][0]],
            "y": [places[branch.from_bus][1], places[branch.to_bus][1]],
        }
        for branch in network.branches
        if branch.name in binding and branch.from_bus in places and branch.to_bus in places
    ]
