"""Recognizing which report a file holds from its header alone, since files get renamed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache

from ercotmis.core.files.tables import column_key
from ercotmis.mis.postings.catalogue import CATALOGUE, Area, Report, all_reports
from ercotmis.mis.postings.columns import Column, ColumnKind
from ercotmis.oversight.disclosures.layouts import BLOCKS, PRICED
from pricing.rules.services import ADDED_SERVICES, ORIGINAL_SERVICES_IN_ERCOTS_FILES

FLAG = "DSTFlag"
# A yearly file of MCPCs has a column for each. ERCOT's have ECRS, whether or not this market does.
_ORIGINAL_SERVICES = tuple(map(str, ORIGINAL_SERVICES_IN_ERCOTS_FILES))
_SERVICES = tuple(dict.fromkeys([*_ORIGINAL_SERVICES, "ECRS", *map(str, ADDED_SERVICES)]))
_FLAG_NAMES = (FLAG, "RepeatedHourFlag", "RepeatHourFlag")
# Other names that a column has had, in any report.
_OTHER_NAMES = {
    "HourEnding": ("DeliveryHour",),
    "DeliveryHour": ("HourEnding",),
    "SettlementPoint": ("SettlementPointName",),
    "SettlementPointName": ("SettlementPoint",),
    "ElectricBusName": ("ElectricalBus",),
    **{
        f"AS Capability {kind}R": (f"AS Capability {kind}",) for kind in ("RRSPF", "RRSFF", "RRSUF")
    },
    **{
        f"PRICE{block}_{code}": (f"PRICE{block}_{earlier}",)
        for block in range(1, BLOCKS + 1)
        for code, earlier in PRICED.items()
    },
    "LMP": ("CappedLMP",),
    "SystemLambda": ("CappedSystemLambda", "SystemLamda"),  # so spelled in the yearly adders
    "LMPOriginal": ("CappedLMPOriginal",),
    "LMPCorrected": ("CappedLMPCorrected",),
}
# These reports' columns have come and gone. A file needs its keys, and one of each group here.
_NEEDS: dict[str, list[tuple[str, ...]]] = {
    "np6-323-cd": [("systemLambda",), ("RTORPA", "RTRDPA")],
    "np6-324-cd": [("RTRSVPOR", "RTRDPA")],
    "np6-325-cd": [("systemLambda",), ("RTORPA", "RTRDPA")],
    "np6-86-cd": [("shadowPrice",), ("maxShadowPrice",)],
    "np4-191-cd": [("shadowPrice",), ("constraintLimit",)],
    "np4-179-cd": [("REGUP",), ("ONNS", "RRSPFR")],
    "np4-159-cd": [("distributionFactor",)],
    "np4-160-sg": [("settlementLoadZone",), ("resourceNode",)],
    "np4-197-m-soglmp": [("finalLMPCorrected",)],
    "np3-965-er": [("basePoint",), ("HSL",)],
    "np3-965-er-esr": [("basePoint",), ("HSL",), ("SOC",)],
    "np3-965-er-load": [("basePoint",), ("MPC",), ("consumption",)],
    "np3-965-er-as-offers": [("quantityMW1",), ("price1REGUP",)],
    "np4-791-cd": [("SWCAP", "DASWCAP"), ("SWCAP", "RTSWCAP")],
    "rt-adder-corrections": [("systemLambdaCorrected",), ("RTORPACorrected", "RTRDPACorrected")],
}
_KEYS_THAT_A_FILE_MAY_LACK = ("offerType",)  # `offer_types` supplies it
_LONGEST_HEADER = 20_000  # characters; the 60-day disclosure's has 4,000
_MOST_CURVE_POINTS = 99
# How the keys of a curve's columns begin. They go on as mw1, price1, mw2 and so on.
_CURVES = {
    "SCED1Curve": "sced1curve",
    "SCED2Curve": "sced2curve",
    "submittedCurve": "submittedtpo",
    "bid": "scedbidtobuycurve",
}
# The yearly load workbook's names for the columns that it does not call as we do.
_NATIVE_LOAD = {
    "farWest": "FWEST",
    "northC": "NCENT",
    "southern": "SOUTH",
    "southC": "SCENT",
    "total": "ERCOT",
}


@dataclass(frozen=True, eq=False)
class Layout:
    """One shape in which ERCOT publishes a report: its usual file, or a yearly history."""

    report: Report
    names: Mapping[str, Sequence[str]]  # our column → the keys of the headers that it can have
    needs: Sequence[Sequence[str]]  # a file must have one column of each group
    melted: Sequence[str] = ()  # a column for each value of the report's key
    is_history: bool = False


@dataclass(frozen=True, eq=False)
class Match:
    """How a file's header fits a layout, and which of its columns are left over."""

    layout: Layout
    headers: dict[str, str]  # our column → the file's
    curves: dict[str, list[str]] = field(default_factory=dict)  # MW 1, price 1, MW 2...
    unused: Sequence[str] = ()

    @cached_property
    def report(self) -> Report:
        return self.layout.report


