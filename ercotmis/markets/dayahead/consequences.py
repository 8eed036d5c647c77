"""What a page asks before each day-ahead step that is hard to undo, and says after it."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta
from typing import Any

from ercotmis.core.actions import Shortfall
from ercotmis.markets.dayahead import gas_prices, procurement
from ercotmis.markets.dayahead.deviations import delayed_step, unfinished_step
from ercotmis.markets.dayahead.models import Day, Holding
from ercotmis.markets.dayahead.sasm import require_watch
from ercotmis.markets.dayahead.schedule import dam_closes_at
from ercotmis.markets.dayahead.staff_files import read_gas_prices, read_holdings, read_plan
from ercotmis.markets.dayahead.staff_inputs import (
    PlanMw,
    flat_plan,
    is_open_for_real_time,
    require_within_reach,
    unfit_hours,
)
from ercotmis.markets.inputs.capacity import Capacities
from ercotmis.markets.inputs.service_days import services_of
from ercotmis.markets.inputs.wording import figure
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_on
from pricing.charges.money import as_written
from pricing.rules.market_time import hours_of, in_words, operating_day
from pricing.rules.services import Service

_MOST_SHARE_OF_GENERATION = 0.25  # ERCOT buys about a twentieth
_MOST_USUAL_GAS_RATIO = 3  # of one day's price to the next's


def before_flat_plan(actor: User, now: datetime, *, day: date, **mw: int) -> str | None:
    """Ask about a Plan with the same MW all day, unless it is going to be refused."""
    require_within_reach(day, now)
    if now >= dam_closes_at(day) and not is_open_for_real_time(day, now):
        return None
    plan_mw = flat_plan(day, mw, now)
    return None if unfit_hours(plan_mw) else _about_plan(plan_mw, now)


def before_plan_file(actor: User, now: datetime, *, file: bytes) -> str | None:
    """Ask about an hourly Plan."""
    return _about_plan(read_plan(file, now), now)


def after_plan(posted: Mapping[str, Any]) -> str:
    """Name the days whose Plan was posted."""
    return f"The Plan is posted for {_listed(posted['days'])}."


def before_holdings(actor: User, now: datetime, *, file: bytes) -> str | None:
    """Ask if a file removes CRRs, or replaces some."""
    holdings = read_holdings(file, now)
    first = min(each.starts_at for each in holdings)
    last = max(each.ends_at for each in holdings)
    stored = Holding.objects.filter(ends_at__gt=first, starts_at__lt=last, mw__gt=0)
    removed = {each.crr_id for each in holdings if not each.mw}
    loaded = {each.crr_id for each in holdings if each.mw}
    replaced = loaded.intersection(stored.values_list("crr_id", flat=True))
    changes = [
        f"{verb} {len(ids):,} CRR{'s' if len(ids) > 1 else ''}"
        for verb, ids in (("removes", removed), ("loads again", replaced))
        if ids
    ]
    if not changes:
        return None
    return f"This {' and '.join(changes)}. In its hours, each row takes the place of the old one."


def after_holdings(loaded: Mapping[str, Any]) -> str:
    """Say how many rows were loaded, and how many came too late to count."""
    message = f"Rows loaded: {loaded['rows']:,}."
    if not loaded["too_late"]:
        return message
    return Shortfall(
        f"{message} Of those, {loaded['too_late']:,} cover only days whose DAM has closed, and"
        " count in no feasibility test."
    )


def before_gas_price(actor: User, now: datetime, *, day: date, price: float) -> str | None:
    """Ask about one day's gas price."""
    gas_prices.require_plausible(day, as_written(price), now)
    return _about_gas({day: as_written(price)})


def before_gas_file(actor: User, now: datetime, *, file: bytes) -> str | None:
    """Ask about a file of gas prices."""
    return _about_gas(read_gas_prices(file, now))


def after_gas_prices(posted: Mapping[str, Any]) -> str:
    """Say how many prices were new, and whose make-whole they changed."""
    if not posted["rows"]:
        return "Nothing has changed: that was already posted."
    message = f"Gas prices posted: {posted['rows']:,}."
    if not posted["restated_days"]:
        return message
    return (
        f"{message} Make-whole has been worked out again for {_listed(posted['restated_days'])}."
        " A DAM statement that is already out changes only by a resettlement."
    )


def after_proxy_day(day: Day) -> str:
    """Say whose loads the DAM will use."""
    source = Day(date=day.proxy_day) if day.proxy_day else "the days before"
    return f"The DAM for {day} will spread load as on {source}."


def before_delay(actor: User, now: datetime, *, day: date, until: datetime, reason: str) -> str:
    """A delay is public at once, and a DAM cannot be brought forward again."""
    step, starts_at = delayed_step(day, until, now)
    return (
        f"The DAM for {step.day} will start at {in_words(starts_at)}, not at"
        f" {in_words(step.due_at)}. A public Watch will say so, and it cannot be brought forward."
    )


