"""The market's own clock, which every process reads."""

from datetime import datetime, timedelta

from django.db import models


class ClockState(models.TextChoices):
    """What the market's clock is doing."""

    WALL = "wall", "On the wall clock"
    PAUSED = "paused", "Paused"
    STEPPING = "stepping", "Stepping"
    RUNNING = "running", "Running"  # at the wall clock's pace, but ahead of it or behind
    WAITING = "waiting", "Waiting for the wall clock"  # which is behind it


class MarketClock(models.Model):
    """One row at most, from the first time that the clock is moved."""

    ONLY_ROW = 1

    id = models.SmallIntegerField(primary_key=True, default=ONLY_ROW)
    reached = models.DateTimeField()  # market time is never earlier than this, which only grows
    lead = models.DurationField(null=True)  # over the wall clock; null while it stands at `reached`
    step_from = models.DateTimeField(null=True)  # null unless a step is under way
    step_to = models.DateTimeField(null=True)  # null for a step that chases the wall clock

    def __str__(self) -> str:
        return f"Market clock, at {self.reached.isoformat()} or later"

    def time_at(self, real: datetime) -> datetime:
        """Give the market's time at a real one."""
        if self.lead is None:
            return self.reached
        return max(self.reached, real + self.lead)

    def state_at(self, real: datetime) -> ClockState:
        """Say what the clock is doing at a real time."""
        if self.step_from:
            return ClockState.STEPPING
        if self.lead is None:
            return ClockState.PAUSED
        if self.lead != timedelta(0):
            return ClockState.RUNNING
        return ClockState.WAITING if self.reached > real else ClockState.WALL
