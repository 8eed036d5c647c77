"""/disputes/: staff's queue, and every dispute and price question that a reader may see."""

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.bad_choices import showing_bad_choices
from ercotmis.core.clock.reading import market_now
from ercotmis.core.lists import filtered_rows
from ercotmis.oversight.disputes.api import DisputeFilters
from ercotmis.oversight.disputes.choices import DisputeStatus
from ercotmis.oversight.disputes.models import Dispute, PriceQuestion
from ercotmis.oversight.disputes.pages.forms import filled_parameters
from ercotmis.oversight.disputes.queue import staff_queue
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import User

_PER_PAGE = 25


@page_for()
@showing_bad_choices
def disputes_page(request: HttpRequest, user: User) -> HttpResponse:
    """Show what waits for the reader first, and then everything, newest first."""
    chosen = filled_parameters(request)
    visible = Dispute.objects.visible_to(user).select_related("company")
    disputes = filtered_rows(DisputeFilters(chosen, visible))
    questions = PriceQuestion.objects.visible_to(user).select_related("company", "asked_by")
    record_certified_read(user, "disputes")
    is_staff = user.sees_whole_market
    context = {
        "queue": staff_queue(market_now()) if is_staff else [],
        "your_turn": [] if is_staff else visible.exclude(reply_by=None).order_by("reply_by"),
        "has_disputes": visible.exists(),
        "page": Paginator(disputes, _PER_PAGE).get_page(chosen.get("page")),
        "questions": Paginator(questions, _PER_PAGE).get_page(chosen.get("questions")),
        "chosen": chosen,
        "statuses": [("", "Any"), *DisputeStatus.choices],
    }
    return render(request, "disputes/disputes.html", context)
