"""Saying which of the days asked for do not have a report, or some of its columns."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from ercotmis.core.clock.reading import market_now
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.designs import DesignSpell, design_spells
from ercotmis.mis.postings.eras import Era
from ercotmis.mis.postings.laying_out import layouts_among
from ercotmis.mis.postings.models import Reader
from ercotmis.mis.postings.query import Filters, matching_postings
from pricing.rules.design_names import design_in_words
from pricing.rules.market_time import day_end, day_start, operating_day

_COLUMNS_NAMED = 4
_SPELLS_NAMED = 3


def only_under(report: Report) -> str:
    """Name the one design that has a report, as a sentence does. Empty if both have it."""
    return design_in_words(report.designs[0]) if report.is_of_one_design else ""


def notes_on(report: Report, reader: Reader, filters: Filters) -> str:
    """Say what the days asked for do not have: the report itself, or some of its columns."""
    eras = layouts_among(report, reader, filters)[0] if report.eras else []
    return f"{absence_note(report, reader, filters)} {columns_note(report, eras)}".strip()


def absence_note(report: Report, reader: Reader, filters: Filters) -> str:
    """Say on which of the days asked for the report does not exist. Empty if it always does."""
    if not report.is_of_one_design:
        return ""
    lacking = [
        spell
        for spell in design_spells(*_days_asked(report, reader, filters))
        if spell.design not in report.designs and not _has_rows(report, reader, spell)
    ]
    if not lacking:
        return ""
    when = " and ".join(map(_in_words, lacking[:_SPELLS_NAMED]))
    if len(lacking) > _SPELLS_NAMED:
        when += " and later"
    return (
        f"{report.id.upper()} does not exist {when}, under {design_in_words(lacking[0].design)}."
        f" Only {only_under(report)} has it."
    )


def absence_today(reports: Sequence[Report], reader: Reader) -> str:
    """Say so if none of a family of reports exists today. Empty if any does."""
    now = market_now()
    today = Filters(start=now, end=day_end(operating_day(now)))
    notes = [absence_note(report, reader, today) for report in reports]
    return notes[0] if notes and all(notes) else ""


def columns_note(report: Report, eras: Sequence[Era]) -> str:
    """Say which of a report's columns the layouts of some days lack. Empty if none."""
    return " ".join(dict.fromkeys(_lacks(report, eras)))


def _lacks(report: Report, eras: Sequence[Era]) -> Iterator[str]:
    """A sentence for each layout that lacks columns of the first one, or of the others."""
    shown = {c.name: c for era in (*reversed(eras), report.layouts[0]) for c in era.columns}
    for era in eras:
        own = {column.name for column in era.columns}
        names = [c.csv_name for c in shown.values() if c.derived is None and c.name not in own]
        if names:
            verb = "does" if len(names) == 1 else "do"
            yield f"{_listed(names)} {verb} not exist {_when(report, era, eras)}."


def _when(report: Report, era: Era, eras: Sequence[Era]) -> str:
    """The days of a layout, told apart from those of the others."""
    later = report.layouts[report.layouts.index(era) + 1 :]
    if later and later[0].since > date.min and all(e in (era, *later) for e in eras):
        return f"before {later[0].since}"
    return f"under {design_in_words(era.design)}"


def _listed(names: Sequence[str]) -> str:
    if len(names) > _COLUMNS_NAMED + 1:
        return f"{', '.join(names[:_COLUMNS_NAMED])} and {len(names) - _COLUMNS_NAMED} more columns"
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _days_asked(report: Report, reader: Reader, filters: Filters) -> tuple[date, date]:
    """A span with no start begins with the first rows, and one with no end reaches today."""
    today = operating_day(filters.as_of or market_now())
    last = operating_day(filters.end - timedelta.resolution) if filters.end else None
    if filters.start:
        first = operating_day(filters.start)
        return first, last or max(first, today)
    days = matching_postings(report, reader, filters).values_list("operating_day", flat=True)
    first = days.order_by("operating_day").first() or last or today
    if filters.posting:
        return first, first
    return first, last or max(first, today)


def _has_rows(report: Report, reader: Reader, spell: DesignSpell) -> bool:
    """Rows can be imported for any day, and those that are there do exist."""
    days = Filters(start=day_start(spell.first), end=day_end(spell.last))
    return matching_postings(report, reader, days).exists()


def _in_words(spell: DesignSpell) -> str:
    if spell.first == spell.last:
        return f"on {spell.first}"
    return f"from {spell.first} to {spell.last}"
