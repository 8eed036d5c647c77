"""The Day-Ahead Make-Whole Payment for one commitment period, 4.6.2.3.1."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise

from pricing.rounding import to_decimal


def make_whole_amounts(
    costs: Sequence[Decimal], revenues: Sequence[Decimal], awards_mw: Sequence[Decimal]
) -> list[Decimal]:
    """−max(0, cost − revenue), spread over the hours by awarded MW so that no cent is lost."""
    owed = Fraction(max(sum(costs) - sum(revenues), 0))
    weights = (
        [Fraction(mw) for mw in awards_mw] if sum(awards_mw) > 0 else [Fraction(1)] * len(costs)
    )
    total, so_far = sum(weights), accumulate([Fraction(0), *weights])
    paid_by = [to_decimal(-owed * each / total, 2) for each in so_far]
    return [later - earlier for earlier, later in pairwise(paid_by)]
