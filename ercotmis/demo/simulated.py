"""What the demo needs of the market that it simulates: the Texas one, or any case's."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from datetime import date, datetime

from ercotmis.core.jobs.registry import Commit
from ercotmis.demo.metering import MeterReaders
from ercotmis.demo.sending import Deed, OwnedItems


class SimulatedMarket(ABC):
    """The companies, plants and load behind a demo's inputs."""

    title: str  # what a sentence calls it
    disclaimer: str  # at the top of every page
    credit: str  # at the foot of every page
    companies: Sequence[str]  # their codes. The sign-in page offers the first one's accounts
    scenarios: Collection[str]  # those that it can play
    has_stories: bool  # whether a new site is given a past of corrections and disputes

    @abstractmethod
    def bring_up_to_date(self, now: datetime) -> None:
        """Register whatever a site that an earlier release made still lacks."""

    @abstractmethod
    def prepare_feed(self, moment: datetime) -> Commit:
        """Work out what is sent just before a SCED run, and return the step that sends it."""

    @abstractmethod
    def dam_inputs(self, day: date, sent_at: datetime) -> list[Deed]:
        """Give the sending of all that a day's DAM needs, or nothing if it has been sent."""

    @abstractmethod
    def dam_entries(self, day: date) -> OwnedItems:
        """Give the companies' entries for an ordinary day's DAM."""

    @abstractmethod
    def real_time_entries(self, day: date) -> OwnedItems:
        """Give the entries that the companies send for a whole day, just before it begins."""

    @abstractmethod
    def meter_readers(self) -> MeterReaders:
        """Say whose load is metered, and which readings come late."""

    @abstractmethod
    def report_trades(self, moment: datetime, now: datetime) -> None:
        """Report the trades that the companies have made with one another by an hour."""
