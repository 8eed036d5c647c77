"""A run is drafted with no lock held, and then stored whole in one transaction."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime

import polars as pl

from ercotmis.core.locks import exclusive
from ercotmis.core.packing import pack, unpack
from ercotmis.mis.notices.models import Notice
from ercotmis.mis.postings.models import Posting
from ercotmis.mis.postings.publish import Tables, draft, last_sequence, publish
from ercotmis.settlement.amounts.day import SettledDay, settle
from ercotmis.settlement.amounts.facts import DayFacts, read_facts
from ercotmis.settlement.amounts.reach import hours_affected
from ercotmis.settlement.amounts.reports import STATEMENT_LINES
from ercotmis.settlement.amounts.sources import DaySources, read_sources
from ercotmis.settlement.statements import restating
from ercotmis.settlement.statements.models import (
    RecordedFacts,
    RunName,
    Statement,
    StatementRun,
    Withholding,
)
from ercotmis.settlement.statements.reading import lines_of_run, runs_of
from ercotmis.settlement.statements.restating import RecipientTotals
from pricing.rules.market_time import day_end, hours_of
from pricing.statements.lines import StatementKind


@dataclass(frozen=True)
class RunInputs:
    """All that a day is settled from: the postings up to one of them, and the facts."""

    day: date
    last_sequence: int
    facts: DayFacts

    @classmethod
    def current(cls, day: date) -> "RunInputs":
        sequence = last_sequence()
        return cls(day, sequence, read_facts(day, sequence))

    @classmethod
    def recorded(cls, run: StatementRun) -> "RunInputs":
        return cls(run.day, run.last_sequence, unpack(run.facts.document, DayFacts))

    def packed_facts(self) -> RecordedFacts:
        document = pack(self.facts)
        return RecordedFacts(sha256=hashlib.sha256(document).hexdigest(), document=document)

    def has_facts_of(self, run: StatementRun) -> bool:
        return self.packed_facts().sha256 == run.facts_id

    def hours_changed_since(self, run: StatementRun) -> set[datetime]:
        """Find the hours whose lines may now differ from those of an earlier run."""
        if not self.has_facts_of(run):
            return set(hours_of(self.day))
        affected = hours_affected(self.day, run.last_sequence, self.last_sequence)
        return set(affected.get(StatementKind(run.kind), ()))

    def sources(self, kind: StatementKind, hours: Collection[datetime]) -> DaySources:
        """Read what one kind of statement needs for some hours."""
        return read_sources(
            self.day, last_sequence=self.last_sequence, facts=self.facts, kinds=[kind], hours=hours
        )

    def settled(
        self, kind: StatementKind, hours: Collection[datetime], replaced: Tables | None = None
    ) -> SettledDay:
        """Work out one kind of statement's lines for some hours. A preview may replace rows."""
        return settle(self.sources(kind, hours).with_changes(replaced or {}))


@dataclass(frozen=True)
class DraftRun:
    """A run that has been worked out, and is not yet stored."""

    run: StatementRun
    follows: StatementRun | None  # the day's last run of this kind, when this was drafted
    issued_count: int  # of the day's runs of this kind, before it
    facts: RecordedFacts
    totals: dict[str, RecipientTotals]
    postings: list[Posting]

    def is_next(self) -> bool:
        """Tell whether it still follows the day's last run, from which its changes are counted."""
        return runs_of(self.run.day, self.run.kind).last() == self.follows

    def has_current_inputs(self) -> bool:
        """Tell whether the day has had no correction, or other new input, since it was drafted."""
        run = self.run
        affected = hours_affected(run.day, run.last_sequence, last_sequence())
        return not affected.get(StatementKind(run.kind))

    @exclusive()
    def store(self, now: datetime, notice: Notice | None = None) -> StatementRun:
        """Store the run, its statements and their postings. The caller has checked `is_next`."""
        run = self.run
        run.posted_at = now
        run.notice = notice
        # History is posted as of its due times, and `settle` as of the present. Whichever is
        # ahead, a later run's lines must be the newer: an estimate's by time, and others' by rank.
        if self.follows and not run.is_issued:
            run.posted_at = max(now, self.follows.posted_at)
        for posting in self.postings:
            posting.rank = max(run.version, self.issued_count)

        if not RecordedFacts.objects.filter(pk=self.facts.pk).exists():
            self.facts.save()
        run.save()
        posted = {each.owner_id: each for each in publish(self.postings, run.posted_at)}
        Statement.objects.bulk_create(
            self._statement(recipient, posted.get(recipient)) for recipient in sorted(self.totals)
        )
        Withholding.objects.filter(day=run.day, kind=run.kind).delete()
        return run

    def _statement(self, recipient: str, posting: Posting | None) -> Statement:
        totals = self.totals[recipient]
        return Statement(
            run=self.run,
            recipient_id=recipient,
            posting=posting,
            total_cents=totals.cents.total(),
            cents_by_charge=dict(sorted(totals.cents.items())),
            change_cents=totals.change_cents.total() if self.issued_count else None,
            change_cents_by_charge=dict(sorted(totals.change_cents.items())),
            line_count=totals.line_count,
            estimated_line_count=totals.estimated_line_count,
        )


def draft_run(
    inputs: RunInputs,
    kind: StatementKind,
    name: RunName,
    follows: StatementRun | None,
    *,
    hours: Collection[datetime] | None = None,
    until: datetime | None = None,
) -> DraftRun:
    """Settle a day, and work out what to post after its last run. It may raise `OutOfBalance`.

    An estimate may cover the day only `until` some time, and may settle only some `hours` again.
    The others then stay as they stand.
    """
    day = inputs.day
    until = until or day_end(day)
    is_whole = hours is None
    if hours is None:
        hours = [hour for hour in hours_of(day) if hour < until]
    last_issued = runs_of(day, kind).issued().last()
    issued_count = last_issued.version if last_issued else 0

    settled = inputs.settled(kind, hours)
    standing = lines_of_run(follows, hours) if follows else restating.NO_LINES
    issued_lines = None
    if last_issued:
        issued_lines = standing if last_issued == follows else lines_of_run(last_issued, hours)
    lines = restating.with_change(restating.with_vanished(settled.lines, standing), issued_lines)
    restating.require_balanced_hours(lines)

    totals: dict[str, RecipientTotals] = {}
    gaps = [{"hour": gap.hour.isoformat(), "reason": gap.reason} for gap in settled.gaps]
    if follows and not is_whole:
        totals = {each.recipient_id: RecipientTotals.of(each) for each in follows.statements.all()}
        restating.tally(totals, standing, sign=-1)
        gaps += [gap for gap in follows.gaps if datetime.fromisoformat(gap["hour"]) not in hours]
    restating.tally(totals, lines)

    facts = inputs.packed_facts()
    run = StatementRun(
        day=day,
        kind=kind,
        run=name,
        version=0 if name is RunName.ESTIMATE else issued_count + 1,
        last_sequence=inputs.last_sequence,
        facts_id=facts.sha256,
        settled_until=until,
        gaps=sorted(gaps, key=lambda gap: gap["hour"]),
    )
    to_post = lines if run.is_issued else restating.differing(lines, standing)
    labelled = to_post.with_columns(run=pl.lit(name.value), version=pl.lit(run.version, pl.Int64))
    return DraftRun(run, follows, issued_count, facts, totals, draft(STATEMENT_LINES, labelled))
