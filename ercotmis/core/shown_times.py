"""The `date` filter of every template."""

from datetime import datetime, timezone
from typing import Any

from django import template
from django.template import defaultfilters

register = template.Library()


@register.filter("date", expects_localtime=True)
def date_with_zone(value: Any, form: str | None = None) -> str:
    """As Django's, which leaves out CDT or CST in the one hour that needs it: the repeated one."""
    if isinstance(value, datetime) and (offset := value.utcoffset()) is not None:
        value = value.replace(tzinfo=timezone(offset, value.tzname() or ""))
    return defaultfilters.date(value, form)
