"""The site's menus, by who is asking."""

from datetime import date
from typing import Any

from django import template
from django.template import Context
from django.utils.html import format_html_join

from ercotmis.core.clock.reading import has_own_clock, market_now
from ercotmis.dashboard.templatetags.links import chosen_focus
from ercotmis.people.participants.models import Role
from ercotmis.rules.rulebook.in_force import design_name_on
from pricing.rules.design_names import ORDC
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import operating_day

register = template.Library()

# A label, its route, and the routes of the pages that belong under it.
_Entries = tuple[tuple[str, ...], ...]
_MAIN: _Entries = (
    ("Real time", "dashboard", "why", "changes"),
    ("Day ahead", "day-ahead"),
    ("Map", "map"),
    ("Explore", "explorer"),
    ("Reserves", "reserves"),
    ("Studies", "studies", "study", "study-new", "study-compare"),
    ("Reports", "catalogue", "report", "price-history", "status", "rules", "rule", "methodology"),
    ("Notices", "notices", "notice"),
    ("Corrections", "corrections"),
    ("API", "api-docs"),
)
_BOARD = ("Board", "board")
_CLOCK = ("Market clock", "market-clock")
_ORDC = ("ORDC", "ordc")
_DESKS: _Entries = (("Control room", "control-room"), ("Price desk", "desk", "staff-case"))
_STATEMENTS = (
    *("Statements", "statements", "statement", "statement-day", "statement-lines"),
    *("statement-line", "shadow", "shadow-day", "shadow-lines", "shadow-line"),
    "shadow-corrections",
)
_DISPUTES = (
    "Disputes",
    "disputes",
    "dispute",
    "dispute-new",
    "price-question",
    "price-question-new",
)
_STAFF_GROUPS: dict[str, _Entries] = {
    "Operations": (
        ("Day-ahead process", "day-ahead-process"),
        ("Deployments", "deployments"),
        ("Outlook", "outlook"),
        ("Overrides", "overrides"),
    ),
    "Inputs": (
        ("Submissions", "submissions", "submission"),
        ("Limits", "limits"),
        ("Entries", "entries"),
        ("Imports", "imports"),
    ),
    "Settlement": (
        _STATEMENTS,
        ("Meter data and load", "settlement-inputs"),
        ("Trades", "trades"),
        _DISPUTES,
        ("Resettlements", "resettlements"),
    ),
    "Oversight": (
        _BOARD,
        _ORDC,
        ("Calendar", "calendar"),
        ("Audit log", "audit-log"),
    ),
}
_FOOTER = (("Posting status", "status"), ("Rules", "rules"), ("What has changed", "changes"))
_COMPANY: _Entries = (
    ("My company", "company"),
    _STATEMENTS,
    _DISPUTES,
    ("Offers by hour", "offers"),
    ("Real-time offers", "submissions", "submission", "limits"),
    ("Day-ahead offers and awards", "trading"),
    ("Trades", "trades"),
    ("Instructions", "inbox"),
)


@register.inclusion_tag("menu.html", takes_context=True)
def menu(context: Context, which: str) -> dict[str, Any]:
    """Give the main menu's links or, if `which` is "own", those of the user's role."""
    user = getattr(context.get("request"), "user", None)
    if which != "own" or not user:
        return {"entries": _links(context, _MAIN)}

    if user.sees_whole_market:
        desks = (_BOARD, *_DESKS) if user.role == Role.BOARD else _DESKS
        entries = _links(context, (*desks, _CLOCK) if has_own_clock() else desks)
        left_out = desks if _has_an_ordc() else (*desks, _ORDC)
        for label, group in _STAFF_GROUPS.items():
            links = _links(context, tuple(each for each in group if each not in left_out))
            is_here = any(link["is_here"] for link in links)
            entries.append({"label": label, "links": links, "is_here": is_here})
    else:
        entries = _links(context, _COMPANY)
    is_demo = context.get("is_demo")
    if is_demo and is_demo():
        entries += _links(context, (("Play", "play"),))
    entries += _links(context, (("Alerts", "alerts"),))
    if user.manages_users:
        entries += _links(context, (("Users", "users"),))
    return {"entries": entries}


@register.simple_tag(takes_context=True)
def footer_menu(context: Context) -> str:
    """Give the footer's links."""
    focus = chosen_focus(context)
    links = [(focus.address(route), label) for label, route in _FOOTER]
    return format_html_join("", '<a href="{}">{}</a> · ', links)


def _has_an_ordc() -> bool:
    """Whether the ORDC is in force today, or the last change that is announced brings it back."""
    return ORDC in map(design_name_on, (operating_day(market_now()), date.max))


def _links(context: Context, entries: _Entries) -> list[dict[str, Any]]:
    """Each keeps what the reader chose, but not what the page filled in for them."""
    focus = chosen_focus(context)
    here = _route_shown(context)
    links = []
    for label, route, *routes_under_it in entries:
        route_args = ["public"] if route == "catalogue" else []
        is_here = here in (route, *routes_under_it)
        address = focus.address(route, *route_args)
        links.append({"label": label, "address": address, "is_here": is_here})
    return links


def _route_shown(context: Context) -> str | None:
    """A DAM price's explanation belongs under the DAM, though it shares real time's route."""
    request = context.get("request")
    if not (request and request.resolver_match):
        return None
    route: str = request.resolver_match.url_name
    is_dam_price = route == "why" and request.GET.get("price_kind") == PriceKind.DAM
    return "day-ahead" if is_dam_price else route
