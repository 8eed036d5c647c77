"""Two finished studies, side by side and over time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import polars as pl
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.bad_choices import showing_bad_choices
from ercotmis.core.rest import BadParameter
from ercotmis.dashboard import charts
from ercotmis.dashboard.focus import Focus
from ercotmis.dashboard.moments import given
from ercotmis.dashboard.studies.listing import comparable_studies
from ercotmis.dashboard.studies.results import prices
from ercotmis.dashboard.studies.results.dollars import StudyLedger, ledgers_of
from ercotmis.dashboard.studies.results.headline import headline_of
from ercotmis.dashboard.studies.results.prices import PricePairs
from ercotmis.studies.changes.wording import describe
from ercotmis.studies.requests.access import find_study, listed_studies
from ercotmis.studies.requests.comparing import compare
from ercotmis.studies.requests.models import Study
from ercotmis.studies.requests.results import result_for

_LOOKS = {"Posted": {"dash": "dot"}, "A": {"dash": "solid"}, "B": {"dash": "dash"}}


@dataclass(frozen=True)
class _Side:
    letter: str
    study: Study
    changes: list[str]
    markets: dict[str, PricePairs]
    ledgers: list[StudyLedger]
    headline: list[str]


@showing_bad_choices
def comparison_page(request: HttpRequest) -> HttpResponse:
    """Compare the studies `a` and `b`, or offer the choice of them."""
    asked, user = given(request), request.user
    first, second = (_chosen_study(asked, name, user) for name in ("a", "b"))
    if first and first == second:
        raise BadParameter("b", "Choose another study than A")
    choices = dict(comparable_studies(listed_studies(user)))
    choices |= {each.pk: f"{each.title} ({each.pk})" for each in (first, second) if each}
    a = first.pk if first else next(iter(choices), "")
    b = second.pk if second else next((id for id in choices if id != a), "")
    context: dict[str, Any] = {"comparable": list(choices.items()), "a": a, "b": b}
    if first and second:
        one, other = _side("A", first, user), _side("B", second, user)
        download = Focus().address("api-study-comparison", first=a, second=b, format="csv")
        context |= {
            "sides": (one, other),
            "cautions": compare(first, second, user).cautions,
            "ledgers": list(_compared_ledgers(one.ledgers, other.ledgers)),
            "downloads": {"Both studies' prices, as CSV": download},
            **_compared_prices(one, other, asked),
        }
    return render(request, "studies/compare.html", context)


def _chosen_study(asked: Mapping[str, str], name: str, user: object) -> Study | None:
    if name not in asked:
        return None
    try:
        study = find_study(user, asked[name])
    except Http404:
        raise BadParameter(name, "There is no such study among those that you may see") from None
    if not study.is_done:
        raise BadParameter(name, f"{study} has no results")
    return study


def _side(letter: str, study: Study, user: object) -> _Side:
    result = result_for(study, user)
    markets = prices.markets_of(result.findings)
    ledgers = ledgers_of(result, getattr(user, "participant_id", None))
    headline = headline_of(markets, ledgers, result.findings.constraints)
    changes = list(map(describe, result.question.changes))
    return _Side(letter, study, changes, markets, ledgers, headline)


def _compared_prices(one: _Side, other: _Side, asked: Mapping[str, str]) -> dict[str, Any]:
    markets = {name: pairs for name, pairs in one.markets.items() if name in other.markets}
    if not markets:
        return {}
    market = prices.chosen_market(asked, markets)
    a, b = one.markets[market], other.markets[market]
    points = sorted({*a.points, *b.points})
    point = prices.chosen_point(asked, points, a.leading_point)
    shared = sorted(set(a.times) & set(b.times))
    listed = pl.col("point").is_in([point, *a.zones_and_hubs])
    point_means = _means(a.at_points.filter(listed), b.at_points.filter(listed), "point", shared)
    context = {
        "markets": markets,
        "market": market,
        "points": points,
        "point": point,
        "price_chart": _chart(a.at_point(point), b.at_point(point), "$/MWh", a),
        "point_means": point_means,
        "means_cover": "Over the times that both cover" if shared else "Each over its own span",
    }
    if services := [*a.by_service, *b.by_service]:
        service = prices.chosen_service(asked, services)
        name = service["name"]
        means = _means(a.of_services, b.of_services, "name", shared)
        context |= {
            "service": service,
            "service_chart": _chart(a.of_service(name), b.of_service(name), service["unit"], a),
            "service_means": [row | prices.service_words(row["name"]) for row in means],
        }
    return context


def _chart(a: pl.DataFrame, b: pl.DataFrame, unit: str, market: PricePairs) -> dict[str, Any]:
    """Where both studies have a posted price, A's is drawn."""
    posted = pl.concat([prices.line_of(a, "posted"), prices.line_of(b, "posted")])
    lines = {
        "Posted": posted.unique("time", keep="first").sort("time"),
        "A": prices.line_of(a, "studied"),
        "B": prices.line_of(b, "studied"),
    }
    return charts.drawn_as(charts.over_time(lines, unit, market.period), _LOOKS)


def _means(
    a: pl.DataFrame, b: pl.DataFrame, key: str, shared_times: Sequence[Any]
) -> list[dict[str, Any]]:
    """Set the two studies' mean prices side by side, over the same times if they share any."""

    def means_of(pairs: pl.DataFrame, name: str) -> pl.DataFrame:
        if shared_times:
            pairs = pairs.filter(pl.col("time").is_in(shared_times))
        return prices.means_by(pairs, key).select(key, pl.col("studied").alias(name))

    both = means_of(a, "a").join(means_of(b, "b"), on=key, how="full", coalesce=True)
    return both.with_columns(gap=(pl.col("b") - pl.col("a")).round(2)).sort(key).to_dicts()


def _compared_ledgers(
    of_a: Sequence[StudyLedger], of_b: Sequence[StudyLedger]
) -> Iterator[dict[str, Any]]:
    """Pair the tables that the reader is shown of both studies."""
    others = {ledger.id: ledger for ledger in of_b}
    for a in of_a:
        if b := others.get(a.id):
            titles = {row.code: row.title for row in (*a.moved, *b.moved)}
            changes = [
                (title, _change(a, code), _change(b, code)) for code, title in titles.items()
            ]
            if a.total and b.total and changes:
                changes.append((a.total.title, a.total.change, b.total.change))
            rows = [
                {"title": title, "changes": (in_a, in_b, _gap(in_a, in_b))}
                for title, in_a, in_b in changes
            ]
            yield {"title": a.title, "heading": a.heading, "payer": a.payer, "rows": rows}


def _change(ledger: StudyLedger, code: str) -> Decimal | None:
    """A row that a study lacks has not changed, unless it is withheld."""
    if code in ledger.withheld:
        return None
    return next((row.change for row in ledger.rows if row.code == code), Decimal())


def _gap(in_a: Decimal | None, in_b: Decimal | None) -> Decimal | None:
    return None if in_a is None or in_b is None else in_b - in_a
