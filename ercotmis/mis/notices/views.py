"""The list of notices, their Atom feed, and the banner on every page."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from django.contrib.syndication.views import Feed
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.urls import reverse_lazy
from django.utils.feedgenerator import Atom1Feed
from django.utils.html import escape, linebreaks

from ercotmis.core.actions import page_with
from ercotmis.core.bad_choices import bad_choices, showing_bad_choices
from ercotmis.core.clock.reading import market_now, real_now
from ercotmis.core.lists import filtered_rows
from ercotmis.core.outbox.emails import outbox_trouble
from ercotmis.core.roles import role_of
from ercotmis.mis.notices import actions
from ercotmis.mis.notices.mail import subscription_of
from ercotmis.mis.notices.models import Notice, NoticeKind
from ercotmis.mis.notices.search import NoticeFilters
from ercotmis.people.participants.models import Role

_PER_PAGE = 50


def banner(request: HttpRequest) -> dict[str, Callable[[], QuerySet[Notice]]]:
    """Give every template the active notices, which are read only if it shows them."""
    return {"active_notices": lambda: Notice.objects.active(market_now()).gravest_first()}


def banner_only(request: HttpRequest) -> HttpResponse:
    """Give the banner by itself, for a page to refresh it."""
    return render(request, "notices/banner.html")


@showing_bad_choices
def notices(request: HttpRequest) -> HttpResponse:
    """List and search the notices, with forms to issue one and to subscribe."""
    typed = {name: request.GET.get(name, "").strip() for name in NoticeFilters.base_filters}
    chosen = {name: text for name, text in typed.items() if text}
    context: dict[str, Any] = {"chosen": chosen, "kinds": [("", "All"), *NoticeKind.choices]}
    matching = filtered_rows(NoticeFilters(chosen, Notice.objects.all()))
    if bad_choices(request):  # no other forms, since they would be sent to this same bad address
        return render(request, "notices/notices.html", context)

    context["page"] = Paginator(matching, _PER_PAGE).get_page(request.GET.get("page"))
    own = subscription_of(request.user.pk)
    context["subscription"] = own
    if role_of(request) == Role.OPERATOR:
        context["trouble"] = outbox_trouble(real_now())
    offered = [actions.ISSUE, actions.SUBSCRIBE]
    return page_with(request, "notices/notices.html", offered, context, own)


class NoticeFeed(Feed[Notice, None]):
    """The latest notices, for a feed reader."""

    feed_type = Atom1Feed
    title = "ercotmis notices"
    author_name = "ercotmis"
    link = reverse_lazy("notices")

    def items(self) -> QuerySet[Notice]:
        return Notice.objects.all()[:_PER_PAGE]

    def item_title(self, item: Notice) -> str:
        return _printable(f"{item}: {item.short_description}")

    def item_description(self, item: Notice) -> str:
        text = render_to_string("notices/notice.txt", {"notice": item})
        return linebreaks(escape(_printable(text)))  # Atom summaries are HTML

    def item_link(self, item: Notice) -> str:
        return item.page

    def item_pubdate(self, item: Notice) -> datetime:
        return item.issued_at

    def item_updateddate(self, item: Notice) -> datetime:
        return item.ended_at or item.issued_at


def _printable(text: str) -> str:
    """XML cannot hold control characters, which pasted text sometimes has."""
    return "".join(each if each.isprintable() or each == "\n" else " " for each in text)
