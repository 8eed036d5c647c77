"""The site's menus, by who is asking."""

from typing import Any

from django import template
from django.template import Context
from django.utils.html import format_html_join

from ercotmis.dashboard.templatetags.links import chosen_focus

register = template.Library()

# A label, its route, and the routes of the pages that belong under it.
_Entries = tuple[tuple[str, ...], ...]
_MAIN: _Entries = (
    ("Real time", "dashboard", "why", "changes"),
    ("Day ahead", "day-ahead"),
    ("Map", "map"),
    ("Explore", "explorer"),
    ("Reserves", "reserves"),
    ("Reports", "catalogue", "report", "price-history", "status", "rules", "methodology"),
    ("Notices", "notices", "notice"),
    ("Corrections", "corrections"),
    ("API", "api-docs"),
)
_STAFF: _Entries = (
    ("Control room", "control-room"),
    ("Day-ahead process", "day-ahead-process"),
    ("Deployments", "deployments"),
    ("Outlook", "outlook"),
    ("Submissions", "submissions", "submission"),
    ("Limits", "limits"),
    ("Entries", "entries"),
    ("Price desk", "desk", "staff-case"),
    ("Board", "board"),
    ("Overrides", "overrides"),
    ("ORDC", "ordc"),
    ("Imports", "imports"),
    ("Calendar", "calendar"),
    ("Audit log", "audit-log"),
)
_FOOTER = (("Posting status", "status"), ("Rules", "rules"), ("What has changed", "changes"))
_COMPANY: _Entries = (
    ("My company", "company"),
    ("Real-time offers", "submissions", "submission", "limits"),
    ("Day-ahead offers and awards", "trading"),
    ("Instructions", "inbox"),
)


@register.inclusion_tag("menu.html", takes_context=True)
def menu(context: Context, which: str) -> dict[str, Any]:
    """Give the main menu's links or, if `which` is "own", those of the user's role."""
    request = context.get("request")
    entries = _MAIN
    user = getattr(request, "user", None)
    match = getattr(request, "resolver_match", None)
    if which == "own" and user:
        entries = (_STAFF if user.sees_whole_market else _COMPANY) + (("Alerts", "alerts"),)
        if user.manages_users:
            entries += (("Users", "users"),)
    focus = chosen_focus(context)
    links = []
    for label, name, *names_under_it in entries:
        address = focus.address(name, *(["public"] if name == "catalogue" else []))
        is_current = bool(match and match.url_name in (name, *names_under_it))
        links.append((label, address, is_current))
    return {"links": links}


@register.simple_tag(takes_context=True)
def footer_menu(context: Context) -> str:
    """Give the footer's links."""
    focus = chosen_focus(context)
    links = [(focus.address(route), label) for label, route in _FOOTER]
    return format_html_join("", '<a href="{}">{}</a> · ', links)
