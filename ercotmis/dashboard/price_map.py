"""Prices on the ground, one SCED run at a time."""

from bisect import bisect_right
from collections.abc import Mapping
from datetime import datetime, timedelta
from html import escape
from math import cos, radians
from typing import Any
from urllib.parse import urlencode

import numpy as np
import polars as pl
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.vary import vary_on_headers

from ercotmis.core.rest import moment_in, whole_number
from ercotmis.dashboard.moments import View, chosen_day, given, price_page
from ercotmis.dashboard.point_types import zones_and_hubs_among
from ercotmis.markets.inputs.models import NetworkModel
from ercotmis.markets.realtime.reports import public
from ercotmis.mis.postings.columns import TIME
from pricing import Network
from pricing.rules.market_time import CENTRAL, day_end, operating_day

_POINT = "settlementPoint"
_LEAST_SPREAD = 5.0  # $/MWh, so that a calm grid looks calm
_RANKED_BESIDE_A_MAP = 8


@vary_on_headers("HX-Request")
@price_page
def price_map(request: HttpRequest, view: View) -> HttpResponse:
    """Show one run's LMPs, or one interval's prices where there are no runs."""
    asked = given(request)
    time = moment_in(asked, "time")
    day = operating_day(time) if time else chosen_day(request)
    newest = {}
    for report in (public.POINT_LMPS, public.SETTLEMENT_POINT_PRICES):
        posting = view.latest(report, day_end(day) if day else None)
        if posting:
            newest[report] = posting.operating_day
    context: dict[str, Any] = {"as_of": view.as_of}
    if newest:
        report = max(newest, key=newest.__getitem__)
        day = newest[report]
        has_runs = report is public.POINT_LMPS
        times = view.day(public.SYSTEM_LAMBDA, day)[TIME].to_list() if has_runs else []
        times = times or view.day(report, day)[TIME].unique().sort().to_list()
        usual = max(bisect_right(times, time), 1) if time else len(times)
        step = min(whole_number(asked, "step", default=usual, most=10_000), len(times))
        rows = view.read(report, times[step - 1], times[step - 1] + timedelta.resolution)
        prices = dict(
            rows.reverse().select(_POINT, pl.col(report.prices[0]).cast(float)).drop_nulls().rows()
        )
        context |= _at(view, times[step - 1], prices)
        context |= {"day": day, "step": step, "steps": len(times), "has_runs": has_runs}
    is_part = (
        "HX-Request" in request.headers and "HX-History-Restore-Request" not in request.headers
    )
    return render(request, f"dashboard/{'map_body' if is_part else 'map'}.html", context)


def _at(view: View, time: datetime, prices: Mapping[str, float]) -> dict[str, Any]:
    moment = time, time + timedelta.resolution
    binding = view.read(public.SHADOW_PRICES, *moment).filter(pl.col("shadowPrice") > 0)
    binding = (
        binding.group_by("constraintName")
        .agg(pl.sum("shadowPrice"))
        .sort("shadowPrice", "constraintName", descending=True)
    )
    settled = view.latest(public.SETTLEMENT_POINT_PRICES)
    explained = min(time, settled.span_end - timedelta.resolution) if settled else time
    query = {"time": explained, "as_of": view.as_of}
    since = urlencode(
        {n: at.astimezone(CENTRAL).isoformat(timespec="seconds") for n, at in query.items() if at}
    )
    link = f"{reverse('why')}?{since}&point="
    chart = None

    models = NetworkModel.objects.filter(effective_at__lte=time).defer("document")
    model = models.order_by("effective_at").last()
    if model:
        lmps = dict(view.read(public.BUS_LMPS, *moment)["electricalBus", "LMP"].drop_nulls().rows())
        chart = _drawn(model.network, lmps, dict(binding.rows()))
    ranked = sorted(prices.items(), key=lambda each: (-each[1], each[0]))
    groups = {"From highest to lowest": ranked}
    is_flat = bool(chart and len(set(prices.values())) == 1)
    if is_flat:
        wide = zones_and_hubs_among(prices, time)
        groups = {"Hubs and Load Zones": [each for each in ranked if each[0] in wide]}
    elif chart:
        groups = {
            "Highest": ranked[:_RANKED_BESIDE_A_MAP],
            "Lowest": ranked[::-1][:_RANKED_BESIDE_A_MAP],
        }
    return {
        "time": time,
        "chart": chart and chart | {"link": link},
        "link": link,
        "groups": groups,
        "is_flat": is_flat,
        "binding": binding.to_dicts(),
    }


def _drawn(
    network: Network, lmps: Mapping[str, Any], binding: Mapping[str, Any]
) -> dict[str, Any] | None:
    places = {
        bus.number: (bus.longitude, bus.latitude)
        for bus in network.buses
        if bus.longitude is not None and bus.latitude is not None and bus.name in lmps
    }
    if not places:
        return None
    node_at = {node.bus: node.name for node in network.resource_nodes}
    buses = [bus for bus in network.buses if bus.number in places]
    plain_buses = [bus for bus in buses if bus.number not in node_at]
    node_buses = [bus for bus in buses if bus.number in node_at]
    drawn_branches = [
        branch
        for branch in network.branches
        if branch.name in binding and branch.from_bus in places and branch.to_bus in places
    ]
    low, middle, high = np.percentile([float(lmps[bus.name]) for bus in buses], (2, 50, 98))
    return {
        "kind": "map",
        "series": [
            {
                "x": [places[bus.number][0] for bus in own],
                "y": [places[bus.number][1] for bus in own],
                "prices": [float(lmps[bus.name]) for bus in own],
                "labels": [escape(node_at[bus.number]) for bus in own if bus.number in node_at],
                "points": [node_at[bus.number] for bus in own if bus.number in node_at],
            }
            for own in (plain_buses, node_buses)
        ],
        "lines": [
            {
                "label": f"{escape(branch.name)}: {binding[branch.name]:,.2f} $/MW",
                "x": [places[branch.from_bus][0], places[branch.to_bus][0]],
                "y": [places[branch.from_bus][1], places[branch.to_bus][1]],
            }
            for branch in drawn_branches
        ],
        "middle": middle,
        "spread": max(middle - low, high - middle, _LEAST_SPREAD),
        "stretch": 1 / max(cos(radians(np.mean([y for _, y in places.values()]))), 0.1),
    }
