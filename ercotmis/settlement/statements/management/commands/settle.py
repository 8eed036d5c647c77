"""The `settle` command."""

from argparse import ArgumentParser
from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from django.core.management.base import CommandError

from ercotmis.core.clock.reading import market_now
from ercotmis.core.commands import SiteCommand
from ercotmis.core.home import preparing_site
from ercotmis.mis.postings.payloads import CorruptPosting
from ercotmis.settlement.statements.drafting import DraftRun
from ercotmis.settlement.statements.estimates import EstimateOutcome, post_estimate
from ercotmis.settlement.statements.reading import runs_of
from pricing.rules.market_time import CENTRAL, HOUR, day_end, day_start, parse_day
from pricing.statements.errors import OutOfBalance
from pricing.statements.lines import StatementKind


class Command(SiteCommand):
    """Says what it posted for each kind of statement, and which hours it had to leave out."""

    help = "Post an estimate of an Operating Day's statements now, for the hours that have prices."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--day", required=True, metavar="YYYY-MM-DD")

    def handle(self, *args: Any, **options: Any) -> None:
        day = parse_day(options["day"])
        with preparing_site():
            pass
        try:
            outcomes = {each.drafted.run.kind: each for each in post_estimate(day, market_now())}
        except (OutOfBalance, CorruptPosting) as error:
            raise CommandError(f"Nothing was posted. {error}.") from None
        for kind in StatementKind:
            if kind not in outcomes:
                self.say(f"{kind.label}: {day} has no such prices.")
                continue
            self.say(f"{kind.label}: {_in_words(outcomes[kind])}")
            for gap in _gaps(outcomes[kind].drafted):
                self.say(f"  Left out: {gap}")


def _in_words(outcome: EstimateOutcome) -> str:
    drafted = outcome.drafted
    run = drafted.run
    hour_count = (run.settled_until - day_start(run.day)) // HOUR - len(run.gaps)
    if not hour_count:
        return f"no hour of {run.day} has all its prices, so nothing was posted."
    line_count = sum(each.line_count for each in drafted.totals.values())
    estimated_count = sum(each.estimated_line_count for each in drafted.totals.values())
    settled = f"settled {_counted(hour_count, 'hour')} in {_counted(line_count, 'line')}"
    if estimated_count:
        settled += f", {estimated_count:,} of them from estimated quantities"
    if not outcome.is_posted:
        return f"{settled}. None differs from what stands, so nothing was posted."
    posted_count = sum(posting.row_count for posting in drafted.postings)
    posted = f"{settled}. Posted an estimate of {_counted(posted_count, 'new or changed line')}."
    issued = runs_of(run.day, run.kind).issued().last()
    return f"{posted} The {issued.title} stays as it was issued." if issued else posted


class _GapSpan(NamedTuple):
    start: datetime
    end: datetime
    reason: str


def _gaps(drafted: DraftRun) -> Iterator[str]:
    """Name the hours that were left out. Neighbours make one span, with the first's reason."""
    spans: list[_GapSpan] = []
    for gap in drafted.run.gaps:
        hour = datetime.fromisoformat(gap["hour"])
        if spans and spans[-1].end == hour:
            spans[-1] = spans[-1]._replace(end=hour + HOUR)
        else:
            spans.append(_GapSpan(hour, hour + HOUR, gap["reason"]))
    for start, end, reason in spans:
        until = "the day's end" if end == day_end(drafted.run.day) else _clock(end)
        yield f"{_clock(start)} to {until}. {reason}."


def _clock(moment: datetime) -> str:
    return f"{moment.astimezone(CENTRAL):%H:%M %Z}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
