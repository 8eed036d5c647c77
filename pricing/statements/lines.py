"""A statement's line, and the market's own accounts that a line can go to."""

from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

# A company's code has no spaces, so none can be mistaken for one of these.
BALANCING_ACCOUNT = "CRR Balancing Account"
UNALLOCATED_ACCOUNT = "Unallocated Account"  # takes a total that has nobody to be shared among
DEFAULT_QSE = "Default QSE"  # serves the load that is assigned to no other
MARKET_ACCOUNTS = (BALANCING_ACCOUNT, UNALLOCATED_ACCOUNT, DEFAULT_QSE)


class StatementKind(StrEnum):
    """The two statements that a recipient gets for each Operating Day."""

    DAM = "dam"
    REAL_TIME = "real-time"

    @property
    def label(self) -> str:
        return "DAM" if self is StatementKind.DAM else "Real-Time"


class Line(NamedTuple):
    """One recipient's amount for one charge type, place and interval, rounded once."""

    start: datetime
    is_hourly: bool  # or else it is for a Settlement Interval
    recipient: str
    statement: StatementKind
    charge: str  # its name in the Protocols, such as RTEIAMT
    location: str  # a Settlement Point, "SOURCE to SINK" or a Resource; "" if system-wide
    point: str  # the Settlement Point whose price it takes, or a path's sink; "" if none
    resource: str  # the Resource, or those behind the point joined by " + "; "" if none
    quantity: Decimal | None  # MWh, or MW for an hour, to three decimals
    price: Decimal | None  # to four decimals
    amount: Decimal  # negative is a payment to the recipient
    estimated_from: str  # what stands in for a missing quantity, such as "telemetry"; or ""
    determinants: str  # every number of its formula, as "RTSPP=40.00; RTAML=30.000"