def timing(report: Report) -> list[Column]:
    """The columns that say when a row is: its date and hour if it has them, or else its stamp."""
    derived = [column for column in report.columns if column.derived is not None]
    times = [column for column in derived if column.kind is not ColumnKind.FLAG]
    date_and_hour = [column for column in times if column.kind is not ColumnKind.TIMESTAMP]
    return date_and_hour or times


def flag_of(column: Column, report: Report) -> Column | None:
    """The repeated-hour flag that follows a stored time, where it has one."""
    next_place = report.columns.index(column) + 1
    if next_place == len(report.columns):
        return None
    following = report.columns[next_place]
    is_repeated_hour_flag = following.kind is ColumnKind.FLAG and following.derived is not None
    is_for_the_rows_time = following.csv_name in _FLAG_NAMES
    return following if is_repeated_hour_flag and not is_for_the_rows_time else None


def recognize(header: tuple[str, ...]) -> Match | None:
    """Find the layout that fits a header best. `certainty` decides if it is surely the file's."""
    if sum(map(len, header)) > _LONGEST_HEADER:
        return None
    return _nearest(header)


@lru_cache(maxsize=256)
def _nearest(header: tuple[str, ...]) -> Match | None:
    by_key = {column_key(name): name.strip() for name in header if name.strip()}
    attempts = (_match(layout, by_key) for layout in _layouts())
    return min(filter(None, attempts), key=_distance, default=None)


def _distance(match: Match) -> tuple[int, ...]:
    """How badly a header fits a layout. Each measure breaks the ties of those before it."""
    lacking = len(match.layout.names) - len(match.headers)
    # Where nothing else tells them apart, a file must not be taken for Public.
    is_public = match.report.area == Area.PUBLIC
    return len(match.unused), not _is_named_as(match), _respelled(match), lacking, is_public


def _respelled(match: Match) -> int:
    """Count the headers that are not spelled as the report spells them.

    Only their spelling tells a Certified report's columns from those of its disclosure.
    """
    own = {column.csv_name.replace(" ", "") for column in _spellings(match.report)}
    return sum(1 for header in match.headers.values() if header.replace(" ", "") not in own)


def _is_named_as(match: Match) -> bool:
    """Whether the flag's name suits the layout. Only it tells a yearly file from a daily one."""
    has_daily_name = column_key(match.headers.get(FLAG, "")) == column_key(FLAG)
    return not has_daily_name if match.layout.is_history else has_daily_name


