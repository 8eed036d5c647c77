"""The calendar and the day picker, for statements and for shadow settlement alike."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from ercotmis.dashboard.statements.viewpoint import DaySpan


def month_grid(month: DaySpan, by_day: Mapping[date, object], today: date) -> dict[str, Any]:
    """Give the calendar's template a cell for every day, with what there is to show for it."""
    return {
        "month": month.first,
        "month_before": f"{month.first - timedelta(days=1):%Y-%m}",
        "month_after": f"{month.last + timedelta(days=1):%Y-%m}",
        "is_unfinished": month.first <= today <= month.last,
        "today": today,
        "cells": [(day, by_day.get(day)) for day in month.days],
    }


def day_picker(day: date) -> dict[str, Any]:
    """Give the control that chooses a day its day, and that day's neighbours."""
    return {"day": day, "before": day - timedelta(days=1), "after": day + timedelta(days=1)}
