"""The newest prices, for clients that poll. Most answers come from memory."""

import hashlib
import json
import time
from functools import lru_cache
from typing import Any

import polars as pl
from django.contrib.auth.models import AnonymousUser
from django.http import HttpResponse, HttpResponseBase
from django.utils.cache import get_conditional_response
from drf_spectacular.utils import (
    OpenApiParameter,
    OpenApiResponse,
    extend_schema,
    inline_serializer,
)
from rest_framework import serializers
from rest_framework.request import Request

from ercotmis.core.clock.reading import market_now
from ercotmis.core.rest import ERRORS, OpenView, only_parameters
from ercotmis.dashboard.day_design import is_co_optimized
from ercotmis.dashboard.moments import View
from ercotmis.dashboard.point_types import zones_and_hubs_among
from ercotmis.markets.realtime.reports import public
from ercotmis.markets.realtime.reports.co_optimized import INTERVAL_MCPCS, SCED_MCPCS
from ercotmis.mis.postings import formats
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.filters import also_in_capitals, parse_filters
from ercotmis.mis.postings.publish import last_sequence

_REPORTS = {
    "prices": public.SETTLEMENT_POINT_PRICES,
    "lmps": public.POINT_LMPS,
    "adders": public.ADDERS_AND_RESERVES,
}
_CO_OPTIMIZED = {"interval_mcpcs": INTERVAL_MCPCS, "mcpcs": SCED_MCPCS}
_CHECKS_PER_SECOND = 4
_STATUS_SECONDS = 5  # a price's status can change with no new posting


class LatestPrices(OpenView):
    """Reads the newest Public prices."""

    authentication_classes = []

    @extend_schema(
        summary="Read the newest 15-minute prices, LMPs and adders",
        description="Send the `ETag` back as `If-None-Match` to get a 304 until something changes.",
        parameters=[OpenApiParameter("location", description="By default, Hubs and Load Zones.")],
        responses={
            200: inline_serializer(
                "LatestPrices",
                {
                    name: serializers.ListField(
                        child=serializers.DictField(), required=name in _REPORTS
                    )
                    for name in _REPORTS | _CO_OPTIMIZED
                },
            ),
            304: OpenApiResponse(description="Nothing has changed."),
            400: ERRORS[400],
        },
    )
    def get(self, request: Request) -> HttpResponseBase:
        parameters = only_parameters(request.query_params, ["location"])
        locations = also_in_capitals(parse_filters(public.POINT_LMPS, parameters)).locations
        now = time.monotonic()
        version = _last_sequence(int(now * _CHECKS_PER_SECOND)), int(now // _STATUS_SECONDS)
        body, tag = _answer(version, locations)
        headers = {"ETag": tag, "Cache-Control": "no-cache"}
        response = HttpResponse(body, content_type="application/json", headers=headers)
        return get_conditional_response(request, tag, response=response) or response


@lru_cache(maxsize=1)
def _last_sequence(tick: int) -> int:
    return last_sequence()


@lru_cache(maxsize=256)
def _answer(version: tuple[int, int], locations: tuple[str, ...]) -> tuple[bytes, str]:
    every_row = (row for rows in _newest(version).values() for row in rows)
    points = {row["settlementPoint"] for row in every_row if row.get("settlementPoint")}
    shown = set(locations) or zones_and_hubs_among(points, market_now())

    def is_wanted(row: dict[str, Any]) -> bool:
        point = row.get("settlementPoint")
        return not point or point in shown

    wanted = {name: list(filter(is_wanted, rows)) for name, rows in _newest(version).items()}
    body = json.dumps(wanted, separators=(",", ":")).encode()
    return body, f'"{hashlib.sha256(body).hexdigest()[:32]}"'


@lru_cache(maxsize=1)
def _newest(version: tuple[int, int]) -> dict[str, list[dict[str, Any]]]:
    """MCPCs come only while the newest prices are a co-optimized day's."""
    days = filter(None, map(View(AnonymousUser()).last_day, (_REPORTS["lmps"], SCED_MCPCS)))
    last_day = max(days, default=None)
    reports = _REPORTS | _CO_OPTIMIZED if last_day and is_co_optimized(last_day) else _REPORTS
    return {name: _last_rows(report) for name, report in reports.items()}


def _last_rows(report: Report) -> list[dict[str, Any]]:
    view = View(AnonymousUser())
    posting = view.latest(report)
    if not posting:
        return []
    rows = view.read(report, posting.span_end - report.period, posting.span_end)
    shown = report.showing(posting.other_columns.split(","))
    return formats.records(shown, rows.filter(pl.col(TIME) == pl.col(TIME).max()))
