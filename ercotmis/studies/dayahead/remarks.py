"""What a study says of the DAM that it cleared again. Anyone who sees its prices may read this."""

from collections.abc import Iterator

from ercotmis.markets.dayahead import procurement
from ercotmis.markets.dayahead.clearing import missing_from
from ercotmis.markets.dayahead.models import Award, AwardSource, Day
from ercotmis.markets.inputs.wording import hours_in_words
from ercotmis.studies.dayahead.solutions import DamVersions
from pricing.dayahead.clearing_again import chooses_otherwise
from pricing.dayahead.dam import DamResult

_LEAST_GAP_DOLLARS = 1.0  # that is worth a remark


def on_the_search(day: Day, before: DamResult, after: DamResult) -> Iterator[str]:
    """Say how much of a difference may be the solver's own."""
    if before.timed_out or after.timed_out:
        yield f"The DAM for {day} reached its limit of work, short of its gap."
    if not chooses_otherwise(before.choices, after.choices, ()):
        yield f"The DAM for {day} commits the same Resources in the same hours as before."
        return
    gap_dollars = max(each.objective - each.bound for each in (before, after))
    if gap_dollars >= _LEAST_GAP_DOLLARS and not (before.timed_out or after.timed_out):
        yield (
            f"The DAM for {day} chooses other commitments or blocks. With and without the changes"
            f" it is proven to be within ${gap_dollars:,.0f} of the best, so a difference of that"
            " size in the day's cost, and the prices that go with it, may be the solver's."
        )


def on_what_follows(
    day: Day, versions: DamVersions, before: DamResult, after: DamResult
) -> Iterator[str]:
    """Say what the studied DAM leaves undone, since no later step is run again."""
    hours = day.hours
    paired = zip(hours, before.hours, after.hours, strict=True)
    unpriced = [hour for hour, old, new in paired if old.congestion and not new.congestion]
    if unpriced:
        yield (
            f"No offer or bid sets a DAM price in the {hours_in_words(unpriced)}, so CRRs settle"
            " there at Real-Time prices."
        )
    inputs = versions.after.inputs
    later = Award.objects.filter(hour__range=(hours[0], hours[-1])).exclude(source=AwardSource.DAM)
    if later.exists():
        fate = "are left out" if inputs.buys_on_curves else "stay as they were, needed or not"
        yield f"Services that were bought or assigned after the DAM for {day} {fate}."
    if inputs.buys_on_curves:
        return
    short_mw = missing_from(inputs, after.choices.bought_mw)
    if procurement.is_short(short_mw):
        yield (
            f"The studied DAM for {day} is short of its Plan:"
            f" {procurement.shortage_in_words(hours, short_mw)}. A Watch would have asked for more"
            " offers, and a SASM would have followed. The study runs neither."
        )
