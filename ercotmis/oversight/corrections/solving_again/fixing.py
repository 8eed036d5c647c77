"""Applying a case's fixes to a market, after those of the corrections that came before it."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from typing import NamedTuple

from django.db.models import Max, Q

from ercotmis.core.files.tables import blaming
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.models import MarketReader, Origin, Posting
from ercotmis.mis.postings.publish import Tables
from ercotmis.mis.postings.query import Filters, read
from ercotmis.oversight.corrections.fix_grammar import Fix, FixGrammar
from ercotmis.oversight.corrections.models import Case, CaseState, Method, Proposal
from ercotmis.oversight.corrections.solving_again.terms import RESTORED, hours_of_fix
from pricing import InvalidInput
from pricing.rules.market_time import day_end, day_start

_MOST_LINES_SHOWN = 5


class CaseFixes(NamedTuple):
    """Some fixes, and the case whose hours they are for."""

    case: Case
    fixes: Sequence[Fix]

    def apply(self, hours: Sequence[datetime], fix_hour: Callable[[Fix, int], bool]) -> set[int]:
        """Fix each of a market's hours. Give the numbers of the lines that changed any."""
        used = set()
        for fix in self.fixes:
            with blaming(f"Line {fix.number}"):
                for hour in hours_of_fix(fix, self.case, hours):
                    if fix_hour(fix, hour):
                        used.add(fix.number)
        return used

    def require_used(self, used: set[int]) -> None:
        """Refuse a line that found nothing to fix, since its author believes that it did."""
        for fix in self.fixes:
            if fix.number in used:
                continue
            if fix.time and not self.case.span_start <= fix.time < self.case.span_end:
                raise InvalidInput(f"Line {fix.number}: this case does not cover that time")
            if fix.time and (fix.time.minute or fix.time.second):
                raise InvalidInput(f"Line {fix.number}: an hour is named by its start")
            missing = "that was left out" if fix.value.lower() == RESTORED else "to change"
            raise InvalidInput(
                f"Line {fix.number}: {fix.name or 'the market'} has no {fix.label} {missing} in"
                " those hours"
            )

    @property
    def carried_remark(self) -> str:
        lines = [fix.line for fix in self.fixes]
        more = len(lines) - _MOST_LINES_SHOWN
        listed = "; ".join(lines[:_MOST_LINES_SHOWN]) + (f"; and {more:,} more" if more > 0 else "")
        return f"The fixes of {self.case} still count: {listed}"


class EarlierCorrections:
    """The published corrections to one kind of price, on some Operating Days.

    With a `last_sequence`, they are those that had been published by that posting.
    """

    def __init__(
        self, price_kind: str, first_day: date, last_day: date, last_sequence: int | None = None
    ) -> None:
        self._span = day_start(first_day), day_end(last_day)
        corrected = Case.objects.filter(
            price_kind=price_kind,
            state=CaseState.CORRECTED,
            span_start__lt=self._span[1],
            span_end__gt=self._span[0],
        )
        self._in_time = Q()
        if last_sequence is not None:
            self._in_time = Q(sequence__lte=last_sequence)
            later = Posting.objects.filter(sequence__gt=last_sequence, origin=Origin.CORRECTION)
            notices = set(later.values_list("notice", flat=True))
            corrected = corrected.exclude(events__notice__id__in=notices)
        # A case's last line is the one that published it.
        oldest_first = corrected.annotate(published=Max("events__pk")).order_by("published")
        self._proposals = [proposal for each in oldest_first if (proposal := each.proposal)]

    @classmethod
    def before(cls, case: Case) -> "EarlierCorrections":
        """Give those to a case's kind of price, on its days."""
        return cls(case.price_kind, case.first_day, case.last_day)

    @property
    def ids(self) -> list[int]:
        return [proposal.case_id for proposal in self._by(Method.RERUN)]

    def fixes(self, grammar: FixGrammar) -> list[CaseFixes]:
        """Give the fixes of each, oldest first."""
        reruns = self._by(Method.RERUN)
        return [CaseFixes(each.case, grammar.parse(each.fixes)) for each in reruns if each.fixes]

    def as_solved(self, reports: Iterable[Report]) -> Tables:
        """Give the prices as they were last solved, before any upload set some by hand."""
        uploads = Case.objects.filter(pk__in=[each.case_id for each in self._by(Method.UPLOAD)])
        notices = uploads.filter(events__notice__isnull=False).values_list("events__notice__id")
        wanted = self._in_time & ~Q(notice__in=[notice for (notice,) in notices])
        filters = Filters(start=self._span[0], end=self._span[1], postings=wanted)
        return {
            each: read(each, MarketReader.JOBS, filters).select(*each.schema) for each in reports
        }

    def _by(self, method: Method) -> list[Proposal]:
        return [each for each in self._proposals if each.method == method]
