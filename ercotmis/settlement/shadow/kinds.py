"""The kinds of file that a company uploads, and the columns that each has."""

from collections.abc import Sequence
from dataclasses import dataclass

from ercotmis.mis.postings.catalogue import Report
from ercotmis.settlement.inputs.files.layouts import KWH, NameColumn
from ercotmis.settlement.shadow import reports
from ercotmis.settlement.shadow.reports import AS_ONLY, AWARDED, BOUGHT, SELF_ARRANGED, SOLD
from pricing.rules.services import Service, one_of

# With no network to ask, a point's type is told by its name, as ERCOT gives them.
ZONE_PREFIX = "LZ_"
HUB_PREFIX = "HB_"
SIDES = {
    **dict.fromkeys((SOLD, "sell", "sale", "offer"), SOLD),
    **dict.fromkeys((BOUGHT, "buy", "purchase", "bid"), BOUGHT),
}
# ERCOT's own files split some services by how they are provided. Each has one price.
_SUBTYPES = {
    Service.RRS: ("RRSPFR", "RRSFFR", "RRSUFR"),
    Service.ECRS: ("ECRSS", "ECRSM", "OFFEC"),
    Service.NSPIN: ("ONNS", "OFFNS", "NSPNM"),
}
SERVICES = {
    name: service.value
    for service in Service
    for name in (service.value, service.label, *_SUBTYPES.get(service, ()))
}
_POSITIONS = (AWARDED, AS_ONLY, SELF_ARRANGED)

_SERVICE = NameColumn(
    "ancillaryType",
    ("ASType", "AncillaryType", "Service"),
    f"a service: write {one_of(list(Service))}",
    SERVICES,
)
_POSITION = NameColumn(
    "position",
    ("Position",),
    f"a position: write {one_of(_POSITIONS)}",
    _POSITIONS,
    is_required=False,
)
_POINT = NameColumn("settlementPoint", ("SettlementPoint", "SettlementPointName", "Point"))
_SIDE = NameColumn("side", ("Side",), f"a side: write {SOLD} or {BOUGHT}", SIDES)


def _name(*other_headers: str) -> NameColumn:
    return NameColumn("name", ("Name", *other_headers), is_required=False)


@dataclass(frozen=True)
class ShadowKind:
    """One kind of file."""

    slug: str  # in addresses, and as stored
    title: str
    about: str
    report: Report
    names: Sequence[NameColumn]
    headers: tuple[str, ...]  # what the quantity's column may be called; the first in a starter

    @property
    def quantity(self) -> str:
        """The report's column for the quantity, which is also its unit."""
        return "MWh" if self.is_energy else "MW"

    @property
    def is_energy(self) -> bool:
        return self.report is reports.SHADOW_METER_DATA

    @property
    def is_by_run(self) -> bool:
        return self.report is reports.SHADOW_RUN_SERVICES

    @property
    def points(self) -> list[str]:
        """The columns that name Settlement Points."""
        return [name for name in self.report.key if name in ("settlementPoint", "source", "sink")]


_KINDS = (
    ShadowKind(
        "meter-data",
        "meter data",
        "MWh made at a Resource Node, or consumed at a Load Zone, by 15 minutes or by hour.",
        reports.SHADOW_METER_DATA,
        (_POINT, _name("MeterName", "Meter", "ResourceName", "Resource")),
        ("MWh", KWH),
    ),
    ShadowKind(
        "dam-awards",
        "DAM energy awards",
        "MW sold or bought in the DAM, by hour.",
        reports.SHADOW_DAM_AWARDS,
        (_POINT, _SIDE, _name("ResourceName", "Resource")),
        ("AwardedMW", "MW"),
    ),
    ShadowKind(
        "ptp-awards",
        "PTP Obligation awards",
        "MW of PTP Obligations bought in the DAM, by hour.",
        reports.SHADOW_PTP_AWARDS,
        (NameColumn("source", ("Source",)), NameColumn("sink", ("Sink",)), _name("BidID")),
        ("AwardedMW", "MW"),
    ),
    ShadowKind(
        "trades",
        "trades",
        "MW sold or bought in trades with other QSEs, by 15 minutes or by hour.",
        reports.SHADOW_TRADES,
        (_POINT, _SIDE, _name("Counterparty")),
        ("TradedMW", "MW"),
    ),
    ShadowKind(
        "dam-services",
        "DAM Ancillary Services",
        "MW of each service sold in the DAM or self-arranged, by hour.",
        reports.SHADOW_DAM_SERVICES,
        (_SERVICE, _POSITION, _name("ResourceName", "Resource")),
        ("AwardedMW", "MW"),
    ),
    ShadowKind(
        "rt-services",
        "real-time service awards by interval",
        "Mean MW of each service awarded on a co-optimized day, by 15 minutes or by hour.",
        reports.SHADOW_INTERVAL_SERVICES,
        (_SERVICE, _name("ResourceName", "Resource")),
        ("AwardedMW", "MW"),
    ),
    ShadowKind(
        "sced-services",
        "real-time service awards by SCED run",
        "MW of each service that each run awarded on a co-optimized day, for exact prices.",
        reports.SHADOW_RUN_SERVICES,
        (_SERVICE, _name("ResourceName", "Resource")),
        ("AwardedMW", "MW"),
    ),
)
SHADOW_KINDS = {kind.slug: kind for kind in _KINDS}
