"""The Ancillary Services in a row of the 60-day disclosure, under each of ERCOT's spellings."""

from collections.abc import Iterator

from ercotmis.core.files.tables import Row
from pricing import Rules, Service

# ERCOT divides RRS by how it is given: by governors, fast, or by relays. Here those are one.
_CODES = {
    Service.REGUP: ("REGUP", "URS"),
    Service.REGDN: ("REGDN", "DRS", "RegDown"),
    Service.RRS: ("RRSPFR", "RRSFFR", "RRSUFR", "RRSPF", "RRSFF", "RRSUF"),
    Service.ECRS: ("ECRS",),
    Service.NSPIN: ("NSPIN", "NS", "NonSpin"),
}


def numbers_in(row: Row, stem: str, service: Service) -> Iterator[float]:
    """Give the filled cells of one service, from columns such as `AS Awards RRSFFR`."""
    columns = (f"{stem} {code}" for code in _CODES[service])
    return (row.number_in(column) for column in columns if row.text(column))


def has_blank(row: Row, stem: str) -> bool:
    """Tell whether the row has such a column with nothing in it."""
    columns = (f"{stem} {code}" for codes in _CODES.values() for code in codes)
    return any(row.table.has(column) and not row.text(column) for column in columns)


def mw_by_service(row: Row, stem: str) -> dict[Service, float]:
    """Add up each service's MW, and leave out those with none."""
    totals_mw = {service: sum(numbers_in(row, stem, service)) for service in Service}
    return {service: mw for service, mw in totals_mw.items() if mw > 0}


def capability_mw(row: Row, rules: Rules) -> dict[Service, float]:
    """Give the most of each service. ERCOT discloses RRS in MW, and the others as ramp rates."""
    return {
        service: value * (1 if service is Service.RRS else rules.response_minutes(service))
        for service, value in mw_by_service(row, "AS Capability").items()
    }
