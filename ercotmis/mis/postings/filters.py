"""The filters that pages and the API share, read from a query string."""

from collections.abc import Mapping
from dataclasses import replace

from ercotmis.core.rest import BadParameter, moment_in, time_range
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.query import Filters

FILTER_NAMES = ("from", "to", "location", "as_of")


def parse_filters(report: Report, parameters: Mapping[str, str]) -> Filters:
    """Read `from`, `to`, `location` and `as_of`, or refuse the first that is bad."""
    start, end = time_range(parameters)
    locations: tuple[str, ...] = ()
    if "location" in parameters:
        if not report.location:
            raise BadParameter("location", f"{report.id} is system-wide and has no locations")
        locations = tuple(filter(None, map(str.strip, parameters["location"].split(","))))
        if not locations or not "".join(locations).isprintable():
            raise BadParameter("location", "give one or more names, separated by commas")
    return Filters(start=start, end=end, locations=locations, as_of=moment_in(parameters, "as_of"))


def also_in_capitals(filters: Filters) -> Filters:
    """Let `hb_west` find HB_WEST, for a route that would otherwise answer with no rows."""
    capitals = map(str.upper, filters.locations)
    return replace(filters, locations=tuple(dict.fromkeys([*filters.locations, *capitals])))
