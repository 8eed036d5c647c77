"""What the demo keeps of a case. It is stored by field name, so a field is never renamed."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from ercotmis.demo.cases.profiles import USUAL_DAY, LoadProfile
from pricing import OfferCurve, ResourceKind
from pricing.arrays import Floats

LOAD_COMPANY = "LOAD"  # serves all the load, so that each other company's dollars are its units'


@dataclass(frozen=True, kw_only=True)
class CaseUnit:
    """A generator of the case or, if it was divided among companies, one share of it."""

    name: str
    generator: int  # its row of mpc.gen, from 1
    qse: str = ""
    bus: int
    kind: ResourceKind
    lsl_mw: float  # negative if it can consume
    hsl_mw: float
    ramp_mw_per_minute: float
    marginal_cost: OfferCurve
    startup_cost: float  # dollars
    min_energy_price: float  # $/MWh: the cost of an hour at LSL, spread over its energy

    @property
    def capacity_mw(self) -> float:
        return max(self.hsl_mw, -self.lsl_mw)

    @property
    def needs_commitment(self) -> bool:
        """Whether being On-Line obliges it to produce."""
        return self.lsl_mw > 0

    @property
    def offers_services(self) -> bool:
        is_qualified = not (self.kind.is_intermittent or self.kind is ResourceKind.NUCLEAR)
        return is_qualified and self.hsl_mw > max(self.lsl_mw, 0.0)

    @property
    def average_cost(self) -> float:
        """In $/MWh at full output, for a unit that needs commitment."""
        above_lsl = self.marginal_cost.cost(self.lsl_mw, self.hsl_mw)
        return (self.min_energy_price * self.lsl_mw + above_lsl) / self.hsl_mw


@dataclass(frozen=True, kw_only=True)
class FileLoad:
    """The load from a file. Each column is shared among some buses."""

    profile: LoadProfile  # in MW
    shares: tuple[dict[int, float], ...]  # for each column, by the bus's position in the network


@dataclass(frozen=True, kw_only=True)
class CaseSystem:
    """A case's units and load."""

    units: tuple[CaseUnit, ...]
    case_load_mw: tuple[float, ...]  # by bus, in the network's order
    file_load: FileLoad | None = None

    @property
    def generating_companies(self) -> list[str]:
        return sorted({unit.qse for unit in self.units})

    @property
    def capacity_mw(self) -> float:
        return sum(max(unit.hsl_mw, 0.0) for unit in self.units)

    def load_mw(self, moment: datetime) -> Floats:
        """Give each bus's load. One that the file leaves out has the usual day."""
        load_mw = USUAL_DAY.at(moment) * np.array(self.case_load_mw)
        if self.file_load:
            buses, columns, shares = self._placing
            load_mw[buses] = self.file_load.profile.at(moment)[columns] * shares
        return np.asarray(load_mw)

    def total_mw(self, moment: datetime) -> float:
        return float(self.load_mw(moment).sum())

    def extremes(self) -> tuple[datetime, datetime]:
        """Give a moment of the lightest load, and one of the heaviest."""
        moments = (self.file_load.profile if self.file_load else USUAL_DAY).moments()
        totals_mw = [self.total_mw(moment) for moment in moments]
        return moments[int(np.argmin(totals_mw))], moments[int(np.argmax(totals_mw))]

    @cached_property
    def _placing(self) -> tuple[list[int], list[int], Floats]:
        """The buses that the file gives, with the column and the share of each."""
        by_column = self.file_load.shares if self.file_load else ()
        buses = [bus for shares in by_column for bus in shares]
        columns = [column for column, shares in enumerate(by_column) for _ in shares]
        return buses, columns, np.array([s for shares in by_column for s in shares.values()])
