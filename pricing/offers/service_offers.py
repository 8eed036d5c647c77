"""A Resource's offer of Ancillary Services, which the DAM and a co-optimized SCED both take."""

from dataclasses import dataclass
from math import isfinite

from pricing.errors import InvalidInput
from pricing.rules.services import Service


@dataclass(frozen=True, kw_only=True)
class ServiceOffer:
    """An Ancillary Service Offer. One that prices several is linked: each MW goes to any one."""

    mw: float
    prices: tuple[tuple[Service, float], ...]  # $/MW for the hour
    off_line: bool = False
    block: bool = False  # all of it to one service, or none

    def __post_init__(self) -> None:
        if self.mw <= 0:
            raise InvalidInput("mw: it must be above zero")
        if not self.prices:
            raise InvalidInput("price: give one for at least one service")
        if not (isfinite(self.mw) and all(isfinite(price) for _, price in self.prices)):
            raise InvalidInput("mw and each price must be finite numbers")
        if self.off_line and [service for service, _ in self.prices] != [Service.NSPIN]:
            raise InvalidInput("off_line: Off-Line Non-Spin cannot be linked, 4.5.1(4)(c)(iii)(A)")
