"""The reports of Peaker Net Margin and of the offer caps."""

from dataclasses import replace
from datetime import timedelta

from ercotmis.mis.postings.catalogue import Area, Report, Schedule, declare
from ercotmis.mis.postings.columns import dollars, price, stamp, text
from ercotmis.mis.postings.eras import Era
from pricing.rules.market_time import HOUR

CAPS_JOB = "offer-caps"
MARGIN_HOUR = 16  # of each day, Central time
_IN_TIME = timedelta(minutes=10)
_CAP_TYPE = text("SWCAPType", "SWCAPType", "AS or ENERGY")

PEAKER_NET_MARGIN = declare(
    Report(
        id="np4-790-cd",
        ercot_type_id=12348,
        title="Peaker Net Margin",
        about="What a MW of gas peaker has earned this year. Past a threshold, the cap is lowered.",
        area=Area.PUBLIC,
        cadence="Every day at 1600",
        protocol_section="4.4.11.1",
        period=timedelta(days=1),
        columns=(
            stamp("AsOfDate", "asOfDate", "Prices are counted up to this time"),
            replace(dollars("PeakerNetMargin", "peakerNetMargin", "Since 1 January"), unit="$/MW"),
        ),
        charted=("peakerNetMargin",),
        schedule=Schedule(job=CAPS_JOB, within=_IN_TIME, when=lambda t: t.hour == MARGIN_HOUR),
    )
)

OFFER_CAPS = declare(
    Report(
        id="np4-791-cd",
        ercot_type_id=12349,
        title="System-Wide Offer Caps",
        about="The highest prices at which energy and Ancillary Services may be offered.",
        area=Area.PUBLIC,
        cadence="As each day begins, and when a cap changes within it",
        protocol_section="4.4.11",
        period=HOUR,
        columns=(_CAP_TYPE, price("SWCAP", "SWCAP", "In the DAM and in real time")),
        eras=(
            Era(
                columns=(
                    _CAP_TYPE,
                    price("DASWCAP", "DASWCAP", "In the DAM"),
                    price("RTSWCAP", "RTSWCAP", "In real time"),
                ),
                charted=("RTSWCAP",),
            ),
        ),
        dated_by=stamp("EffectiveTime", "effectiveTime", "The hour from which the caps apply"),
        key=("SWCAPType",),
        charted=("SWCAP",),
        schedule=Schedule(job=CAPS_JOB, within=_IN_TIME, when=lambda t: t.hour == 0),
    )
)
