"""Clearing a DAM again with changes, so that what differs is the changes' doing.

The solver takes the same steps for the same inputs. But its search stops within a gap, so other
inputs can lead it to another of many commitments that are about as good.
"""

from collections.abc import Collection
from dataclasses import replace

from pricing.dayahead.auction import Choices
from pricing.dayahead.dam import DamResult, clear_dam, clear_keeping
from pricing.dayahead.keeping import KeptChoices
from pricing.dayahead.offers import DamInputs
from pricing.errors import NoSolution
from pricing.network.model import Network
from pricing.rules.parameters import Rules
from pricing.solvers.work import PastDeadline

# The rules that say how hard the search tries, and all that clearing reads beside its inputs.
SEARCH_RULES = ("dam_gap", "dam_time_limit_seconds")
SOLVER_RULES = (
    *SEARCH_RULES,
    "offer_cap",
    "over_generation_penalty",
    "base_case_shadow_price_cap",
    "contingency_shadow_price_caps",
    "contingency_cap_band_kv",
)
# Two objectives are the same if they are within a cent, or within the solvers' precision.
_SAME_DOLLARS = 0.01
_SAME_SHARE = 1e-9


def clear_dam_again(
    network: Network, inputs: DamInputs, rules: Rules, earlier: DamResult, changed: Collection[str]
) -> DamResult:
    """Clear changed inputs, keeping the earlier commitments and blocks unless others are better.

    `changed` names the Resources whose own inputs differ. Those are always committed afresh.
    """
    fresh = clear_dam(network, inputs, rules)
    if not chooses_otherwise(earlier.choices, fresh.choices, changed):
        return fresh
    choices = earlier.choices
    kept = KeptChoices(
        choices.on_line, choices.service_blocks, choices.ptp_blocks, free=frozenset(changed)
    )
    try:
        as_before = clear_keeping(network, inputs, rules, kept)
    except PastDeadline:
        raise
    except NoSolution:
        return fresh
    if as_before.objective - fresh.objective > _not_the_changes_doing(earlier, as_before):
        return fresh
    return replace(as_before, bound=fresh.bound, timed_out=fresh.timed_out)


def chooses_otherwise(before: Choices, after: Choices, changed: Collection[str]) -> bool:
    """Tell whether any commitment or block differs, besides those of the changed Resources."""
    resources = {name for name, _ in before.on_line ^ after.on_line}
    resources.update(lot.resource for lot in before.service_blocks ^ after.service_blocks)
    return before.ptp_blocks != after.ptp_blocks or bool(resources.difference(changed))


def _not_the_changes_doing(earlier: DamResult, as_before: DamResult) -> float:
    """The dollars that other choices may save without that being an effect of the changes.

    If the changes leave the earlier result's cost as it was, it is all that the earlier search
    may have left unfound.
    """
    tie = max(_SAME_DOLLARS, _SAME_SHARE * abs(earlier.objective))
    if abs(as_before.objective - earlier.objective) > tie or earlier.timed_out:
        return tie
    return max(tie, earlier.objective - earlier.bound)
