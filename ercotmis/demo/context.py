"""What every page needs to know about the demo."""

from typing import Any

from django.http import HttpRequest

from ercotmis.demo.models import DemoMarket

# Each role's account, what it is called, and the page where its work starts.
DEMO_USERS = {
    "qarmad_viewer": ("Viewer", "company"),
    "qarmad_trader": ("Trader", "trading"),
    "qarmad_security_admin": ("Security admin", "users"),
    "operator": ("Operator", "control-room"),
    "price_analyst": ("Price analyst", "desk"),
    "board": ("Board", "board"),
    "monitor": ("Market monitor", "audit-log"),
}


def is_demo(request: HttpRequest) -> dict[str, Any]:
    """Lets every page say that its data is synthetic."""
    return {"is_demo": DemoMarket.objects.exists, "demo_users": DEMO_USERS}
