"""The notice that an entry's owner gets when it is struck."""

from datetime import timedelta

from ercotmis.mis.postings.catalogue import Area, Report, declare
from ercotmis.mis.postings.columns import OWNER, integer, moment, repeated_hour, stamp, text

STRUCK_ENTRIES = declare(
    Report(
        id="struck-entries",
        title="Struck Entries",
        about="Offers, bids and plans that no run counts any longer, and why.",
        area=Area.CERTIFIED,
        cadence="When a run sets an entry aside, or an operator strikes one",
        protocol_section="4.4",
        period=timedelta(seconds=1),
        columns=(
            stamp("StruckTime", "struckTime", "From when it does not count"),
            repeated_hour("RepeatedHourFlag", "repeatHourFlag"),
            OWNER,
            text("Name", "name", "Its Resource or Settlement Point"),
            text("Kind", "kind", "As it was submitted"),
            text("OfferID", "offerID", "The QSE's own id for an offer or bid"),
            moment("StartTime", "startTime", "When the entry begins"),
            moment("EndTime", "endTime", "When the entry ends"),
            text("Receipt", "receipt", "Of its submission"),
            integer("EntryNumber", "entryNumber", "Its place in that submission, from 1"),
            text(
                "StruckBy",
                "struckBy",
                "OPERATOR; RUN, if it stopped one; RULE, if over a cap",
            ),
            text("Reason", "reason", "The operator's, the run that it stopped, or the rule"),
        ),
        key=("name", "receipt", "entryNumber"),
    )
)
