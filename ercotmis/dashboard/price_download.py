"""The REST route that gives chosen points' prices in chosen markets, as the explorer draws them."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime, timedelta

import polars as pl
from django.http import FileResponse, HttpResponseBase, StreamingHttpResponse
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request

from ercotmis.core.names import known_as
from ercotmis.core.rest import ERRORS, BadParameter, OpenView, moment_in, one_of, only_parameters
from ercotmis.dashboard import chosen_prices
from ercotmis.dashboard.chosen_prices import DAY_AHEAD, MARKETS, MOST_POINTS, POINT, PriceMarket
from ercotmis.dashboard.moments import View
from ercotmis.dashboard.point_types import types_of
from ercotmis.dashboard.points import known_points, usual_point
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.postings import formats, schema
from ercotmis.mis.postings.columns import DELIVERY_INTERVAL, TIME, integer, stamp, text
from ercotmis.mis.postings.query import no_rows
from pricing.rules.market_time import operating_day

_TYPE = "settlementPointType"
_QUARTER = DELIVERY_INTERVAL[-1]
_RECORDS_PER_CHUNK = 10_000
_PARAMETERS = {
    "points": f"Up to {MOST_POINTS} Settlement Points, separated by commas.",
    "market": f"Any of {', '.join(MARKETS)}, separated by commas.",
    "from": "The first Operating Day, or the first moment. By default, the span is a week.",
    "to": "The last Operating Day, or the moment to stop before. By default, the last with prices.",
    "as_of": "Answer as the site would have at this moment.",
}

# NP6-905's columns, and then those that tell markets apart. It is a layout, and is never posted.
_LAYOUT = replace(
    SETTLEMENT_POINT_PRICES,
    id="prices",
    columns=(
        *(
            replace(column, derived=None) if column is _QUARTER else column  # an hour has none
            for column in SETTLEMENT_POINT_PRICES.columns
        ),
        text("Market", "market", ", ".join(MARKETS)),
        stamp("IntervalStart", "intervalStart", "When the price begins to apply"),
        integer("Minutes", "minutes", "How long it applies"),
    ),
)


class ChosenPrices(OpenView):
    """Reads some points' prices in several markets at once."""

    @extend_schema(
        summary="Read some points' real-time, day-ahead and projected prices",
        description="One row for each market, point and interval. No format is paged.",
        parameters=[
            *(OpenApiParameter(name, description=about) for name, about in _PARAMETERS.items()),
            OpenApiParameter("format", enum=list(schema.MEDIA_TYPES), default="json"),
        ],
        responses={**schema.ROW_RESPONSES, **ERRORS},
    )
    def get(self, request: Request) -> HttpResponseBase:
        parameters = only_parameters(request.query_params, [*_PARAMETERS, "format"])
        chosen_format = one_of(parameters, "format", schema.MEDIA_TYPES) or "json"
        view = View(request.user, moment_in(parameters, "as_of"))
        markets = chosen_prices.markets_asked(parameters) or [chosen_prices.usual_market(view)]
        start, end = chosen_prices.span_asked(view, markets, parameters)
        points = _points_asked(view, parameters, end)
        tables = {
            market: _laid_out(market, chosen_prices.read_prices(view, market, points, start, end))
            for market in markets
        }
        return _answer(tables, chosen_format, view.as_of)


def _points_asked(view: View, parameters: Mapping[str, str], end: datetime) -> list[str]:
    """In any letter case. As in a report, a name that has no prices gives no rows."""
    names = chosen_prices.names_in(parameters.get("points", ""))
    if len(names) > MOST_POINTS or not "".join(names).isprintable():
        raise BadParameter("points", f"give up to {MOST_POINTS} names, separated by commas")
    known = known_points(view, operating_day(end - timedelta.resolution))
    return [known_as(name, known) or name for name in names] or [usual_point(known)]


def _laid_out(market: PriceMarket, prices: pl.DataFrame) -> pl.DataFrame:
    empty = no_rows(_LAYOUT)
    if not prices.height:
        return empty
    if _TYPE not in prices.columns:
        types = types_of(prices[POINT].unique(), prices[TIME][-1])
        codes = {name: kind.value for name, kind in types.items()}
        prices = prices.with_columns(pl.col(POINT).replace_strict(codes).alias(_TYPE))
    quarter = pl.lit(None) if market is DAY_AHEAD else formats.value_of(_QUARTER)
    prices = prices.with_columns(
        quarter.alias(_QUARTER.name),
        market=pl.lit(market.code),
        minutes=market.report.period // timedelta(minutes=1),
    )
    return prices.select(empty.columns).cast(empty.schema)


def _answer(
    tables: Mapping[PriceMarket, pl.DataFrame], chosen_format: str, as_of: datetime | None
) -> HttpResponseBase:
    media_type = schema.MEDIA_TYPES[chosen_format]
    if chosen_format == "json":
        return StreamingHttpResponse(_json_chunks(tables, as_of), content_type=media_type)
    response: StreamingHttpResponse
    if chosen_format == "csv":
        chunks = formats.csv_chunks(_LAYOUT, tables.values())
        response = StreamingHttpResponse(chunks, content_type=f"{media_type}; charset=utf-8")
    else:
        write = formats.parquet_file if chosen_format == "parquet" else formats.xlsx_file
        response = FileResponse(write(_LAYOUT, tables.values()), content_type=media_type)
    response["Content-Disposition"] = f'attachment; filename="prices.{chosen_format}"'
    return response


def _json_chunks(
    tables: Mapping[PriceMarket, pl.DataFrame], as_of: datetime | None
) -> Iterator[str]:
    """A page of rows that holds them all, in pieces, since two years of them make a long text."""
    yield '{"next":null,"results":['
    separator = ""
    for market, rows in tables.items():
        layout = replace(_LAYOUT, price_kind=market.report.price_kind, period=market.report.period)
        for part in rows.iter_slices(_RECORDS_PER_CHUNK):
            records = formats.records(layout, part, as_of)
            yield separator + json.dumps(records, separators=(",", ":"))[1:-1]
            separator = ","
    yield "]}"
