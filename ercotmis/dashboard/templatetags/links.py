"""The `link` tag, which makes the address of a page with its query."""

from datetime import datetime
from urllib.parse import quote, urlencode

from django import template
from django.urls import reverse
from django.utils import timezone

register = template.Library()


@register.simple_tag
def link(route: str, /, *route_args: object, **parameters: object) -> str:
    """Make the address of a named route, followed by those `parameters` that are not empty.

    A time is written in Central time with its offset, which tells the repeated hours apart.
    """
    query = {}
    for name, value in parameters.items():
        if isinstance(value, datetime):
            query[name] = timezone.localtime(value).isoformat()
        elif value not in (None, ""):
            query[name] = str(value)
    return f"{reverse(route, args=route_args)}?{urlencode(query, quote_via=quote)}"
