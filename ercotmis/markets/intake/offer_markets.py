"""The two markets in which a Resource is offered, and what it can offer in each."""

from django.db import models

from ercotmis.markets.inputs.capacity import Registered
from ercotmis.markets.inputs.design_checks import has_kind
from ercotmis.markets.inputs.entries import SCED_OFFERS
from ercotmis.markets.inputs.models import EntryKind, Registration
from ercotmis.markets.inputs.qualification import qualified
from ercotmis.markets.inputs.submissions import may_submit
from pricing.rules.design_names import CO_OPTIMIZED


class OfferMarket(models.TextChoices):
    """One COP serves both, and under co-optimization one service offer."""

    REAL_TIME = "real_time", "Real time"
    DAY_AHEAD = "day_ahead", "Day ahead"

    @property
    def usual_kind(self) -> EntryKind:
        """The offer whose closing times are the market's."""
        is_real_time = self is OfferMarket.REAL_TIME
        return EntryKind.ENERGY_OFFER_CURVE if is_real_time else EntryKind.THREE_PART_OFFER

    def kinds_for(self, registered: Registered, design: str) -> list[EntryKind]:
        """List the kinds of offer and bid that a Resource can make, the most usual first."""
        services = [EntryKind.AS_OFFER] if qualified(registered) else []
        if self is OfferMarket.DAY_AHEAD:
            is_generator = isinstance(registered, Registration)
            return [EntryKind.THREE_PART_OFFER, *services] if is_generator else services
        kinds = (kind for kind in (*SCED_OFFERS, EntryKind.ENERGY_BID) if has_kind(design, kind))
        energy = [kind for kind in kinds if may_submit(kind, registered)]
        return [*energy, *services] if design == CO_OPTIMIZED else energy
