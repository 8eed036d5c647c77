"""One study's page: its question, and then its progress or its results."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from django.contrib.auth.views import redirect_to_login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.vary import vary_on_headers

from ercotmis.core.actions import Action, page_with
from ercotmis.core.actions.pages import ask_or_take
from ercotmis.core.actions.sent import SentForm
from ercotmis.core.bad_choices import showing_bad_choices
from ercotmis.dashboard.moments import given
from ercotmis.dashboard.studies.form.proposals import schedulable
from ercotmis.dashboard.studies.results import dollars, prices
from ercotmis.dashboard.studies.results.constraints import constraint_rows
from ercotmis.dashboard.studies.results.downloads import download_groups
from ercotmis.dashboard.studies.results.headline import headline_of
from ercotmis.dashboard.studies.results.maps import maps_of
from ercotmis.dashboard.studies.results.prices import PricePairs
from ercotmis.people.participants.audit_trail import rereading
from ercotmis.studies.changes.wording import describe
from ercotmis.studies.requests import access, actions
from ercotmis.studies.requests.models import Study
from ercotmis.studies.requests.publishing import may_publish
from ercotmis.studies.requests.results import ShownResult, result_for


@vary_on_headers("HX-Target")
@showing_bad_choices
def study_page(request: HttpRequest, id: str) -> HttpResponse:
    """Show a study to whoever may see it, with the steps that they may take."""
    user = request.user
    try:
        study = access.find_study(user, id)
    except Http404:
        return _not_found(request, id)
    if study.is_done and request.headers.get("HX-Target") == "map-body":
        return _slid_maps(request, study)

    result = result_for(study, user) if study.is_done else None
    changes = result.question.changes if result else access.changes_for(study, user)
    context = {
        "study": study,
        "changes": list(map(describe, changes)),
        "failure": access.failure_for(study, user),
        "lacks_a_worker": study.lacks_a_worker,
        "schedulable": schedulable(study, changes, user),
    }
    if result:
        context |= _findings(request, study, result)
    return page_with(request, "studies/study.html", _steps(request, study), context)


def study_progress(request: HttpRequest, id: str) -> HttpResponse:
    """Show how far a study has got. Once it has ended, have the browser load its page afresh."""
    study = access.find_study(request.user, id)
    if not study.is_under_way:
        return HttpResponse(headers={"HX-Refresh": "true"})
    context = {"study": study, "lacks_a_worker": study.lacks_a_worker}
    return render(request, "studies/progress.html", context)


def _not_found(request: HttpRequest, id: str) -> HttpResponse:
    """The answer is the same whether the study is another's or does not exist."""
    if "HX-Request" in request.headers:
        raise Http404
    if not request.user.is_authenticated:
        return redirect_to_login(request.get_full_path())
    sent = SentForm.of(request)
    if (sent.action_name, sent.subject_id) == (actions.DELETE.name, id):
        # The second half of a double click gets the first one's answer.
        return ask_or_take(request, actions.DELETE, sent)
    raise Http404


def _steps(request: HttpRequest, study: Study) -> list[Action]:
    """A step that was sent is always answered, so that one which came too late is told why."""
    manages = access.may_manage(study, request.user)
    is_offered = {
        actions.CANCEL: manages and study.is_under_way,
        actions.DELETE: manages and not study.is_published,
        actions.PUBLISH: may_publish(study, request.user),
    }
    sent = request.POST.get("action")
    return [step for step, offered in is_offered.items() if offered or step.name == sent]


def _findings(request: HttpRequest, study: Study, result: ShownResult) -> dict[str, Any]:
    asked, findings = given(request), result.findings
    own_company = getattr(request.user, "participant_id", None)
    company = dollars.chosen_company(asked, findings.amounts)
    ledgers = dollars.ledgers_of(result, own_company, company)
    markets = prices.markets_of(findings)
    context: dict[str, Any] = {
        "findings": findings,
        "headline": headline_of(markets, ledgers, findings.constraints),
        "constraints": constraint_rows(findings.constraints),
        "shows_constraints": access.is_insider(study, request.user),
        "company": company,
        "ledgers": ledgers,
        "markets": markets,
        "point": "",
    }
    if markets:
        market = prices.chosen_market(asked, markets)
        context |= {"market": market, **_prices(request, markets[market], asked)}
    return context | {"download_groups": download_groups(study, result, context["point"])}


def _prices(request: HttpRequest, pairs: PricePairs, asked: Mapping[str, str]) -> dict[str, Any]:
    point = prices.chosen_point(asked, pairs.points, pairs.leading_point)
    context = {
        "prices": pairs,
        "point": point,
        "price_chart": prices.before_and_after(pairs.at_point(point), "$/MWh", pairs.period),
        "point_means": pairs.means_at([point, *pairs.zones_and_hubs]),
        **_maps(request, pairs, point, with_ground=True),
    }
    if pairs.by_service:
        service = prices.chosen_service(asked, pairs.by_service)
        of_service = pairs.of_service(service["name"])
        chart = prices.before_and_after(of_service, service["unit"], pairs.period)
        context |= {"service": service, "service_chart": chart}
    return context


def _slid_maps(request: HttpRequest, study: Study) -> HttpResponse:
    asked = given(request)
    with rereading():  # or each move of the slider would add a line to the audit log
        markets = prices.markets_of(access.findings_for(study, request.user))
    if not markets:
        raise Http404
    pairs = markets[prices.chosen_market(asked, markets)]
    point = prices.chosen_point(asked, pairs.points, pairs.leading_point)
    context = {"point": point, **_maps(request, pairs, point, with_ground=False)}
    return render(request, "studies/map_body.html", context)


def _maps(
    request: HttpRequest, pairs: PricePairs, point: str, *, with_ground: bool
) -> dict[str, Any]:
    """A click on a node charts its prices, and keeps the page's other choices."""
    asked = given(request)
    maps = maps_of(pairs, asked, point, request.user, with_ground=with_ground)
    kept = {name: text for name, text in asked.items() if name != "point"}
    link = f"{request.path}?{urlencode(kept | {'point': ''})}"
    for panel in maps["panels"]:
        panel["chart"] |= {"link": link, "anchor": "#prices"}
    return maps
