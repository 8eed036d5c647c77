"""Comparing what QSEs planned with what they telemeter, after each run, 6.3.2(2)."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any

from ercotmis.core.jobs.models import Turn, TurnState
from ercotmis.core.jobs.registry import Commit
from ercotmis.markets.inputs.as_of import owners, snapshot_at
from ercotmis.markets.inputs.capacity import Registered
from ercotmis.markets.inputs.design_fields import RESPONSIBILITIES
from ercotmis.markets.inputs.entries import Plan, bids_at, offers_at, plans_for
from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.inputs.readings import lacks_state_of_charge
from ercotmis.markets.inputs.registrations import generators_at, loads_at
from ercotmis.markets.inputs.snapshot import Snapshot
from ercotmis.markets.inputs.statuses import TELEMETRY_ONLY, status_under
from ercotmis.markets.inputs.wording import in_dollars, label_of
from ercotmis.markets.intake.reports import DISCREPANCIES
from ercotmis.mis.postings.publish import by_column, posting, table
from ercotmis.mis.postings.query import Filters, read
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import EnergyBid, EnergyOffer, InvalidInput, LoadTelemetry, Rules, Status, Telemetry
from pricing.rules.design_names import CO_OPTIMIZED, design_in_words

JOB = "plan-check"
_NOT_USED = "Not used"

_Difference = tuple[str, str, str, str]  # the Resource, the subject, what was sent, what counted


def prepare_check(timestamp: datetime) -> Commit:
    """Post, to each QSE, where a run's telemetry differs from what it submitted."""
    try:
        snapshot = snapshot_at(timestamp)
    except InvalidInput:  # the SCED failure says so
        return posting({})
    qse_of = owners()
    names = ("resourceName", "subject", "submitted", "telemetered")
    rows = (
        {"qseName": qse_of[found[0]], **dict(zip(names, found, strict=True))}
        for found in _differences(snapshot, timestamp)
    )
    return posting({DISCREPANCIES: table(DISCREPANCIES, timestamp, by_column(rows))})


def latest_discrepancies(user: User, now: datetime) -> list[dict[str, Any]]:
    """Give what the last check found, as far as the user may see it."""
    checks = Turn.objects.filter(job=JOB, state=TurnState.DONE, due_at__lte=now)
    last = checks.last()
    if not last:
        return []
    span = Filters(start=last.due_at, end=last.due_at + timedelta.resolution)
    return read(DISCREPANCIES, user, span).to_dicts()


def _differences(snapshot: Snapshot, moment: datetime) -> Iterator[_Difference]:
    for each in snapshot.replacements:
        subject = f"Implausible {label_of(each.field)}"
        used = _NOT_USED if each.used is None else f"{each.used:.10g}"
        yield each.resource, subject, f"{each.sent:.10g}", used

    rules = rules_at(moment)
    design = rules.market_design
    generators = generators_at(moment)
    registered: dict[str, Registered] = {**generators, **loads_at(moment)}
    readings: dict[str, Telemetry | LoadTelemetry]
    readings = {**snapshot.resources, **snapshot.load_resources}
    plans = plans_for(moment, as_of=moment)
    for name, plan in plans.items():
        if name in readings and name in registered:
            yield from _unplanned_status(plan, readings[name].status, registered[name], design)
    for name, reading in readings.items():
        if name in registered:
            yield from _not_as_sent(reading, registered[name], design)

    offers = offers_at(moment)
    yield from _over_the_cap(offers, bids_at(moment), rules)
    for name in (name for name, each in generators.items() if each.is_dsr):
        telemetry = snapshot.resources.get(name)
        offer = offers.get(name)
        mw = offer.output_schedule_mw if offer else None
        if mw is None or not (telemetry and telemetry.status.is_dispatched):
            continue
        if not telemetry.lsl_mw <= mw <= telemetry.hsl_mw:
            limits = f"LSL {telemetry.lsl_mw:g}, HSL {telemetry.hsl_mw:g} MW"
            yield name, "Output Schedule", f"{mw:g} MW", limits


def _unplanned_status(
    plan: Plan, sent: str, registered: Registered, design: str
) -> Iterator[_Difference]:
    """Either may have been sent in the terms of the design before."""
    planned = status_under(design, plan.status, registered)
    status = status_under(design, sent, registered)
    # No plan can hold these statuses, and SCED starts a quick-start unit by itself.
    started = planned == Status.OFFQS and status == Status.ON
    if not (status in (planned, *TELEMETRY_ONLY) or started):
        yield registered.name, "Resource Status", plan.status, str(status)


def _not_as_sent(
    reading: Telemetry | LoadTelemetry, registered: Registered, design: str
) -> Iterator[_Difference]:
    """What the day's design could not use of a reading, or found missing from it."""
    name = registered.name
    status = status_under(design, reading.status, registered)
    if status != reading.status:
        subject = f"Status that {design_in_words(design)} does not allow"
        yield name, subject, str(reading.status), str(status)
    if design != CO_OPTIMIZED:
        return
    carried_mw = sum(getattr(reading, field) for field in RESPONSIBILITIES)
    if carried_mw:
        yield name, "Service responsibility of the ORDC design", f"{carried_mw:g} MW", _NOT_USED
    if not (isinstance(reading, Telemetry) and isinstance(registered, Registration)):
        return
    if status != Status.OUT and lacks_state_of_charge(reading, registered):
        missing = "No SOC" if reading.soc_mwh is None else "No MaxSOC"
        yield name, "State of charge", missing, "No service is awarded"


def _over_the_cap(
    offers: Mapping[str, EnergyOffer], bids: Mapping[str, EnergyBid], rules: Rules
) -> Iterator[_Difference]:
    """Curves that were accepted before the cap fell, or before the design changed."""
    highest = {name: (bid.points[0][1], rules.sced_bid_cap) for name, bid in bids.items()}
    for name, offer in offers.items():
        if curve := offer.curve or offer.incremental:
            highest[name] = curve.points[-1][1], rules.sced_offer_cap
    for name, (price, cap) in highest.items():
        if price > cap:
            yield name, "Price over the real-time cap", in_dollars(price), in_dollars(cap)
