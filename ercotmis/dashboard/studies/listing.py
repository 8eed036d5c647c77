"""The page that lists studies, and says what the reader may study."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.vary import vary_on_headers

from ercotmis.core.clock.reading import market_now
from ercotmis.dashboard.studies.spans import days_in_stretches
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_at
from ercotmis.studies.ready import ready_studies
from ercotmis.studies.requests import asking
from ercotmis.studies.requests.access import listed_studies, may_study, studies_visible_to
from ercotmis.studies.requests.models import StudyQuerySet, StudyState

_PAGE_SIZE = 15
_MOST_TO_COMPARE = 200


@vary_on_headers("HX-Target")
def studies_page(request: HttpRequest) -> HttpResponse:
    """List the reader's own studies, other people's, and the published and the ready ones."""
    user = request.user
    context = _own_studies(user) if isinstance(user, User) else {}
    if request.headers.get("HX-Target") == "own":
        # Once the session has ended, the list must go stale and not turn empty.
        return render(request, "studies/own.html", context) if context else HttpResponse(status=403)

    visible = listed_studies(user)
    if isinstance(user, User):
        others = visible.unpublished().exclude(owner=user)
        context["others"] = Paginator(others, _PAGE_SIZE).get_page(request.GET.get("others"))
    published = Paginator(visible.published(), _PAGE_SIZE)
    context |= {
        **terms_of_study(asking.days_open_to(user) if isinstance(user, User) else []),
        "may_study": may_study(user),
        "published": published.get_page(request.GET.get("published")),
        "comparable": comparable_studies(visible),
        "ready_studies": ready_studies(),
    }
    return render(request, "studies/studies.html", context)


def terms_of_study(open_days: Sequence[date]) -> dict[str, Any]:
    """Give a page the limits, the days that the reader may study, and the reason for those."""
    return {
        "limits": asking,
        "open_days": days_in_stretches(open_days),
        "disclosure_days": rules_at(market_now()).disclosure_days,
    }


def comparable_studies(studies: StudyQuerySet) -> list[tuple[str, str]]:
    """List the latest of some studies that are finished, as the choices of a form."""
    done = studies.filter(state=StudyState.DONE)[:_MOST_TO_COMPARE]
    return [(id, f"{title} ({id})") for id, title in done.values_list("public_id", "title")]


def _own_studies(user: User) -> dict[str, Any]:
    own = list(studies_visible_to(user).filter(owner=user))
    return {
        "own": own,
        "is_any_under_way": any(study.is_under_way for study in own),
        "lacks_a_worker": any(study.lacks_a_worker for study in own),
    }
