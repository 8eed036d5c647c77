"""The market as it stood while a change is in force. Each part is read only if it is needed."""

from collections.abc import Collection
from datetime import datetime
from functools import cached_property

from ercotmis.core.names import did_you_mean
from ercotmis.core.rest import BadField
from ercotmis.markets.inputs.capacity import Registered
from ercotmis.markets.inputs.models import NetworkModel
from ercotmis.markets.inputs.registrations import generators_at, latest_model, loads_at
from ercotmis.markets.realtime.models import ScedRun, ScedRunQuerySet
from ercotmis.studies.changes.checks.conflicts import ChangeWindow
from ercotmis.studies.changes.rules import StudiedRules
from ercotmis.studies.question import StudyQuestion
from pricing import InvalidInput, Network, Rules
from pricing.rules.market_time import HOUR, floor_to


class StandingMarket:
    """The runs, networks, Resources and studied rules of one window."""

    def __init__(self, question: StudyQuestion, window: ChangeWindow) -> None:
        self.question = question
        self.window = window
        self._days = StudyQuestion(start=window.start, end=window.end).days

    @property
    def runs(self) -> ScedRunQuerySet:
        start, end = self.window
        return ScedRun.objects.current().filter(timestamp__gte=start, timestamp__lt=end)

    @cached_property
    def run_times(self) -> list[datetime]:
        return list(self.runs.values_list("timestamp", flat=True))

    @cached_property
    def hourly_run_times(self) -> list[datetime]:
        """One run's time from each hour: enough to find an offer or a commitment."""
        return list({floor_to(time, HOUR): time for time in self.run_times}.values())

    @cached_property
    def networks(self) -> list[Network]:
        """Each version that was in force for any of the window."""
        start, end = self.window
        later = NetworkModel.objects.filter(effective_at__gt=start, effective_at__lt=end)
        models = filter(None, [latest_model(start), *later.defer("document")])
        networks = [model.network for model in models]
        if not networks:
            raise InvalidInput("this site had no network then, so only rules can be changed")
        return networks

    @cached_property
    def registered(self) -> dict[str, Registered]:
        """The Resources that took part as the window began, or as it ended."""
        registered: dict[str, Registered] = {}
        for moment in (self.window.start, *self.run_times[-1:]):
            registered |= generators_at(moment) | loads_at(moment)
        return registered

    @cached_property
    def rules(self) -> list[Rules]:
        """The studied rules of each Operating Day."""
        return list(map(StudiedRules(self.question).on, self._days))


def require_among(field: str, name: str, known: Collection[str], what: str) -> None:
    """Refuse a name that is not a known one, and suggest the nearest."""
    if name not in known:
        raise BadField(field, f"{name} is not {what}.{did_you_mean(name, known)}")
