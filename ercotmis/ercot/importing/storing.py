"""Storing one file's postings, without keeping live prices waiting for the site's lock.

Every check is made before the lock is taken, so a file that is refused stores nothing. Under the
lock, only what was posted since is checked, and a long file is stored a few days at a time.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from time import sleep

import polars as pl

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused
from ercotmis.markets.inputs.as_of import market_exists
from ercotmis.mis.postings.catalogue import CATALOGUE, all_reports
from ercotmis.mis.postings.encoding import decode
from ercotmis.mis.postings.models import Origin, Posting, PostingQuerySet
from ercotmis.mis.postings.publish import last_sequence, publish
from pricing.rules.market_time import operating_day

MOST_POSTINGS_AT_ONCE = 100
_MOST_BYTES_AT_ONCE = 4_000_000
# A writer that waits for SQLite tries again every 100 ms, and would miss any shorter gap.
_PAUSE_SECONDS = 0.12


@dataclass
class ImportDraft:
    """A posting that a file would add, and whether the site lacks it."""

    posting: Posting
    # Its time is known, not assumed. The same rows at another known time are new: they may undo
    # what was posted in between.
    is_dated: bool
    is_new: bool = True


def store(drafts: Sequence[ImportDraft], now: datetime) -> list[str]:
    """Publish the drafts that the site lacks, mark the others as not new, and return warnings."""
    checked_to = last_sequence()
    _require_not_to_be_computed(drafts, now)
    for batch in _batches(drafts):
        _check(batch, Posting.objects.all())
    new = [draft for draft in drafts if draft.is_new]
    warnings = [
        f"Some rows of {draft.posting.operating_day} differ from those of a file already"
        " imported, and neither is the later. Both are kept in the report's history."
        for draft in new
        if _contradicts_its_equal(draft.posting)
    ]
    for batches_stored, batch in enumerate(_batches(new)):
        if batches_stored > 0:
            sleep(_PAUSE_SECONDS)
        try:
            _publish(batch, checked_to)
        except Refused as error:
            if batches_stored == 0:
                raise
            first_day = batch[0].posting.operating_day
            raise Refused(f"{error}. Its days before {first_day} were already stored") from None
    return warnings


def _publish(batch: Sequence[ImportDraft], checked_to: int) -> None:
    with exclusive():
        _check(batch, Posting.objects.filter(sequence__gt=checked_to))
        publish([draft.posting for draft in batch if draft.is_new], None)


def _batches(drafts: Sequence[ImportDraft]) -> Iterator[list[ImportDraft]]:
    """Split the drafts into batches that are quick to store, in order of time.

    A day's postings stay together, unless they alone are too many.
    """
    by_day = sorted(drafts, key=lambda draft: draft.posting.operating_day)
    batch: list[ImportDraft] = []
    for _, group in groupby(by_day, lambda draft: draft.posting.operating_day):
        day = list(group)
        for start in range(0, len(day), MOST_POSTINGS_AT_ONCE):
            part = day[start : start + MOST_POSTINGS_AT_ONCE]
            if batch and not _is_quick_to_store([*batch, *part]):
                yield batch
                batch = []
            batch += part
    if batch:
        yield batch


def _is_quick_to_store(batch: Sequence[ImportDraft]) -> bool:
    size = sum(len(draft.posting.payload) for draft in batch)
    return len(batch) <= MOST_POSTINGS_AT_ONCE and size <= _MOST_BYTES_AT_ONCE


def _require_not_to_be_computed(drafts: Sequence[ImportDraft], now: datetime) -> None:
    """Refuse prices for today or later on a site that runs a market, which will set its own."""
    today = operating_day(now)
    priced = [draft for draft in drafts if _is_priced(draft.posting)]
    coming = [draft for draft in priced if draft.posting.operating_day >= today]
    if coming and market_exists():
        _require_not_computed(coming, Posting.objects.filter(operating_day__gte=today))
        day = min(draft.posting.operating_day for draft in coming)
        raise Refused(f"this site will compute {day}, and imported prices never mix with its own")


def _check(batch: Sequence[ImportDraft], postings: PostingQuerySet) -> None:
    """Refuse a batch that would mix with computed `postings`, and mark what they already hold."""
    days = {draft.posting.operating_day for draft in batch}
    on_its_days = postings.filter(operating_day__in=days)
    _require_not_computed(batch, on_its_days)
    _mark_known(batch, on_its_days)


def _require_not_computed(drafts: Sequence[ImportDraft], postings: PostingQuerySet) -> None:
    """Refuse a report on a day when the site computed it, and prices when it computed any."""
    priced = {report.id for report in all_reports() if report.price_kind}
    reports = {draft.posting.report for draft in drafts}
    rivals = (reports | priced) if reports & priced else reports
    own = postings.filter(report__in=rivals, origin=Origin.COMPUTED)
    computed = set(own.values_list("report", "operating_day").distinct())
    days_with_prices = {day for report, day in computed if report in priced}
    for draft in drafts:
        report = draft.posting.report
        day = draft.posting.operating_day
        if (report, day) in computed or (report in priced and day in days_with_prices):
            raise Refused(f"this site computed {day}, and imported prices never mix with its own")


def _mark_known(batch: Sequence[ImportDraft], postings: PostingQuerySet) -> None:
    """Mark as not new each draft whose rows are among `postings` already, at the same rank."""
    drafted = [draft.posting for draft in batch]
    alike = postings.filter(
        report__in={posting.report for posting in drafted},
        span_start__in={posting.span_start for posting in drafted},
        sha256__in={posting.sha256 for posting in drafted},
    )
    at_known_times = set(alike.values_list("report", "sha256", "rank", "posted_at"))
    at_any_time = {(report, sha256, rank) for report, sha256, rank, _ in at_known_times}
    for draft in batch:
        rows = (draft.posting.report, draft.posting.sha256, draft.posting.rank)
        if draft.is_dated:
            is_known = (*rows, draft.posting.posted_at) in at_known_times
        else:
            is_known = rows in at_any_time
        if is_known:
            draft.is_new = False


def _contradicts_its_equal(posting: Posting) -> bool:
    """Whether a stored posting of the same rank and time has other values for any of its rows."""
    report = CATALOGUE[posting.report]
    equals = Posting.objects.filter(
        report=report.id,
        operating_day=posting.operating_day,
        rank=posting.rank,
        posted_at=posting.posted_at,
        span_start__lt=posting.span_end,
        span_end__gt=posting.span_start,
    )
    for other in equals:
        tables = [decode(payload) for payload in (posting.payload, other.payload)]
        both = pl.concat(tables, how="diagonal_relaxed")
        if not both.unique().select(report.row_key).is_unique().all():
            return True
    return False


def _is_priced(posting: Posting) -> bool:
    return CATALOGUE[posting.report].price_kind is not None
