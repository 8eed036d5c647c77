"""Opening or finding the correction case for a dispute or a question. Only a case moves a price."""

from collections.abc import Collection
from datetime import datetime

from ercotmis.core.rest import BadField
from ercotmis.oversight.corrections import cases
from ercotmis.oversight.corrections.models import Case, CaseQuerySet
from ercotmis.oversight.corrections.questions import grounds_for
from ercotmis.oversight.disputes.models import Dispute, PriceQuestion
from ercotmis.people.participants.models import User
from pricing.rules.finality import PriceKind

Span = tuple[datetime, datetime]


def open_cases_on(kinds: Collection[PriceKind], span: Span) -> CaseQuerySet:
    """List the open cases that cover any of some prices."""
    start, end = span
    return Case.objects.still_open().filter(
        price_kind__in=kinds, span_start__lt=end, span_end__gt=start
    )


def link_case(
    number: int,
    about: Dispute | PriceQuestion,
    kinds: Collection[PriceKind],
    actor: User,
    now: datetime,
) -> Case:
    """Find an open case on the prices in question, and note the link on its own timeline."""
    case = open_cases_on(kinds, (about.span_start, about.span_end)).filter(pk=number).first()
    if not case:
        raise BadField("case", f"Case {number} is not an open case on these prices.")
    cases.log(case, actor, now, f"Linked to {about}")
    return case


def open_case_for(
    about: Dispute | PriceQuestion,
    kind: PriceKind,
    span: Span,
    actor: User,
    now: datetime,
    *,
    ground: str,
    cause: str,
) -> Case:
    """Open a private case. Announcing it, or taking it to the Board, is done on its own page."""
    for name, given in (("ground", ground), ("cause", cause)):
        if not given:
            raise BadField(name, f"A new case needs its {name}.")
    if ground not in grounds_for(kind):
        raise BadField("ground", f"{kind.label} prices do not come from SCED.")
    case = cases.new_case(
        now,
        span_start=span[0],
        span_end=span[1],
        ground=ground,
        cause=cause,
        price_kind=kind,
        staff_notes=f"Opened for {about}.",
    )
    cases.begin(case, actor, now)
    return case
