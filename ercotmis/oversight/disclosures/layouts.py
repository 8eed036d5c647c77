"""The columns of ERCOT's 60-day SCED disclosure under the co-optimized design."""

from dataclasses import replace

from ercotmis.mis.postings.columns import Column, dollars, megawatt_hours, megawatts, price, text
from pricing.rules.services import Service

CURVE_POINTS = 35
SUBMITTED_POINTS = 10
BLOCKS = 6  # of service offers: five of a Resource's own, and then the proxy
# ERCOT divides RRS by how it is given: by governors, by relays, or fast. This market has no fast.
BY_GOVERNOR = "RRSPFR"
BY_RELAY = "RRSUFR"
_FAST = "RRSFFR"
# The services that a block can price, each with its code in ERCOT's files before 2026-06-25.
PRICED = {
    "REGUP": "URS",
    "REGDN": "DRS",
    BY_GOVERNOR: "RRSPF",
    BY_RELAY: "RRSUF",
    _FAST: "RRSFF",
    "NSPIN": "NS",
    "ECRS": "ECRS",
}
ON_LINE, OFF_LINE, REG_DOWN = "ONRES", "OFFNS", "REGDN"  # the types of offer


def code_of(service: Service, *, by_relay: bool) -> str:
    """Give ERCOT's code for a service in these files."""
    if service is Service.RRS:
        return BY_RELAY if by_relay else BY_GOVERNOR
    return service.value


def in_mw(header: str, about: str) -> Column:
    """Declare a column of MW whose stored name is its header without the spaces."""
    return megawatts(header, header.replace(" ", ""), about)


def wide(curve: Column, stem: str, points: int = CURVE_POINTS) -> Column:
    """Write a curve as ERCOT does, in a pair of columns for each point."""
    return replace(curve, csv_name=stem, points=points)


def _capability(code: str) -> Column:
    """That of RRS is in MW. Another's is the ramp that reaches its MW in the service's time."""
    column = in_mw(f"AS Capability {code}", "As its status, qualification and ramp allowed")
    return column if code.startswith("RRS") else replace(column, unit="MW/min")


RAMPS = tuple(
    replace(in_mw(f"Ramp Rate {way}", "As telemetered"), unit="MW/min") for way in ("Up", "Down")
)
CAPABILITIES = tuple(map(_capability, ("REGUP", "REGDN", "ECRS", "NSPIN", BY_GOVERNOR, _FAST)))
# ERCOT's first files of loads leave the last letter off the kinds of RRS, as gridstatus expects.
LOAD_CAPABILITIES = tuple(
    replace(column, csv_name=column.csv_name.removesuffix("R"))
    for column in map(
        _capability, ("NSPIN", "ECRS", "REGUP", "REGDN", BY_GOVERNOR, _FAST, BY_RELAY)
    )
)
AWARDS = tuple(
    in_mw(f"AS Awards {code}", "Awarded by the run")
    for code in ("NSPIN", _FAST, BY_GOVERNOR, BY_RELAY, "ECRS", "REGUP", "REGDN")
)
SELF_PROVIDED = tuple(
    in_mw(f"Self Provided {code}", "As ERCOT gives it") for code in (_FAST, BY_RELAY, "ECRS")
)
COSTS = tuple(
    dollars(name, name.replace(" ", ""), "As offered")
    for name in (*(f"Start Up {each} Offer" for each in ("Cold", "Hot", "Inter")), "Min Gen Cost")
)
BID_TYPE = text("Bid_Type", "bidType", "The kind of offer")
CHARGE = (
    megawatt_hours("State of Charge", "SOC", "When the run began"),
    megawatt_hours("Minimum SOC", "minSOC", "The least that it may hold"),
    megawatt_hours("Maximum SOC", "maxSOC", "The most that it may hold"),
)


def price_name(block: int, code: str) -> str:
    """Name the stored column of one block's price for one service."""
    return f"price{block}{code}"


def quantity_name(block: int) -> str:
    """Name the stored column of one block's MW."""
    return f"quantityMW{block}"


def _block(number: int) -> list[Column]:
    whose = "the proxy block" if number == BLOCKS else f"block {number}"
    prices = (
        price(f"PRICE{number}_{code}", price_name(number, code), f"{code} from {whose}")
        for code in PRICED
    )
    quantity = megawatts(f"QUANTITY_MW{number}", quantity_name(number), f"The MW of {whose}")
    return [*(replace(each, unit="$/MW") for each in prices), quantity]


OFFER_BLOCKS = tuple(column for number in range(1, BLOCKS + 1) for column in _block(number))
