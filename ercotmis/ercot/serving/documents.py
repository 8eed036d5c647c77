"""ERCOT's documents: all that one report posted at one time, with its id and its names."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import Q

from ercotmis.ercot.serving.names import CO_OPTIMIZED_STEMS, names_of
from ercotmis.markets.bus_mapping.reports import BUSES, MAPPING_TYPE_ID
from ercotmis.mis.postings.catalogue import Report, all_reports
from ercotmis.mis.postings.eras import Era
from ercotmis.mis.postings.laying_out import marked_era
from ercotmis.mis.postings.query import Filters
from ercotmis.oversight.disclosures.reports import GENERATION
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import CENTRAL, operating_day

DUNS = "0" * 16
ONE_SECOND = timedelta(seconds=1)
# An id is twice a posting's number, and one more for XML. Public numbers count up from 1 and the
# rest are above 2**60, which leaves this range for documents that are composed from imported days.
_COMPOSED = range(2**50, 2**51)
_SECONDS = 2**17  # more than the longest day has


@dataclass(frozen=True, kw_only=True)
class Document:
    """One file of a listing. It holds no rows, only where to read them."""

    report: Report
    csv_id: int
    posted_at: datetime
    start: datetime
    end: datetime
    source: Filters  # what to read
    is_cut: bool = False  # only the source's rows at `start` are its own
    source_rows: int = 0
    stored_bytes: int = 0
    format: str = "csv"
    other_columns: str = ""  # of its first posting, where its names depend on its layout

    @property
    def id(self) -> int:
        return self.csv_id + 1 if self.format == "xml" else self.csv_id

    @property
    def is_mapping(self) -> bool:
        return self.report.ercot_type_id == MAPPING_TYPE_ID

    @property
    def era(self) -> Era:
        return marked_era(self.report, self.other_columns)

    @property
    def is_co_optimized(self) -> bool:
        return self.era.design == CO_OPTIMIZED

    @property
    def is_whole_disclosure(self) -> bool:
        """Whether it is the zip of all the files of a co-optimized day's 60-day disclosure."""
        return self.report is GENERATION and self.is_co_optimized

    @property
    def has_twins(self) -> bool:
        """Whether it comes as CSV and as XML. A zip of several files does not."""
        return not (self.is_mapping or self.is_whole_disclosure)

    @property
    def title(self) -> str:
        return self.era.title or self.report.title

    @property
    def published_at(self) -> datetime:
        """For a listing. ERCOT posts after the minute, and gridstatus's windows rely on that."""
        is_on_the_minute = self.posted_at.second == 0
        is_moved = is_on_the_minute and self.is_co_optimized
        return self.posted_at + ONE_SECOND if is_moved else self.posted_at

    @property
    def stem(self) -> str:
        if self.is_mapping:
            return f"CIM_{self.posted_at.astimezone(CENTRAL):%m%d%Y}_SP_List_and_EB_Mapping"
        last = self.end - self.report.period
        renamed = CO_OPTIMIZED_STEMS.get(self.report.id) if self.is_co_optimized else None
        stem = (renamed or names_of(self.report).stem).format(
            run=f"_{last.astimezone(CENTRAL):%Y%m%d_%H%M%S}",
            interval=f"_{self.end.astimezone(CENTRAL):%Y%m%d_%H%M}",
            days=f"{operating_day(self.start):%Y%m%d}_to_{operating_day(last):%Y%m%d}",
        )
        is_in_repeated_hour = self.posted_at.astimezone(CENTRAL).fold == 1
        return f"{stem}_xhr" if is_in_repeated_hour else stem

    @property
    def friendly_name(self) -> str:
        return f"{self.stem}_{self.format}" if self.has_twins else self.stem

    @property
    def constructed_name(self) -> str:
        return f"{self._lead}{self.posted_at.microsecond // 1000:03}.{self.friendly_name}.zip"

    @property
    def _lead(self) -> str:
        prefix = names_of(self.report).prefix
        type_id = self.report.ercot_type_id or 0
        return f"{prefix}.{type_id:08}.{DUNS}.{self.posted_at.astimezone(CENTRAL):%Y%m%d.%H%M%S}"

    @property
    def member_name(self) -> str:
        return f"{self._lead}.{self.stem}.{self.format}"


def reports_of(type_id: int) -> list[Report]:
    """The reports that ERCOT lists under one report type id."""
    return [report for report in all_reports() if report.ercot_type_id == type_id]


def composed_id(last_number: int, second_of_day: int | None) -> int:
    """For one time of an imported day, or all of it, as it stood at a posting."""
    place = 0 if second_of_day is None else second_of_day + 1
    return 2 * (_COMPOSED.start + last_number * _SECONDS + place)


def number_in(id: int) -> int:
    """The number of the posting that a document's id was made from."""
    half = id // 2
    return (half - _COMPOSED.start) // _SECONDS if half in _COMPOSED else half


# gridstatus fetches a mapping with every price, so a site that has none lists an empty one.
_LONG_AGO = datetime(2010, 12, 1, tzinfo=CENTRAL)
NO_MAPPING = Document(
    report=BUSES,
    csv_id=0,
    posted_at=_LONG_AGO,
    start=_LONG_AGO,
    end=_LONG_AGO,
    source=Filters(postings=Q(pk=None)),
)
