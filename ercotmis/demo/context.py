"""What every page needs to know about the demo."""

from functools import cache
from typing import Any

from django.http import HttpRequest

from ercotmis.demo.feed import demo_exists
from ercotmis.demo.markets import simulated_market


def demo_users() -> dict[str, tuple[str, str]]:
    """Give each role's account, with what it is called and the page where its work starts."""
    company = simulated_market().companies[0].lower()
    return {
        f"{company}_viewer": ("Viewer", "company"),
        f"{company}_trader": ("Trader", "trading"),
        f"{company}_security_admin": ("Security admin", "users"),
        "operator": ("Operator", "control-room"),
        "price_analyst": ("Price analyst", "desk"),
        "board": ("Board", "board"),
        "monitor": ("Market monitor", "audit-log"),
    }


def is_demo(request: HttpRequest) -> dict[str, Any]:
    """Lets every page say that its market is simulated. Each is read only if a page asks."""
    return {
        "is_demo": cache(demo_exists),
        "demo_market": cache(simulated_market),
        "demo_users": demo_users,
    }
