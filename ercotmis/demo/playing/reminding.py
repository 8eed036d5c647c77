"""Telling a trader that what they sent is for a Resource that the simulation still runs."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.urls import reverse

from ercotmis.demo.models import DemoMarket
from ercotmis.demo.playing.takeovers import played_between
from ercotmis.demo.wording import listed
from ercotmis.markets.inputs.entries import WITHOUT_A_RESOURCE, Item


def still_simulated(items: Sequence[Item], now: datetime, **signal: Any) -> str | None:
    """Give the note for a submission's receipt, if it needs one."""
    if not DemoMarket.objects.exists():
        return None
    named = {item.resource for item in items if item.kind not in WITHOUT_A_RESOURCE}
    simulated = sorted(named - played_between(now, now))
    if not simulated:
        return None
    return (
        f"The simulation still submits for {listed(simulated)}, and may replace this. To stop that,"
        f" take over at {reverse('play')}."
    )
