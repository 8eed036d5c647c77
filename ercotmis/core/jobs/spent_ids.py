"""Public ids that a restore took back. Clients may still hold them, so none is given out again."""

from ercotmis.core.jobs.models import SpentId

POSTING_NUMBER = "posting number"  # only the highest is kept
NOTICE = "notice"


def last_spent_posting_number() -> int:
    """Give the highest posting number that a restore took back, or zero."""
    numbers = SpentId.objects.filter(kind=POSTING_NUMBER).values_list("value", flat=True)
    return max(map(int, numbers), default=0)


def spent_notice_ids() -> set[str]:
    """Give the ids of the notices that a restore took back."""
    return set(SpentId.objects.filter(kind=NOTICE).values_list("value", flat=True))
