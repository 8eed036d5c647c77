"""The strips at the top of every page: which past it looks at, and the notices in force."""

from typing import Any

from django import template
from django.template import Context
from django.urls import reverse

from ercotmis.core.clock.reading import market_now
from ercotmis.core.clock.status import clock_status
from ercotmis.dashboard.back_then import notices_in_force
from ercotmis.dashboard.focus import price_pages
from ercotmis.dashboard.templatetags.links import chosen_focus
from ercotmis.mis.notices.models import Notice

register = template.Library()

_MOST_PAST_NOTICES = 3  # a stormy day's would fill the screen
_WHEN = ("as_of", "day", "time", "run", "from", "to", "step", "page")
# Their own headings name the chosen day, and they cannot look back to a moment.
_PAGES_OF_A_DAY = ("statement-day", "statement-lines", "shadow-day", "shadow-lines", "trades")


@register.inclusion_tag("banners.html", takes_context=True)
def banners(context: Context) -> dict[str, Any]:
    """Show the market's time if it is not the wall clock's, and the notices."""
    return {"clock_status": clock_status, "user": context.get("user"), **_notices_for(context)}


def _notices_for(context: Context) -> dict[str, Any]:
    """Give the active notices. A page that looks back shows those of its own time instead."""
    request = context.get("request")
    focus = chosen_focus(context)
    active_now = Notice.objects.active(market_now()).gravest_first()
    if not (request and request.resolver_match and focus.is_past):
        return {"active_notices": active_now}

    route = request.resolver_match.url_name
    present = request.GET.copy()
    for name in _WHEN:
        present.pop(name, None)
    shown = {"focus": focus, "back_to_now": f"{request.path}?{present.urlencode()}".rstrip("?")}
    if route == "price-history":  # which is about one time, and has no present
        shown["back_to_now"] = reverse("dashboard")
    if route not in price_pages() and "as_of" not in context:
        # A list's own `from` and `to` are filters, which need no explaining.
        hands_on_a_day = "day" in request.GET and route not in _PAGES_OF_A_DAY
        hands_it_on = "as_of" in request.GET or hands_on_a_day
        return (shown if hands_it_on else {}) | {"active_notices": active_now}

    now = focus.as_of or market_now()
    notices = list(notices_in_force(focus.day, now).gravest_first())
    return shown | {
        "looks_back": True,
        "now": now,
        "is_still_to_come": now > market_now(),
        "notices": notices[:_MOST_PAST_NOTICES],
        "more": len(notices[_MOST_PAST_NOTICES:]),
        "active_count": active_now.count(),
    }
