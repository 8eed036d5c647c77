"""The public record of corrections, and the page of each, with its own prices."""

from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from ercotmis.core.actions import id_number
from ercotmis.dashboard.cases.prices import linked_rows, mcpcs_in_question, prices_in_question
from ercotmis.dashboard.focus import Focus
from ercotmis.dashboard.moments import View, given, price_page
from ercotmis.oversight.corrections.dollars.resettling import carriers_of
from ercotmis.oversight.corrections.dollars.wording import totals_in_words
from ercotmis.oversight.corrections.models import Case, CaseQuerySet
from ercotmis.oversight.corrections.record import Record, at_location
from ercotmis.rules.holidays.calendar import Deadlines

_CASES_PER_PAGE = 25
_PRICES_PER_PAGE = 50


@price_page
def record_page(request: HttpRequest, view: View) -> HttpResponse:
    """Show anyone the announced cases, with their timelines."""
    page = Paginator(_announced(view), _CASES_PER_PAGE).get_page(request.GET.get("page"))
    calendar = Deadlines(view.as_of)
    context = {
        "page": page,
        "as_of": view.as_of,
        "entries": [_entry(case, view, calendar) for case in page],
    }
    return render(request, "corrections/record.html", context)


@price_page
def correction_page(request: HttpRequest, view: View, id: str) -> HttpResponse:
    """Show anyone one case, and each Public price that it corrected, before and after."""
    case = get_object_or_404(Case.objects.public().with_timelines(), pk=id_number(id))
    context = _entry(case, view, Deadlines(view.as_of))
    context["as_of"] = view.as_of
    record = context["record"]
    if not _announced(view).contains(case):
        return render(request, "corrections/not_yet.html", context)
    proposal = case.proposal
    if record.correction and proposal and proposal.effect:
        context["totals"] = totals_in_words(proposal.effect)
        context["carriers"] = carriers_of(proposal, view.now)
    if record.reports:
        context |= _corrected_prices(record, given(request))
    return render(request, "corrections/correction.html", context)


def _announced(view: View) -> CaseQuerySet:
    cases = Case.objects.public().with_timelines()
    return cases.filter(first_notice__issued_at__lte=view.as_of) if view.as_of else cases


def _entry(case: Case, view: View, calendar: Deadlines) -> dict[str, Any]:
    return {
        "case": case,
        "record": Record(case, view.as_of),
        "final_at": calendar.final_at(case.kind, case.first_day),
        "in_question": prices_in_question(case, view.as_of),
        "mcpcs_in_question": mcpcs_in_question(case, view.as_of),
    }


def _corrected_prices(record: Record, asked: dict[str, str]) -> dict[str, Any]:
    """One report's at a time, since a day's LMPs by bus can be half a million rows."""
    report = record.report_named(asked["report"]) if "report" in asked else record.reports[0]
    prices = record.corrected_prices([report])
    names = prices["name"].unique().sort().to_list()
    location = None
    if "location" in asked:
        prices = at_location(prices, asked["location"])
        location = prices["name"][0]
    page = Paginator(range(prices.height), _PRICES_PER_PAGE).get_page(asked.get("page"))
    shown = prices.slice((page.number - 1) * _PRICES_PER_PAGE, _PRICES_PER_PAGE)

    def download(**filters: object) -> str:
        route = "api-corrected-prices"
        return Focus().address(route, record.case.pk, as_of=record.as_of, **filters)

    return {
        "report": report,
        "reports": {each.id: f"{each.id.upper()}: {each.title}" for each in record.reports},
        "names": names,
        "location": location,
        "page": page,
        "rows": linked_rows(shown, record.as_of),
        "download_shown": download(report=report.id, location=location),
        "download_all": download(),
    }
