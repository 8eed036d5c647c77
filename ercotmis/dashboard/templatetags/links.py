"""Tags for links and GET forms, which keep what the reader is looking at."""

from datetime import UTC, datetime
from typing import Any

from django import template
from django.forms.utils import flatatt
from django.template import Context
from django.utils import timezone
from django.utils.html import format_html, format_html_join

from ercotmis.core.bad_choices import bad_choices
from ercotmis.dashboard.focus import Focus, as_parameter, focus_of

register = template.Library()


@register.simple_tag(takes_context=True)
def link(context: Context, route: str, /, *route_args: object, **given: object) -> str:
    """Make the address of a named route, which keeps the page's day, `as_of`, point and market.

    They come from the page's `focus`, or else from its address. See `Focus.address`.
    """
    focus = context.get("focus") or chosen_focus(context)
    return focus.address(route, *route_args, **given)


@register.simple_tag(takes_context=True)
def sign_in_link(context: Context) -> str:
    """Make the address of the log-in page, which comes back to the view that the reader chose."""
    request = context.get("request")
    if request and request.GET and chosen_focus(context) != Focus():
        return Focus().address("login", next=request.get_full_path())
    return Focus().address("login")


@register.filter
def weighting(point_type: str) -> str:
    """Give the `type` by which `/why/` tells a zone's energy-weighted price from its plain one."""
    return "LZEW" if point_type.endswith("EW") else ""


def chosen_focus(context: Context) -> Focus:
    """What the reader chose, without the defaults that the page filled in."""
    request = context.get("request")
    return focus_of(request) if request else Focus()


@register.simple_tag(takes_context=True)
def keep_all_but(context: Context, *own_fields: str) -> str:
    """Hidden fields, so that a GET form keeps every choice in the address that it does not set."""
    kept = [
        (name, text)
        for name, texts in context["request"].GET.lists()
        if name not in (*own_fields, "page")
        for text in texts
        if text
    ]
    return format_html_join("", '<input type="hidden" name="{}" value="{}">', kept)


@register.inclusion_tag("choice.html", takes_context=True)
def field(
    context: Context, name: str, label: str, value: object = "", **attributes: Any
) -> dict[str, Any]:
    """One labelled field of a GET form. If its value was refused, it shows that value and why.

    `choices`, of value and label, make it a list. `hint` is shown under it. Anything else is an
    attribute of the input, with hyphens for underscores.
    """
    choices = attributes.pop("choices", None)
    hint = attributes.pop("hint", "")
    text = _as_typed(value)
    if isinstance(value, datetime):
        attributes |= _time_attributes(value)
    refused = bad_choices(context["request"]).get(name)
    if refused:
        refused.is_shown = True
        text = refused.typed
        # A browser would empty a date field that holds anything else.
        attributes |= {"type": "text", "aria_invalid": "true", "step": None}
    if choices is not None:
        attributes.pop("type", None)
    return {
        "name": name,
        "label": label,
        "text": text,
        "choices": choices.items() if isinstance(choices, dict) else choices,
        "hint": hint,
        "problem": _as_sentence(refused.problem) if refused else "",
        "attributes": flatatt({key.replace("_", "-"): each for key, each in attributes.items()}),
    }


@register.simple_block_tag(takes_context=True)
def after_bad_choices(context: Context, content: str) -> str:
    """Put before a page's content each refused parameter that none of its fields has shown."""
    request = context.get("request")
    refused = bad_choices(request) if request else {}
    notes = format_html_join(
        "",
        '<p class="note error" role="alert">“{}” in the address was left out. {}</p>',
        [
            (f"{name}={each.typed}", _as_sentence(each.problem))
            for name, each in refused.items()
            if not each.is_shown
        ],
    )
    return format_html("{}{}", notes, content)


def _as_sentence(problem: str) -> str:
    ending = "" if problem.endswith((".", "?")) else "."
    return f"{problem[:1].upper()}{problem[1:]}{ending}"


def _as_typed(value: object) -> str:
    if isinstance(value, datetime) and not _happens_twice(value):
        local = timezone.localtime(value).replace(tzinfo=None)
        return local.isoformat(timespec="seconds" if local.second else "minutes")
    return as_parameter(value)


def _time_attributes(moment: datetime) -> dict[str, str]:
    """A browser's time picker has no room for the offset that the repeated hour needs."""
    if _happens_twice(moment):
        return {"type": "text"}
    return {"step": "1"} if moment.second else {}


def _happens_twice(moment: datetime) -> bool:
    local = timezone.localtime(moment)
    return local.replace(fold=0).astimezone(UTC) != local.replace(fold=1).astimezone(UTC)
