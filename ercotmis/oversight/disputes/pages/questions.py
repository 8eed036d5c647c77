"""Asking about a price, and the page on which the question is answered."""

from contextlib import suppress
from typing import Any

from django.http import HttpRequest, HttpResponse

from ercotmis.core.actions import page_with
from ercotmis.core.bad_choices import showing_bad_choices
from ercotmis.core.rest import BadField, moment_in, one_of
from ercotmis.oversight.disputes import actions, shown
from ercotmis.oversight.disputes.mail import address_of
from ercotmis.oversight.disputes.pages.forms import (
    as_typed,
    case_choices,
    filled_parameters,
    with_choices,
)
from ercotmis.oversight.disputes.price_cases import open_cases_on
from ercotmis.oversight.disputes.price_questions import PRICE_REPORTS, case_result, find_price
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import User
from pricing.rules.finality import PriceKind


@page_for()
@showing_bad_choices
def asking_page(request: HttpRequest, user: User) -> HttpResponse:
    """Show the form, filled in with the price that the reader was looking at."""
    asked = filled_parameters(request)
    kind = PriceKind(one_of(asked, "price_kind", PRICE_REPORTS) or PriceKind.REAL_TIME)
    point = asked.get("point", "")
    time = moment_in(asked, "time")
    is_weighted = bool(one_of(asked, "type", ["LZEW"]))
    context: dict[str, Any] = {}
    if point and time:
        with suppress(BadField):  # the form says so, if it is sent unchanged
            context["price"] = find_price(user, kind, point, time, energy_weighted=is_weighted)
    values = {
        "price_kind": kind.value,
        "point": point,
        "time": as_typed(time) if time else "",
        "energy_weighted": is_weighted,
        "email": address_of(user),
    }
    return page_with(request, "disputes/asking.html", [actions.ASK], context, values)


@page_for()
def question_page(request: HttpRequest, user: User, id: str) -> HttpResponse:
    """Show a question to its asker's company, or to staff."""
    asked = shown.find_question(user, id)
    case = shown.case_for(user, asked.case)
    context = {
        "asked": asked,
        "answered_by": shown.name_for(user, asked.answered_by),
        "case": case,
        "case_result": case_result(asked) if asked.case_ended_at else "",
    }
    cases = open_cases_on([asked.kind], (asked.span_start, asked.span_end))
    answer = with_choices(actions.ANSWER, "case", case_choices(cases))
    return page_with(request, "disputes/question.html", [answer], context)