def _match(layout: Layout, by_key: Mapping[str, str]) -> Match | None:
    """Fit a file's headers, given by their keys, to a layout. None if they do not fit."""
    headers = {}
    left = dict(by_key)
    for name, choices in layout.names.items():
        key = next((key for key in choices if key in left), None)
        if key:
            headers[name] = left.pop(key)
    if not all(headers.keys() & set(group) for group in layout.needs):
        return None
    curves = {}
    for name, stem in _CURVES.items():
        if name in layout.names:
            points = [left.pop(key) for key in _curve_keys(stem) if key in left]
            if points:
                curves[name] = points
    # A report of names alone would otherwise fit any file whose values we failed to recognize.
    values = headers.keys() - {FLAG, *layout.report.key, *_time_names(layout.report)}
    if left and (not values or "deliveryinterval" in left):
        return None
    return Match(layout, headers, curves, list(left.values()))


def _curve_keys(stem: str) -> Iterator[str]:
    for point in range(1, _MOST_CURVE_POINTS + 1):
        yield f"{stem}mw{point}"
        yield f"{stem}price{point}"


def _time_names(report: Report) -> list[str]:
    return [column.name for column in timing(report)]


@cache
def _layouts() -> list[Layout]:
    """Every layout. Those that are not Public are here so that their files are refused by name."""
    return [*map(_own, all_reports()), *_histories()]


def _own(report: Report, *, is_history: bool = False) -> Layout:
    """The layout of a report's usual file."""
    names: dict[str, list[str]] = {}
    for column in _spellings(report):
        if column.csv_name.replace(" ", "") in _FLAG_NAMES:
            names[FLAG] = _keys(*_FLAG_NAMES)
        else:
            other_names = _OTHER_NAMES.get(column.csv_name, ())
            known = names.get(column.name, [])
            names[column.name] = _keys(*known, column.csv_name, *other_names, column.name)
    _time, *stored = report.first_schema
    values = _NEEDS.get(report.id) or _each_of(*stored)
    key = [name for name in report.key if name not in _KEYS_THAT_A_FILE_MAY_LACK]
    needs = [*_each_of(*_time_names(report), *key), *values]
    return Layout(report, names, needs, is_history=is_history)


def _spellings(report: Report) -> list[Column]:
    """Every column that a file of the report can have, once for each layout that has it."""
    listed = [column for era in report.layouts for column in era.columns]
    return [*listed, *report.optional_columns, *filter(None, [report.dated_by])]


def _histories() -> Iterator[Layout]:
    """The layouts of ERCOT's yearly files."""
    yield _own(CATALOGUE["np6-905-cd"], is_history=True)
    yield _own(CATALOGUE["np4-190-cd"], is_history=True)
    yield _yearly_mcpcs()
    yield _yearly_load()


def _yearly_mcpcs() -> Layout:
    """A year of the DAM's MCPCs, which has a column for each Ancillary Service."""
    mcpcs = CATALOGUE["np4-188-cd"]
    times = {name: keys for name, keys in _own(mcpcs).names.items() if name not in mcpcs.schema}
    services = {service: _keys(service) for service in _SERVICES}
    needs = _each_of(*_time_names(mcpcs), *_ORIGINAL_SERVICES)
    return Layout(mcpcs, times | services, needs, melted=_SERVICES, is_history=True)


def _yearly_load() -> Layout:
    """A year of load by weather zone, which has the date and the hour in one column."""
    load = CATALOGUE["np6-345-cd"]
    names = {
        name: [*keys, *_keys(_NATIVE_LOAD.get(name, name))]
        for name, keys in _own(load).names.items()
        if name in load.schema
    }
    names["hourEnding"] = _keys("Hour Ending", "Hour_End")
    needs = _each_of(*names)
    return Layout(load, names | {FLAG: _keys(*_FLAG_NAMES)}, needs, is_history=True)


def _each_of(*names: str) -> list[tuple[str, ...]]:
    """Needs that only having every one of these columns meets."""
    return [(name,) for name in names]


def _keys(*names: str) -> list[str]:
    return list(dict.fromkeys(map(column_key, names)))
