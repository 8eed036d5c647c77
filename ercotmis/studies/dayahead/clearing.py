"""Clearing a day's DAM again for a study, from its stored inputs and every published fix."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import polars as pl

from ercotmis.core.rest import BadField
from ercotmis.markets.dayahead.models import DamRun, Day
from ercotmis.markets.dayahead.reports import public
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.designs import has_imported_prices
from ercotmis.mis.postings.models import Posting
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections.solving_again.dam import FixedDam
from ercotmis.oversight.corrections.solving_again.fixing import EarlierCorrections
from ercotmis.oversight.corrections.solving_again.terms import DAM_FIXES
from ercotmis.studies.changes.kinds import AddBattery, AddResource, Change, ChangeOffer, ScaleLoad
from ercotmis.studies.changes.rules import StudiedRules
from ercotmis.studies.dayahead import remarks
from ercotmis.studies.dayahead.plans import plan_tables
from ercotmis.studies.dayahead.solutions import DamVersions
from ercotmis.studies.dayahead.standing import PRICE_REPORTS, MovedHours, standing_tables
from ercotmis.studies.findings import PRICE_SCHEMA, SERVICE_PRICE_SCHEMA, StudyFindings
from ercotmis.studies.question import StudyQuestion
from pricing.network.settlement_points import point_types
from pricing.rules.finality import PriceKind

_ALWAYS_UNKNOWN = (
    "In the DAM, every other offer, bid, self-arranged quantity and CRR stays as it was. Traders"
    " who had expected the change would have sent others.",
    "Real time does not follow the studied DAM: its awards start no unit and give none a service"
    " to carry. One that is newly committed but did not run buys its award back, and is not made"
    " whole.",
)
_UNKNOWN_BY_KIND: dict[type[Change], str] = {
    ChangeOffer: (
        "A changed offer reaches the DAM only in hours for which its Resource had a Three-Part"
        " Supply Offer."
    ),
    ScaleLoad: (
        "The DAM serves bids, not load, so each DAM Energy Bid is scaled with the load at its"
        " Settlement Point, virtual ones too."
    ),
    AddResource: (
        "A new Resource offers only energy in the DAM, starts for nothing and is not made whole."
    ),
    AddBattery: (
        "The DAM tracks no state of charge. A new battery bids and offers there what it could have"
        " bought and delivered at the posted DAM prices."
    ),
}


@dataclass(frozen=True)
class StudiedDam:
    """Each table takes the place of all of the day's rows of its report, in a day's sources."""

    tables: Tables
    findings: StudyFindings


def check_dam(question: StudyQuestion) -> None:
    """Refuse to clear the DAM again if any day of the study has none that can be."""
    if not question.clears_dam:
        return
    for day in question.days:
        if not DamRun.objects.filter(day=day).exists():
            raise BadField("dam", f"{_why_no_dam(day)}, so it cannot be cleared again.")
    _require_no_longer_search(question)


def _require_no_longer_search(question: StudyQuestion) -> None:
    """One study could otherwise keep a worker from everyone else's for hours."""
    rules = StudiedRules(question)
    for day in question.days:
        most_seconds = rules.real_on(day).dam_time_limit_seconds
        if rules.on(day).dam_time_limit_seconds > most_seconds:
            raise BadField(
                "dam", f"A study cannot raise dam_time_limit_seconds above {most_seconds:g}."
            )


def study_dam(question: StudyQuestion, day: date, last_sequence: int) -> StudiedDam:
    """Clear a whole day, since commitments join its hours. If no change reaches it, none is."""
    run = DamRun.objects.get(day=day)
    standing = standing_tables(day, last_sequence)
    earlier = EarlierCorrections(PriceKind.DAM, day, day, last_sequence)
    versions = DamVersions(question, FixedDam(run, earlier.fixes(DAM_FIXES)), standing)
    if versions.clear_alike and versions.are_capped_alike:
        tables = dict(standing)
        said = [f"No change reaches the DAM for {run.day}, so it stands as posted."]
    else:
        before, after = versions.solve()
        as_solved = earlier.as_solved(PRICE_REPORTS)
        moved = MovedHours(standing, as_solved, *versions.tables(before, after))
        tables = moved.tables()
        said = [
            *remarks.on_the_search(run.day, before, after),
            *moved.remarks(),
            *remarks.on_what_follows(run.day, versions, before, after),
        ]
    tables |= plan_tables(question, day, standing, versions.after.inputs.services)
    return StudiedDam(tables, _findings(question, run, standing, tables, said))


def cannot_know(question: StudyQuestion) -> tuple[str, ...]:
    """Say what clearing the DAM again has to assume."""
    if not question.clears_dam:
        return ()
    of_kinds = (text for kind, text in _UNKNOWN_BY_KIND.items() if question.changes_of(kind))
    return (*_ALWAYS_UNKNOWN, *of_kinds)


def _why_no_dam(day: date) -> str:
    known = Day.objects.filter(date=day).first()
    subject = f"The DAM for {Day(date=day)}"
    if has_imported_prices(day):
        return f"{subject} was ERCOT's own, and its offers and network are not in ERCOT's files"
    if known and known.aborted_at:
        return f"{subject} was aborted"
    if Posting.objects.filter(report=public.PRICES.id, operating_day=day).exists():
        return f"{subject} has prices here, but its inputs are not stored"
    return f"{subject} has not run" if known and known.next_step else f"{subject} never ran"


def _findings(
    question: StudyQuestion, run: DamRun, standing: Tables, studied: Tables, said: Iterable[str]
) -> StudyFindings:
    def side_by_side(report: Report, key: str) -> pl.DataFrame:
        def side(tables: Tables, name: str) -> pl.DataFrame:
            rows = tables[report].filter(pl.col(TIME).is_in(question.hours))
            return rows.select(time=TIME, **{key: report.key[0], name: report.prices[0]})

        both = side(standing, "posted"), side(studied, "studied")
        return pl.concat(both, how="align_full")

    types = {name: kind.value for name, kind in point_types(run.network_model.network).items()}
    prices = side_by_side(public.PRICES, "point")
    prices = prices.with_columns(type=pl.col("point").replace_strict(types, default=None))
    return StudyFindings(
        dam_prices=prices.select(*PRICE_SCHEMA).cast(PRICE_SCHEMA),
        dam_service_prices=side_by_side(public.MCPCS, "name").cast(SERVICE_PRICE_SCHEMA),
        remarks=tuple(said),
    )
