"""The report of the days whose prices are final."""

from datetime import timedelta

from ercotmis.mis.postings.catalogue import Area, Report, declare
from ercotmis.mis.postings.columns import DELIVERY_INTERVAL, Column, ColumnKind, moment, text

FINALITY = declare(
    Report(
        id="price-finality",
        title="Final Prices",
        about="Each Operating Day whose prices have become final, and when they did.",
        area=Area.PUBLIC,
        cadence="As each day becomes final",
        protocol_section="6.3(6), 4.5.3(4)",
        period=timedelta(hours=23),  # the shortest day
        columns=(
            DELIVERY_INTERVAL[0],
            text("PriceKind", "priceKind", "Real-Time, DAM or SASM"),
            moment("FinalTime", "finalTime", "When they became final"),
            Column("Corrections", "corrections", ColumnKind.INTEGER, "Corrections posted by then"),
        ),
        key=("priceKind",),
    )
)
