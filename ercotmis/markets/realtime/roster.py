"""Whose each Resource is, and where it is settled, for the rows that a run posts."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from ercotmis.markets.inputs.as_of import owners
from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.inputs.registrations import generators_at, loads_at


@dataclass(frozen=True, kw_only=True)
class Roster:
    """Each mapping is by a Resource's name. A study adds Resources that are not registered."""

    moment: datetime
    qse_of: dict[str, str]
    node_of: dict[str, str]  # of Generation Resources

    @classmethod
    def at(cls, moment: datetime) -> "Roster":
        """Read the registrations."""
        nodes = Registration.objects.values_list("name", "resource_node")
        return cls(moment=moment, qse_of=owners(), node_of=dict(nodes))

    @cached_property
    def taking_part(self) -> frozenset[str]:
        """The registered Resources that are in the market at the moment."""
        return frozenset([*generators_at(self.moment), *loads_at(self.moment)])
