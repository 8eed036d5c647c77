"""The size of a correction, its significance, and the first draft of its notice."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import Any

import polars as pl

from ercotmis.core.packing import pack
from ercotmis.markets.realtime.reports.co_optimized import INTERVAL_MCPCS
from ercotmis.mis.postings.catalogue import CATALOGUE, Area, all_reports
from ercotmis.mis.postings.changes import BEFORE
from ercotmis.mis.postings.columns import TIME, TIME_TYPE
from ercotmis.mis.postings.means import rounded_mean
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections.dollars.figures import CorrectionEffect
from ercotmis.oversight.corrections.dollars.settling import effect_of
from ercotmis.oversight.corrections.dollars.wording import totals_in_words
from ercotmis.oversight.corrections.models import Authority, Case, CorrectionCause, Ground, Proposal
from ercotmis.oversight.corrections.points import zones_and_hubs
from ercotmis.oversight.corrections.price_columns import UNCAPPED, correctable, has_awards
from ercotmis.oversight.corrections.realtime.metered_energy import metered_energy_dollars
from ercotmis.oversight.corrections.workings import Workings
from ercotmis.rules.rulebook.in_force import rules_on
from pricing import Rules
from pricing.charges.money import as_received, to_cents
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import SCED_INTERVAL, in_words

PARAGRAPHS = {
    "a": "6.3(5)(a): the Base Points that QSEs received are not affected.",
    "b": "6.3(5)(b): the Base Points would change, so the runs are settled as failed and take the"
    " last good prices.",
    "c": "6.3(5)(c): some Base Points are inconsistent with the prices, and are settled as"
    " Emergency Operations.",
}
_WITH_AWARDS = {
    "a": "6.3(5)(a): the Base Points and awards that QSEs received are not affected.",
    "b": "6.3(5)(b): the Base Points or awards would change, so the runs are settled as failed and"
    " take the last good prices.",
    "c": "6.3(5)(c): some Base Points or awards are inconsistent with the prices, and are settled"
    " as Emergency Operations.",
}
_SIZE = pl.col("change").abs()
_AMOUNTS = ("before", "after", "change")
_SCHEMA = {
    TIME: TIME_TYPE,
    **dict.fromkeys(("report", "location", "price", *_AMOUNTS, "name"), pl.String()),
}


def exact_changes(changes: Tables) -> pl.DataFrame:
    """A row for each price that changes, in any report, with its values as they are posted.

    `location` is a row's whole key, and `name` the part that a report's filter takes.
    """
    frames = [pl.DataFrame(schema=_SCHEMA)]
    for report, rows in changes.items():
        for name in correctable(report):
            after = pl.col(name)
            before = pl.col(name + BEFORE).fill_null(0)
            amounts = zip(_AMOUNTS, (before, after, after - before), strict=True)
            frames.append(
                rows.filter(before != after, _is_a_price_of_its_own(name)).select(
                    TIME,
                    report=pl.lit(report.id),
                    location=pl.concat_str(report.key, separator=" ") if report.key else pl.lit(""),
                    price=pl.lit(report.column(name).csv_name),
                    **{key: each.cast(pl.String) for key, each in amounts},
                    name=pl.col(report.location.name) if report.location else pl.lit(""),
                )
            )
    size = pl.col("change").cast(pl.Float64).abs()
    return pl.concat(frames).sort(-size, TIME, "report", "location", "price")


def _is_a_price_of_its_own(name: str) -> pl.Expr:
    """A value before its cap is listed only where the cap made a difference to it."""
    capped = next((price for price, uncapped in UNCAPPED.items() if uncapped == name), None)
    if not capped:
        return pl.lit(True)
    was_capped = pl.col(name + BEFORE).ne_missing(pl.col(capped + BEFORE))
    return was_capped | pl.col(name).ne_missing(pl.col(capped))


def price_changes(changes: Tables) -> pl.DataFrame:
    """A row for each price that changes, in any report, largest change first."""
    return exact_changes(changes).drop("name").cast(dict.fromkeys(_AMOUNTS, pl.Float64))


def size_up(proposal: Proposal, workings: Workings, now: datetime) -> None:
    """Give an unsaved proposal its impact on prices, and its effect on the statements."""
    case = proposal.case
    proposal.impact = _impact_on_prices(case, workings)
    record_effect(proposal, effect_of(case, workings.changes | workings.additions, now))


def record_effect(proposal: Proposal, effect: CorrectionEffect) -> None:
    """Put an effect on a proposal, with the summary by participant that REST has always given."""
    proposal.packed_effect = pack(effect)
    proposal.impact["participants"] = _participant_lines(effect)


def _impact_on_prices(case: Case, workings: Workings) -> dict[str, Any]:
    """Size up a correction for staff and the Board: by report, and by threshold."""
    rules = rules_on(case.first_day)
    prices = price_changes(workings.changes)
    by_report = prices.group_by("report").agg(
        count=pl.len(), largest=_SIZE.max(), mean=rounded_mean(_SIZE)
    )
    order = [report.id for report in all_reports()]
    return {
        "paragraphs": list(workings.paragraphs),
        "remarks": list(workings.remarks),
        "count": prices.height,
        "reports": sorted(by_report.to_dicts(), key=lambda each: order.index(each["report"])),
        "thresholds": [
            {"test": test, "value": value, "threshold": threshold, "exceeded": value > threshold}
            for test, value, threshold in _significance_tests(case, workings, rules)
        ],
    }


def _significance_tests(
    case: Case, workings: Workings, rules: Rules
) -> Iterator[tuple[str, float, float]]:
    """Each test's name, value and threshold. They are advice, and decide nothing."""
    at_nodes, at_zones_and_hubs = _settlement_changes(case, workings)
    is_mcpc = pl.col("report") == INTERVAL_MCPCS.id
    at_a_node = _largest(at_nodes.filter(~is_mcpc))
    yield "Largest change at a node, $/MWh", at_a_node, rules.significant_node_change
    yield (
        "Largest change at a zone or hub, $/MWh",
        _largest(at_zones_and_hubs),
        rules.significant_zone_or_hub_change,
    )
    if has_awards(case):  # 6.3(7) gives an MCPC the threshold of a node
        of_an_mcpc = _largest(at_nodes.filter(is_mcpc))
        yield "Largest change in an MCPC, $/MW", of_an_mcpc, rules.significant_node_change
    is_real_time = case.kind is PriceKind.REAL_TIME
    most = rules.significant_real_time_count if is_real_time else rules.significant_dam_count
    yield "Settlement prices changed", at_nodes.height + at_zones_and_hubs.height, most
    if is_real_time:
        total = float(metered_energy_dollars(workings))
        yield "Metered energy: price change × output, $", total, rules.significant_metered_dollars


