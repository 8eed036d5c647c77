"""The two markets in which a Resource is offered, and what it can offer in each."""

from django.db import models

from ercotmis.markets.inputs.capacity import Registered
from ercotmis.markets.inputs.entries import SCED_OFFERS
from ercotmis.markets.inputs.models import EntryKind, Registration
from ercotmis.markets.inputs.qualification import qualified
from ercotmis.markets.inputs.submissions import may_submit


class OfferMarket(models.TextChoices):
    """Each has its own offers. One COP serves both."""

    REAL_TIME = "real_time", "Real time"
    DAY_AHEAD = "day_ahead", "Day ahead"

    @property
    def usual_kind(self) -> EntryKind:
        """The offer whose closing times are the market's."""
        is_real_time = self is OfferMarket.REAL_TIME
        return EntryKind.ENERGY_OFFER_CURVE if is_real_time else EntryKind.THREE_PART_OFFER

    def kinds_for(self, registered: Registered) -> list[EntryKind]:
        """List the kinds of offer and bid that a Resource can make, the most usual first."""
        if self is OfferMarket.REAL_TIME:
            kinds = (*SCED_OFFERS, EntryKind.ENERGY_BID)
            return [kind for kind in kinds if may_submit(kind, registered)]
        energy = [EntryKind.THREE_PART_OFFER] if isinstance(registered, Registration) else []
        return [*energy, EntryKind.AS_OFFER] if qualified(registered) else energy
