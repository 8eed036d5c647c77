"""The corrector of each kind of price, and whether what it once worked out still holds."""

from collections.abc import Collection, Sequence

from django.db.models import Exists, OuterRef, Q

from ercotmis.mis.postings.catalogue import all_reports
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import MarketReader, Posting
from ercotmis.mis.postings.query import NOTICE, Filters, read
from ercotmis.oversight.corrections.dayahead import DAM, SASM
from ercotmis.oversight.corrections.fix_grammar import Fix
from ercotmis.oversight.corrections.models import Case, CaseState, Proposal
from ercotmis.oversight.corrections.realtime.corrector import REAL_TIME
from ercotmis.oversight.corrections.realtime.fix_lines import SCED_FIXES
from ercotmis.oversight.corrections.solving_again import dam, sasm
from ercotmis.oversight.corrections.solving_again.terms import DAM_FIXES, SASM_FIXES
from ercotmis.oversight.corrections.workings import Corrector, Reading
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import in_words, operating_day

_CORRECTORS = {PriceKind.REAL_TIME: REAL_TIME, PriceKind.DAM: DAM, PriceKind.SASM: SASM}
_GRAMMARS = {PriceKind.REAL_TIME: SCED_FIXES, PriceKind.DAM: DAM_FIXES, PriceKind.SASM: SASM_FIXES}


def corrector_of(case: Case) -> Corrector:
    """Give what works out corrections to a case's kind of price."""
    return _CORRECTORS[case.kind]


def fixes_of(proposal: Proposal) -> list[Fix]:
    """Read a proposal's fixes, as its kind of market writes them."""
    return _GRAMMARS[proposal.case.kind].applied(proposal.fixes)


def checked_fixes(case: Case, lines: Sequence[str]) -> list[str]:
    """Refuse the lines that can be found wrong without solving. Give those that are to be kept."""
    if case.kind is PriceKind.DAM:
        return dam.checked_lines(case, lines)
    if case.kind is PriceKind.SASM:
        return sasm.checked_lines(case, lines)
    return [fix.line for fix in SCED_FIXES.parse(lines)]


def why_stale(proposal: Proposal) -> str:
    """Say what has changed, of all that a preview read or would write. It is "" if nothing has."""
    case = proposal.case
    if not proposal.prepared_at or case.state != CaseState.OPEN:
        return ""
    basis = corrector_of(case).basis(case, proposal)
    for reading in basis.readings:
        news = _posted_since(proposal.last_sequence_read, reading)
        if news:
            return f"Prices have changed since this preview was made: {news}."
    # A preview from a release that kept no digest is judged by its postings alone.
    if proposal.basis_digest in ("", basis.digest):
        return ""
    if case.kind is not PriceKind.REAL_TIME:
        return "Another correction has fixed that day's inputs since this preview was made."
    return (
        "The runs, instructions or voided deployments behind these prices have changed since this"
        " preview was made."
    )


def stale_among(proposals: Collection[Proposal]) -> set[int]:
    """The ids of the previews that new prices have made stale, for a page that lists many.

    One query sets aside all those near which no price has been posted.
    """
    posted_near = Posting.objects.visible_to(MarketReader.JOBS).filter(
        report__in=[report.id for report in all_reports() if report.price_kind],
        sequence__gt=OuterRef("last_sequence_read"),
        span_start__lt=OuterRef("read_to"),
        span_end__gt=OuterRef("read_from"),
    )
    suspects = Proposal.objects.filter(Exists(posted_near), pk__in=[each.pk for each in proposals])
    suspect_ids = set(suspects.values_list("pk", flat=True))
    return {each.pk for each in proposals if each.pk in suspect_ids and why_stale(each)}


def _posted_since(sequence: int, reading: Reading) -> str:
    """Describe a later posting that holds any of these rows, if there is one."""
    later = Q(sequence__gt=sequence)
    overlapping = Posting.objects.visible_to(MarketReader.JOBS).filter(
        later,
        report__in=[report.id for report in reading.reports],
        operating_day__range=(operating_day(reading.start), operating_day(reading.end)),
        span_start__lt=reading.end,
        span_end__gt=reading.start,
    )
    posted_again = set(overlapping.values_list("report", flat=True))
    # A posting's span can reach across these rows and hold none of them.
    filters = Filters(start=reading.start, end=reading.end, postings=later)
    for report in (each for each in reading.reports if each.id in posted_again):
        rows = read(report, MarketReader.JOBS, filters)
        if reading.only is not None:
            rows = rows.filter(reading.only)
        if rows.height:
            time, notice = rows.select(TIME, NOTICE).row(0)
            how = f"corrected by {notice}" if notice else "posted"
            return f"“{report.title}” for {in_words(time)} has been {how}"
    return ""
