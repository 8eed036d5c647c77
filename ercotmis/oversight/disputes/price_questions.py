"""Questioning a posted price, which anyone who is signed in may do, and an analyst's answer."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

import polars as pl

from ercotmis.core.locks import exclusive
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadField, Refused
from ercotmis.markets.dayahead.reports.public import MCPCS as DAY_AHEAD_MCPCS
from ercotmis.markets.dayahead.reports.public import PRICES as DAY_AHEAD_PRICES
from ercotmis.markets.realtime.reports.co_optimized import INTERVAL_MCPCS
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.postings.models import Reader
from ercotmis.mis.postings.query import Filters, read
from ercotmis.oversight.corrections.models import CaseState
from ercotmis.oversight.disputes import mail, price_cases
from ercotmis.oversight.disputes.models import PriceQuestion, random_id
from ercotmis.oversight.disputes.price_names import PriceName, price_name, service_named
from ercotmis.oversight.disputes.timeline import ANALYSTS
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import floor_to, in_words
from pricing.rules.services import Service

PRICE_REPORTS = {PriceKind.REAL_TIME: SETTLEMENT_POINT_PRICES, PriceKind.DAM: DAY_AHEAD_PRICES}
_MCPC_REPORTS = {PriceKind.REAL_TIME: INTERVAL_MCPCS, PriceKind.DAM: DAY_AHEAD_MCPCS}
MOST_WAITING = 20  # of one user, so that nobody buries the queue
_POINT = "settlementPoint"
_PRICE = "settlementPointPrice"


@dataclass(frozen=True)
class QuestionedPrice:
    """One posted Settlement Point Price, or a service's MCPC."""

    kind: PriceKind
    point: str  # or the service's code
    is_energy_weighted: bool
    start: datetime
    end: datetime
    price: Decimal

    @property
    def name(self) -> PriceName:
        return price_name(self.point)


def find_price(
    reader: Reader, kind: PriceKind, point: str, time: datetime, *, energy_weighted: bool = False
) -> QuestionedPrice:
    """Find the price in effect at a point and a time, or say which of the two has none."""
    if service := service_named(point):
        return _find_mcpc(reader, kind, service, time)
    report = PRICE_REPORTS[kind]
    start = floor_to(time, report.period)
    end = start + report.period
    prices = read(report, reader, Filters(start=start, end=end)).drop_nulls(_PRICE)
    if prices.is_empty():
        raise BadField("time", f"No {kind.label} price has been posted for {in_words(start)}.")
    is_weighted = energy_weighted and kind is PriceKind.REAL_TIME
    if kind is PriceKind.REAL_TIME:
        prices = prices.filter(pl.col("settlementPointType").str.ends_with("EW") == is_weighted)
    by_point = dict(prices[_POINT, _PRICE].iter_rows())
    name = known_as(point, by_point)
    if not name:
        problem = f"{point!r} has no such price at that time.{did_you_mean(point, by_point)}"
        raise BadField("point", problem)
    return QuestionedPrice(kind, name, is_weighted, start, end, by_point[name])


def _find_mcpc(
    reader: Reader, kind: PriceKind, service: Service, time: datetime
) -> QuestionedPrice:
    report = _MCPC_REPORTS[kind]
    start = floor_to(time, report.period)
    end = start + report.period
    rows = read(report, reader, Filters(start=start, end=end, locations=(service.value,)))
    mcpcs = rows["MCPC"].drop_nulls()
    if mcpcs.is_empty():
        problem = f"No {kind.label} MCPC of {service.label} has been posted for {in_words(start)}."
        raise BadField("time", problem)
    return QuestionedPrice(kind, service.value, False, start, end, mcpcs[0])


def ask_question(
    actor: User,
    now: datetime,
    *,
    price_kind: str,
    point: str,
    time: datetime,
    question: str,
    energy_weighted: bool = False,
    email: str = "",
) -> PriceQuestion:
    """Put a question about one price in the analysts' queue."""
    price = find_price(actor, PriceKind(price_kind), point, time, energy_weighted=energy_weighted)
    asked = PriceQuestion(
        id=random_id("Q"),
        company=actor.participant,
        asked_by=actor,
        asked_at=now,
        email=email,
        price_kind=price.kind,
        point=price.point,
        is_energy_weighted=price.is_energy_weighted,
        span_start=price.start,
        span_end=price.end,
        price_cents=int(price.price.scaleb(2)),
        question=question,
    )
    with exclusive():
        _require_room_for(asked)
        asked.save()
        record_step(actor, now, "questioned a price", asked)
        _tell_asker(asked, "Received", "A price analyst will answer it.", now)
        analysts = mail.staff_addresses(ANALYSTS, but=actor)
        mail.write_to(analysts, asked, "Asked", "It is in the analysts' queue.", now)
    return asked


@exclusive()
def answer_question(
    asked: PriceQuestion,
    actor: User,
    now: datetime,
    *,
    answer: str,
    case: int | None = None,
    ground: str = "",
    cause: str = "",
) -> PriceQuestion:
    """Answer a question. It may be linked to an open `case`, or given a ground for a new one."""
    asked.refresh_from_db()
    if asked.answered_at:
        raise Refused(f"{asked} has already been answered, by {asked.answered_by}.")
    if case:
        asked.case = price_cases.link_case(case, asked, [asked.kind], actor, now)
    elif ground or cause:
        span = asked.span_start, asked.span_end
        asked.case = price_cases.open_case_for(
            asked, asked.kind, span, actor, now, ground=ground, cause=cause
        )
    asked.answer = answer
    asked.answered_by = actor
    asked.answered_at = now
    asked.save()
    record_step(actor, now, "answered a price question", asked)
    _tell_asker(asked, "Answered", "Sign in to read the answer.", now)
    return asked


def tell_of_ended_cases(now: datetime) -> None:
    """Tell each asker whose question went to a case how that case has ended."""
    untold = PriceQuestion.objects.filter(case_ended_at=None).select_related("case")
    for asked in untold.filter(case__state__in=[CaseState.CORRECTED, CaseState.CLOSED]):
        asked.case_ended_at = now
        asked.save()
        _tell_asker(asked, case_result(asked), "", now)


def case_result(asked: PriceQuestion) -> str:
    """Say how the case that a question went to has ended."""
    if asked.case and asked.case.state == CaseState.CORRECTED:
        return "The review ended in a price correction"
    return "The review ended, and the price stands"


def _require_room_for(asked: PriceQuestion) -> None:
    waiting = PriceQuestion.objects.filter(asked_by=asked.asked_by, answered_at=None)
    twin = waiting.filter(
        price_kind=asked.price_kind,
        point=asked.point,
        span_start=asked.span_start,
        question=asked.question,
    ).first()
    if twin:
        raise Refused(f"You have already asked this, as {twin}.")
    if waiting.count() >= MOST_WAITING:
        raise Refused(f"You have {MOST_WAITING} questions waiting. Ask again once one is answered.")


def _tell_asker(asked: PriceQuestion, what: str, more: str, now: datetime) -> None:
    mail.write_to([asked.email or mail.address_of(asked.asked_by)], asked, what, more, now)
