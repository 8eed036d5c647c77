"""The strip of operators' instructions, on every page of a QSE's user."""

from typing import Any

from django import template

from ercotmis.core.clock.reading import market_now
from ercotmis.dashboard.operating.news import news_for
from ercotmis.people.participants.models import User

register = template.Library()


@register.inclusion_tag("realtime/news_items.html")
def news_items(user: User) -> dict[str, Any]:
    """Give the strip's lines as they are now, even on a page that shows the past."""
    return news_for(user, market_now())