def _largest(changed: pl.DataFrame) -> float:
    return float(changed.select(_SIZE.max()).item() or 0)


def _participant_lines(effect: CorrectionEffect) -> list[dict[str, Any]]:
    """Over all days, largest change first, in dollars received. JSON has only floats."""
    changes: defaultdict[str, Decimal] = defaultdict(Decimal)
    originals: defaultdict[str, Decimal] = defaultdict(Decimal)
    meeting_board_test = set()
    for statement in effect.statements:
        for party in statement.counter_parties:
            for participant in party.participants:
                changes[participant.code] += participant.change
                if statement.is_tested:
                    originals[participant.code] += participant.original
                if party.meets_board_test:
                    meeting_board_test.add(participant.code)
    return [
        {
            "participant": code,
            "dollars": float(to_cents(as_received(changes[code]))),
            "day_dollars": float(to_cents(as_received(originals[code]))),
            "meets_board_test": code in meeting_board_test,
        }
        for code in sorted(changes, key=lambda code: (-abs(changes[code]), code))
    ]


def _settlement_changes(case: Case, workings: Workings) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The changed Public prices that settle: those of zones and hubs last, and all others first."""
    wide_points = zones_and_hubs(case.kind, *workings.read_span)
    at_nodes = {}
    at_zones_and_hubs = {}
    for report, rows in workings.changes.items():
        if not (report.period > SCED_INTERVAL and report.key and report.area == Area.PUBLIC):
            continue
        is_wide = pl.lit(False)
        if "settlementPoint" in report.key:
            is_wide = pl.col("settlementPoint").is_in(wide_points)
        at_nodes[report] = rows.filter(~is_wide)
        at_zones_and_hubs[report] = rows.filter(is_wide)
    return price_changes(at_nodes), price_changes(at_zones_and_hubs)


def paragraphs_in_words(proposal: Proposal) -> list[str]:
    """Say which paragraphs of 6.3(5) a preview falls under."""
    wording = _WITH_AWARDS if has_awards(proposal.case) else PARAGRAPHS
    return [wording[letter] for letter in proposal.impact["paragraphs"]]


def span_in_words(case: Case) -> str:
    """Name a case's prices and their span, to begin a sentence of a notice."""
    return f"{case.kind.label} prices from {in_words(case.span_start)} to {in_words(case.span_end)}"


def drafted_notice(proposal: Proposal) -> tuple[str, str]:
    """Draft a correction notice's short and long descriptions, from Public figures only."""
    case = proposal.case
    impact = proposal.impact
    effect = proposal.effect
    authority = {
        Authority.ORDINARY: "",
        Authority.BOARD: " The Board found them significantly affected by an error.",
    }.get(Authority(case.path), f" The authority is {Authority(case.path).label} {case.reference}.")
    sizes = [
        f"{each['report'].upper()}: {each['count']:,} changed, by {each['mean']:,.2f} on average"
        f" and {each['largest']:,.2f} at most."
        for each in impact["reports"]
        if CATALOGUE[each["report"]].area == Area.PUBLIC
    ]
    ground = "Ground" if case.kind is PriceKind.DAM else "Ground under 6.3(4)"
    paragraphs = [
        f"{span_in_words(case)} have been corrected.{authority}",
        f"{ground}: {Ground(case.ground).label}. Cause: {CorrectionCause(case.cause).label}.",
        " ".join(paragraphs_in_words(proposal)),
        "\n".join(sizes) or "No posted price changes.",
        *(totals_in_words(effect) if effect else ()),
        "The original and corrected values are in the price correction reports, and on the"
        f" Corrections page under {case}.",
    ]
    short = f"Correction of {case.kind.label} prices for {case.days_affected}"
    return short, "\n\n".join(filter(None, paragraphs))