def before_abort(actor: User, now: datetime, *, day: date, reason: str) -> str:
    """Say what takes a DAM's place."""
    waiting = unfinished_step(day).day
    return (
        f"There will be no DAM for {waiting}: no energy or PTP Obligation is awarded, and CRRs"
        f" settle at Real-Time prices. A public Watch {_sequel_to_abort(day)}. This cannot be"
        " undone."
    )


def after_abort(day: Day) -> str:
    """Say what the Watch says."""
    return f"The DAM for {day} is aborted, and a Watch {_sequel_to_abort(day.date)}."


def _sequel_to_abort(day: date) -> str:
    if rules_on(day).is_co_optimized:
        return "says that SCED will buy all Ancillary Services, with no SASM"
    return "calls a SASM"


def before_purchase(actor: User, now: datetime, *, service: str, mw: float) -> str:
    """A purchase commits money at a price that is not known beforehand."""
    require_watch(now)
    return (
        f"This buys up to {figure(mw)} MW of {Service(service).label} for this hour and the next,"
        " at whatever price the offers clear. The awards are posted at once, and cannot be undone."
    )


def after_purchase(purchase: Mapping[str, Any]) -> str:
    """Say what was bought, which can be less than was wanted."""
    this_hour, next_hour = map(figure, purchase["bought_mw"])
    label = Service(purchase["service"]).label
    message = f"Bought {this_hour} MW of {label} for this hour, and {next_hour} MW for the next."
    if min(purchase["bought_mw"]) >= round(purchase["wanted_mw"], 2):
        return message
    return Shortfall(f"{message} Offers fell short of {figure(purchase['wanted_mw'])} MW.")


def _listed(days: Iterable[date]) -> str:
    return ", ".join(str(Day(date=day)) for day in days)


def _about_gas(prices: gas_prices.GasPrices) -> str | None:
    """A price is asked about if it moves money that is posted, or looks like a slipped digit."""
    new = gas_prices.new_among(prices)
    doubts = []
    for day, price in new.items():
        eve_price = gas_prices.gas_price_on(day - timedelta(days=1), new)
        if max(price, eve_price) > _MOST_USUAL_GAS_RATIO * min(price, eve_price):
            doubts.append(
                f"Gas would go from ${eve_price:,.3f} to ${price:,.3f} an MMBtu on {Day(date=day)}."
            )
            break
    cleared = [day for day, _ in gas_prices.repriced_days(new)]
    if cleared:
        doubts.append(
            f"The DAM for {_listed(cleared)} has cleared with another gas price. Its make-whole"
            " will be worked out and posted again."
        )
    return " ".join(doubts) or None


def _about_plan(plan_mw: PlanMw, now: datetime) -> str | None:
    days = sorted({operating_day(hour) for hour, _ in plan_mw})
    generation_mw = Capacities(now).generation_mw
    doubts = (_doubts_on(day, plan_mw, generation_mw, now) for day in days)
    return " ".join(doubt for own in doubts for doubt in own) or None


def _doubts_on(day: date, plan_mw: PlanMw, generation_mw: float, now: datetime) -> list[str]:
    hours = hours_of(day)
    before = procurement.plan_mw(hours)
    after = [
        {service: plan_mw.get((hour, service), old[service]) for service in Service}
        for hour, old in zip(hours, before, strict=True)
    ]
    name = Day(date=day)
    doubts = []
    if any(any(old.values()) for old in before):
        changed = sum(old != new for old, new in zip(before, after, strict=True))
        if changed:
            doubts.append(f"This changes the posted Plan for {name} in {changed} of its hours.")
    elif any((hour, service) not in plan_mw for hour in hours for service in services_of(day)):
        doubts.append(_about_missing_rows(day))
    most_mw = max(sum(new.values()) for new in after)
    if most_mw > _MOST_SHARE_OF_GENERATION * generation_mw:
        doubts.append(
            f"The Plan for {name} comes to {figure(most_mw)} MW in one hour, and all the market's"
            f" generation to {generation_mw:,.0f} MW."
        )
    if not most_mw and rules_on(day).is_co_optimized:
        doubts.append(f"On {name}, only Non-Spin will have a demand curve.")
    elif not most_mw:
        doubts.append(f"The DAM for {name} will buy no Ancillary Service at all.")
    if now >= dam_closes_at(day):
        doubts.append(f"The DAM for {name} has closed, so this changes only SCED's demand curves.")
    return doubts


def _about_missing_rows(day: date) -> str:
    name = Day(date=day)
    if rules_on(day).is_co_optimized:
        return (
            f"Some hours or services of {name} have no row. A service will have zero MW, and a"
            " whole hour will borrow the latest earlier Plan for its demand curves."
        )
    return f"Some hours or services of {name} have no row, and will have zero MW."
