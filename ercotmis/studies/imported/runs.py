"""Each of ERCOT's runs under another ORDC.

ERCOT's μ and σ are known only roughly, so the formula does not give its adders exactly. Each posted
adder is therefore moved by as much as the change of rules moves the formula's.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from ercotmis.markets.realtime.ordc.adders import computed
from ercotmis.mis.postings.columns import HELD, TIME
from pricing import ERCOT_RULEBOOK, Rules
from pricing.charges.money import ZERO, as_written
from pricing.realtime.ordc.curve import rtorpa_floor
from pricing.realtime.ordc.deployment_adder import deployment_adder
from pricing.rounding import ADDER_DECIMALS
from pricing.rules.market_time import operating_day

_Row = Mapping[str, Any]  # of NP6-323
_CENT = Decimal("0.01")
_NEEDED = ("systemLambda", "RTORPA", "RTOFFPA", "RTOLCAP", "RTOFFCAP")


class RunAdders(NamedTuple):
    """A run's three adders, in $/MWh."""

    rtorpa: Decimal
    rtoffpa: Decimal
    rtordpa: Decimal


@dataclass(frozen=True, kw_only=True)
class ImportedRun:
    """One run, as it was posted and as it is studied."""

    timestamp: datetime
    posted: RunAdders
    studied: RunAdders
    has_reserves: bool = True
    # Its posted RTORPA less the formula's under the unchanged rules, if it set its own prices.
    misfit: Decimal | None = None
    hides_pricing_run: bool = False  # its RTORDPA was cut off at VOLL, and now has more room


def studied_runs(rows: Iterable[_Row], values: Mapping[str, Any]) -> list[ImportedRun]:
    """Study rows of NP6-323, in time order, with other values for some of ERCOT's rules."""
    rules: dict[date, tuple[Rules, Rules]] = {}
    runs: list[ImportedRun] = []
    last_row: _Row | None = None
    for row in rows:
        day = operating_day(row[TIME])
        if day not in rules:
            real = ERCOT_RULEBOOK.on(day)
            rules[day] = real, replace(real, **values)
        if last_row and _holds_the_prices_of(last_row, row, rules[day][0]):
            runs.append(replace(runs[-1], timestamp=row[TIME], misfit=None))
        else:
            runs.append(_own_run(row, *rules[day]))
        last_row = row
    return runs


def _posted(row: _Row) -> RunAdders:
    """Files from before the deployment adder have no column for it."""
    return RunAdders(*(row[name] or ZERO for name in ("RTORPA", "RTOFFPA", "RTORDPA")))


def _has_reserves(row: _Row) -> bool:
    return all(row[name] is not None for name in _NEEDED)


def _holds_the_prices_of(last: _Row, row: _Row, real: Rules) -> bool:
    """ERCOT flags no held run. It shows in prices that repeat though their reserves have moved."""
    if (row["systemLambda"], _posted(row)) != (last["systemLambda"], _posted(last)):
        return False
    if row[HELD] or not _has_reserves(row):
        return True
    if not _has_reserves(last):
        return False
    own, earlier = (computed(each[TIME], real, each, None) for each in (row, last))
    return any(abs(own[name] - earlier[name]) >= _CENT for name in own)


def _own_run(row: _Row, real: Rules, studied: Rules) -> ImportedRun:
    posted = _posted(row)
    if not _has_reserves(row):
        return ImportedRun(timestamp=row[TIME], posted=posted, studied=posted, has_reserves=False)
    before, after = (computed(row[TIME], rules, row, None) for rules in (real, studied))
    rtorpa, rtoffpa = posted.rtorpa, posted.rtoffpa
    if not studied.ordc_in_force and real.ordc_in_force:
        rtorpa = rtoffpa = ZERO
    elif after != before:
        rtorpa = _moved_rtorpa(row, real, studied)
        rtoffpa = min(max(rtoffpa + after["RTOFFPA"] - before["RTOFFPA"], ZERO), rtorpa)

    was_cut_off = posted.rtordpa > 0 and posted.rtorpa + posted.rtordpa >= _room(row, real) - _CENT
    has_more_room = _room(row, studied) - rtorpa > _room(row, real) - posted.rtorpa
    rtordpa = _moved_rtordpa(row, real, studied, rtorpa, was_cut_off=was_cut_off)
    return ImportedRun(
        timestamp=row[TIME],
        posted=posted,
        studied=RunAdders(rtorpa, rtoffpa, rtordpa),
        misfit=posted.rtorpa - before["RTORPA"],
        hides_pricing_run=was_cut_off and has_more_room,
    )


def _room(row: _Row, rules: Rules) -> Decimal:
    """What VOLL leaves above System Lambda, for the adders together."""
    return max(as_written(rules.voll) - Decimal(row["systemLambda"]), ZERO)


def _moved_rtorpa(row: _Row, real: Rules, studied: Rules) -> Decimal:
    """Move RTORPA along the curve, and then apply its floor and its ceiling, which are exact."""

    def on_the_curve(rules: Rules) -> Decimal:
        return computed(row[TIME], replace(rules, rtorpa_floors=()), row, None)["RTORPA"]

    def floor(rules: Rules) -> Decimal:
        return as_written(rtorpa_floor(float(row["RTOLCAP"]), rules))

    posted = _posted(row).rtorpa
    if floor(real) > 0 and posted == floor(real):
        misfit = min(posted - on_the_curve(real), ZERO)  # ERCOT's curve lay somewhere under it
    else:
        misfit = posted - on_the_curve(real)
    room = _room(row, studied)
    if on_the_curve(studied) >= room:
        return room
    return min(max(on_the_curve(studied) + misfit, floor(studied)), room)


def _moved_rtordpa(
    row: _Row, real: Rules, studied: Rules, rtorpa: Decimal, *, was_cut_off: bool
) -> Decimal:
    """Fit the deployment adder into what VOLL now leaves.

    ERCOT does not post its pricing run, but an adder that was not cut off gives that run's lambda.
    For one that was, the lambda is taken to have been the real VOLL.
    """
    posted = _posted(row)
    system_lambda = float(row["systemLambda"])
    pricing_lambda = real.voll if was_cut_off else system_lambda + float(posted.rtordpa)

    def adder(rules: Rules, reserve_adder: Decimal) -> Decimal:
        dollars = deployment_adder(
            pricing_lambda=pricing_lambda,
            system_lambda=system_lambda,
            rtorpa=float(reserve_adder),
            rules=rules,
        )
        return round(as_written(dollars), ADDER_DECIMALS)

    return max(posted.rtordpa + adder(studied, rtorpa) - adder(real, posted.rtorpa), ZERO)
