"""Recognizing a report from a header alone."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache

from ercotmis.core.files.tables import column_key
from ercotmis.mis.postings.catalogue import CATALOGUE, Area, Report, all_reports
from ercotmis.mis.postings.columns import Column, ColumnKind
from pricing.rules.services import ADDED_SERVICES, ORIGINAL_SERVICES_IN_ERCOTS_FILES

FLAG = "DSTFlag"
# A yearly file of MCPCs has a column for each. ERCOT's have ECRS, whether or not this market does.
_ORIGINAL_SERVICES = tuple(map(str, ORIGINAL_SERVICES_IN_ERCOTS_FILES))
_SERVICES = tuple(dict.fromkeys([*_ORIGINAL_SERVICES, "ECRS", *map(str, ADDED_SERVICES)]))
_FLAG_NAMES = (FLAG, "RepeatedHourFlag", "RepeatHourFlag")
# Other names that a column has had, in any report.
_ALSO = {
    "HourEnding": ("DeliveryHour",),
    "DeliveryHour": ("HourEnding",),
    "SettlementPoint": ("SettlementPointName",),
    "SettlementPointName": ("SettlementPoint",),
    "ElectricBusName": ("ElectricalBus",),
    **{
        name: (f"Capped{name}",)
        for name in (
            "LMP",
            "SystemLambda",
            "LMPOriginal",
            "LMPCorrected",
            "MCPCOriginal",
            "MCPCCorrected",
        )
    },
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
}
_LONGEST_HEADER = 20_000  # characters; the 60-day disclosure's has 4,000
_CURVES = {"SCED1Curve": "sced1curve", "SCED2Curve": "sced2curve", "submittedCurve": "submittedtpo"}
_NATIVE_LOAD = {
    "farWest": "FWEST",
    "northC": "NCENT",
    "southern": "SOUTH",
    "southC": "SCENT",
    "total": "ERCOT",
}


@dataclass(frozen=True, eq=False)
class Layout:
    report: Report
    names: Mapping[str, Sequence[str]]  # our column → the headers that it can have
    needs: Sequence[Sequence[str]]
    melted: Sequence[str] = ()  # a column for each value of the report's key
    is_history: bool = False


@dataclass(frozen=True, eq=False)
class Match:
    layout: Layout
    headers: dict[str, str]  # our column → the file's
    curves: dict[str, list[str]] = field(default_factory=dict)  # MW 1, price 1, MW 2...
    unused: Sequence[str] = ()

    @cached_property
    def report(self) -> Report:
        return self.layout.report


def timing(report: Report) -> list[Column]:
    """The columns that say when a row is."""
    derived = [c for c in report.columns if c.derived is not None and c.kind is not ColumnKind.FLAG]
    return [c for c in derived if c.kind is not ColumnKind.TIMESTAMP] or derived


def flag_of(column: Column, report: Report) -> Column | None:
    """The repeated-hour flag that follows a stored time, where it has one."""
    following = report.columns[report.columns.index(column) + 1 :][:1]
    flags = [c for c in following if c.kind is ColumnKind.FLAG and c.derived is not None]
    return next((c for c in flags if c.csv_name not in _FLAG_NAMES), None)


def recognize(header: tuple[str, ...]) -> Match | None:
    """The nearest layout of those whose columns it has, which may still not be the file's."""
    if sum(map(len, header)) > _LONGEST_HEADER:
        return None
    return _nearest(header)


@lru_cache(maxsize=256)
def _nearest(header: tuple[str, ...]) -> Match | None:
    by_key = {column_key(name): name.strip() for name in header if name.strip()}
    matches = (match for layout in _layouts() if (match := _match(layout, by_key)))
    return min(matches, key=_distance, default=None)


def _distance(match: Match) -> tuple[int, ...]:
    lacking = len(match.layout.names) - len(match.headers)
    # Where nothing else tells them apart, a file must not be taken for Public.
    is_public = match.report.area == Area.PUBLIC
    return len(match.unused), not _is_named_as(match), _respelled(match), lacking, is_public


def _respelled(match: Match) -> int:
    """Only their spelling tells a Certified report's columns from those of its disclosure."""
    own = {column.csv_name.replace(" ", "") for column in match.report.columns}
    return sum(header.replace(" ", "") not in own for header in match.headers.values())


def _is_named_as(match: Match) -> bool:
    """The yearly workbooks have the daily files' columns, but their own names for them."""
    return match.layout.is_history == (column_key(match.headers.get(FLAG, "")) != "dstflag")


def _match(layout: Layout, by_key: Mapping[str, str]) -> Match | None:
    headers, left = {}, dict(by_key)
    for name, choices in layout.names.items():
        if key := next((key for key in choices if key in left), None):
            headers[name] = left.pop(key)
    if not all(headers.keys() & set(group) for group in layout.needs):
        return None
    curves = {}
    for name, stem in _CURVES.items():
        keys = (f"{stem}{part}{n}" for n in range(1, 100) for part in ("mw", "price"))
        if name in layout.names and (points := [left.pop(key) for key in keys if key in left]):
            curves[name] = points
    # A report of names alone would otherwise fit any file whose values we failed to recognize.
    values = headers.keys() - {FLAG, *layout.report.key, *(c.name for c in timing(layout.report))}
    if left and (not values or "deliveryinterval" in left):
        return None
    return Match(layout, headers, curves, list(left.values()))


@cache
def _layouts() -> list[Layout]:
    """Those that are not Public too, so that their files are known for what they are."""
    return [*map(_own, all_reports()), *_histories()]


def _own(report: Report, *, is_history: bool = False) -> Layout:
    names = {}
    for column in (*report.columns, *report.other_eras):
        if column.csv_name.replace(" ", "") in _FLAG_NAMES:
            names[FLAG] = _keys(*_FLAG_NAMES)
        else:
            names[column.name] = _keys(
                column.csv_name, *_ALSO.get(column.csv_name, ()), column.name
            )
    values = _NEEDS.get(report.id) or [(name,) for name in list(report.schema)[1:]]
    needs = [*((c.name,) for c in timing(report)), *((name,) for name in report.key), *values]
    return Layout(report, names, needs, is_history=is_history)


def _histories() -> Iterator[Layout]:
    yield _own(CATALOGUE["np6-905-cd"], is_history=True)
    yield _own(CATALOGUE["np4-190-cd"], is_history=True)

    mcpcs = CATALOGUE["np4-188-cd"]
    names = {n: keys for n, keys in _own(mcpcs).names.items() if n not in mcpcs.schema}
    needs = [(name,) for name in (*(c.name for c in timing(mcpcs)), *_ORIGINAL_SERVICES)]
    yield Layout(mcpcs, names | {s: _keys(s) for s in _SERVICES}, needs, _SERVICES, is_history=True)

    load = CATALOGUE["np6-345-cd"]
    names = {
        name: [*keys, *_keys(_NATIVE_LOAD.get(name, name))]
        for name, keys in _own(load).names.items()
        if name in load.schema
    }
    names["hourEnding"] = _keys("Hour Ending", "Hour_End")
    needs = [(name,) for name in names]
    yield Layout(load, names | {FLAG: _keys(*_FLAG_NAMES)}, needs, is_history=True)


def _keys(*names: str) -> list[str]:
    return list(dict.fromkeys(map(column_key, names)))
