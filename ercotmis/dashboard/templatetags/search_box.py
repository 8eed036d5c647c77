"""The search box of every page."""

from dataclasses import asdict
from typing import Any

from django import template
from django.template import Context

from ercotmis.dashboard.focus import as_parameter
from ercotmis.dashboard.templatetags.links import chosen_focus

register = template.Library()


@register.inclusion_tag("finding/box.html", takes_context=True)
def search_box(context: Context) -> dict[str, Any]:
    """A box whose results keep what the reader is looking at."""
    kept = {name: as_parameter(value) for name, value in asdict(chosen_focus(context)).items()}
    return {"kept": {name: text for name, text in kept.items() if text}, "q": context.get("q", "")}
