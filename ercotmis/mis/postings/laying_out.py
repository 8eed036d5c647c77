"""Choosing the layout in which some of a report's rows are written.

Days of one layout get that layout exactly. A span with several gets the earliest, followed by
the columns that the later ones add, and each row leaves the others' columns empty.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta

from django.db.models import Q

from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.designs import design_on, own_designs
from ercotmis.mis.postings.eras import Era
from ercotmis.mis.postings.models import Reader
from ercotmis.mis.postings.query import Filters, matching_postings
from pricing.rules.design_names import ercots_design_on
from pricing.rules.market_time import operating_day


def as_laid_out(report: Report, reader: Reader, filters: Filters) -> Report:
    """For output: with the columns, title and chart of the days that the filters match."""
    shown = in_layouts(report, *layouts_among(report, reader, filters))
    times = matching_postings(report, reader, filters).values("span_start").distinct()
    return with_times(shown) if report.dated_by and len(times[:2]) > 1 else shown


def with_times(report: Report) -> Report:
    """For output: with each row's time first, if ERCOT's file has none."""
    if not report.dated_by:
        return report
    return replace(report, columns=(report.dated_by, *report.columns))


def layouts_among(report: Report, reader: Reader, filters: Filters) -> tuple[list[Era], set[str]]:
    """Find the layouts of the matching postings, oldest first, and the columns they add to them."""
    own_design_on = own_designs()
    eras = set()
    further: set[str] = set()
    for day, other_columns, is_imported in _kinds(report, reader, filters):
        present = set(other_columns.split(","))
        design = ercots_design_on(day) if is_imported or not report.eras else own_design_on(day)
        eras.add(era_of(report, present, day, design, is_imported=is_imported))
        # Jobs post the newest layout on every day, but a day's file has only its own columns.
        further |= present if is_imported else present - report.schema.keys()
    return sorted(eras or _expected(report, filters), key=report.layouts.index), further


def _kinds(report: Report, reader: Reader, filters: Filters) -> Iterable[tuple[date, str, bool]]:
    """The different days, optional columns and origins among the matching postings."""
    postings = matching_postings(report, reader, filters)
    if report.optional_columns:
        told = postings.annotate(is_imported=Q(rank__lt=0))
        return told.values_list("operating_day", "other_columns", "is_imported").distinct()
    # The days alone are in the index, so no wide row is visited.
    days = postings.values_list("operating_day", flat=True).distinct() if report.eras else ()
    return [(day, "", False) for day in days]


def marked_era(report: Report, other_columns: str) -> Era:
    """Find the latest layout that a posting's optional columns alone show it to have."""
    return era_of(report, other_columns.split(","), date.max, "", is_imported=True)


def era_of(
    report: Report, present: Collection[str], day: date, design: str, *, is_imported: bool
) -> Era:
    """Find a posting's layout from its optional columns, or from its design if they cannot tell.

    An imported posting's date proves nothing: it may come from a site that changed on another day.
    """
    for era in reversed(report.eras):
        marks = report.marks_of(era)
        fits = not marks.isdisjoint(present) if marks else design == era.design
        if fits and (is_imported or day >= era.since):
            return era
    return report.layouts[0]


def era_on(report: Report, day: date) -> Era:
    """Find the layout that a report has on a day, whether or not it has rows there."""
    if not report.eras:
        return report.layouts[0]
    design = design_on(day)
    begun = [era for era in report.eras if era.design == design and era.since <= day]
    return begun[-1] if begun else report.layouts[0]


def in_layouts(report: Report, eras: Sequence[Era], further: Collection[str] = ()) -> Report:
    """For output: with the columns of some layouts, and then some further optional ones."""
    earliest, *later = eras or report.layouts[:1]
    added = {column.name for era in later for column in era.columns}
    charted = [name for era in (earliest, *later) for name in era.charted or report.charted]
    by_name = {column.name: column for column in earliest.columns}
    left_out = (column for column in report.stored_columns if column.name not in by_name)
    view = replace(
        report,
        title=earliest.title or report.title,
        about=earliest.about or report.about,
        columns=earliest.columns,
        charted=tuple(dict.fromkeys(charted)),
        other_eras=tuple(left_out),
    )
    return view.showing({*added, *further})


def _expected(report: Report, filters: Filters) -> set[Era]:
    """The layouts of the first and the last day that were asked for, which have no rows."""
    ends = (filters.start, filters.end and filters.end - timedelta.resolution)
    return {era_on(report, operating_day(moment)) for moment in ends if moment}
