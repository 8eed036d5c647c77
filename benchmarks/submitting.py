"""How long the largest submissions hold the site's lock, and how they slow SCED's reading."""

import time
from collections.abc import Callable
from datetime import date, datetime, timedelta
from typing import Any

from django.db import connection, transaction

from benchmarks.scratch import scratch_site, seconds
from ercotmis.core.jobs.registry import JOBS
from ercotmis.markets.dayahead import staff_inputs
from ercotmis.markets.inputs.capacity import Capacities
from ercotmis.markets.inputs.entries import bids_at, offers_at
from ercotmis.markets.inputs.limits import change_limit, limit_of
from ercotmis.markets.inputs.models import Entry, LimitKind, Registration
from ercotmis.markets.inputs.registering import load_network, register_resources
from ercotmis.markets.intake.submitted_rows import MOST_ENTRIES, submit_entries
from ercotmis.markets.strikes.striking import strike
from ercotmis.people.participants.models import Participant, Role, User
from pricing import Bus, Network, ResourceNode
from pricing.rules.market_time import HOUR, day_end, day_start, hours_of, parse_moment
from pricing.rules.services import Service

_DAY = date(2025, 7, 16)
_ALL_DAY = {"starts_at": day_start(_DAY), "ends_at": day_end(_DAY)}
_UNITS = [f"UNIT_{number}" for number in range(100)]
_LONG_AGO = parse_moment("2020-01-01T00:00")
_TARGET_SECONDS = 1.0


def _on_the_eve(clock: str) -> datetime:
    return parse_moment(f"{_DAY - timedelta(days=1)}T{clock}")


def _create_market() -> User:
    """One QSE on one bus, whose trader is returned."""
    buses = (Bus(number=1, name="BUS", load_zone="LZ"),)
    nodes = (ResourceNode(name="NODE", bus=1),)
    load_network("One bus", Network(buses=buses, resource_nodes=nodes), _LONG_AGO)
    qse = Participant.objects.create(code="QSE", name="QSE")
    facts = {"dme": "QSE", "kind": "other", "resource_node": "NODE", "capacity_mw": 1000}
    units = [
        Registration(name=name, qse=qse, meter=name, mitigated_offer_cap=[[0, 70]], **facts)
        for name in _UNITS
    ]
    register_resources(units, _LONG_AGO)
    return User.objects.create(username="trader", role=Role.TRADER, participant=qse)


def _operator_who_allows(count: int, now: datetime) -> User:
    operator = User.objects.create(username="operator", role=Role.OPERATOR)
    for limit in (LimitKind.STANDING_ENTRIES, LimitKind.SUBMITTED_ENTRIES):
        change_limit(operator, now, qse="QSE", limit=limit, value=2 * count, reason="Timing")
    return operator


def _longest_hold(work: Callable[[], object]) -> float:
    """Seconds from taking the lock to the commit. On SQLite, every transaction is the lock."""
    holds = [0.0]
    taken_at = list[float]()

    def release() -> None:
        holds.append(time.perf_counter() - taken_at.pop())

    def watch(execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        takes_lock = connection.vendor == "sqlite" or "pg_advisory" in sql
        if connection.in_atomic_block and takes_lock and not taken_at:
            taken_at.append(time.perf_counter())
            transaction.on_commit(release)
        return execute(sql, *rest)

    with connection.execute_wrapper(watch):
        work()
    return max(holds)


def _offers_in_a_watch(count: int) -> tuple[float, float]:
    """The longest hold and the whole time, with the QSE's limits lifted to allow them."""
    trader = _create_market()
    morning = _on_the_eve("09:00")
    _operator_who_allows(count, morning)
    staff_inputs.post_plan(None, morning, {(hour, Service.RRS): 3000 for hour in hours_of(_DAY)})
    plan = {"kind": "cop", "status": "ON", "hsl_mw": 1000, "lsl_mw": 0} | _ALL_DAY
    offer = {"kind": "as_offer", "mw": 1, "rrs_price": 10} | _ALL_DAY
    first = [entry | {"resource": name} for name in _UNITS for entry in (plan, offer)]
    submit_entries(trader, morning, entries=first)
    JOBS["day-ahead"].prepare(_on_the_eve("10:00"))(_on_the_eve("10:00"))

    more = [offer | {"resource": _UNITS[n % len(_UNITS)], "id": f"N{n}"} for n in range(count)]
    started = time.perf_counter()
    hold = _longest_hold(lambda: submit_entries(trader, _on_the_eve("10:05"), entries=more))
    return hold, time.perf_counter() - started


def _striking(count: int) -> tuple[float, float]:
    """The longest hold and the whole time, for one receipt's like entries."""
    trader = _create_market()
    morning = _on_the_eve("09:00")
    operator = _operator_who_allows(count, morning)
    plan = {"kind": "cop", "status": "ON", "hsl_mw": 1000, "lsl_mw": 0, "resource": _UNITS[0]}
    offer = {"kind": "as_offer", "mw": 1, "rrs_price": 10, "resource": _UNITS[0]} | _ALL_DAY
    submit_entries(trader, morning, entries=[plan | _ALL_DAY])
    submit_entries(trader, morning, entries=[offer | {"id": f"N{n}"} for n in range(count)])

    entry = Entry.objects.latest("pk")
    started = time.perf_counter()
    hold = _longest_hold(
        lambda: strike(entry, operator, morning, reason="Timing", with_like_entries=True)
    )
    return hold, time.perf_counter() - started


def _reading_offers() -> tuple[float, float]:
    """How many versions of one hour's offers the default limit allows, and SCED's time to read."""
    trader = _create_market()
    evening = _on_the_eve("19:00")
    most = limit_of("QSE", LimitKind.SUBMITTED_ENTRIES, Capacities(evening)).value
    hour = {"starts_at": day_start(_DAY), "ends_at": day_start(_DAY) + HOUR}
    for version in range(most // len(_UNITS)):
        offer = {"kind": "energy_offer_curve", "curve": [[0, 0], [1000, version + 1]]} | hour
        submit_entries(trader, evening, entries=[offer | {"resource": name} for name in _UNITS])
    return most, seconds(lambda: (offers_at(day_start(_DAY)), bids_at(day_start(_DAY))), times=3)


def main() -> int:
    """Fails if any hold of the lock, or SCED's reading, takes over a second."""
    print("\nSubmissions")
    delays = []
    for count in (5000, MOST_ENTRIES):
        with scratch_site() as site:
            hold, whole, _ = site.call(_offers_in_a_watch, count)
        print(f"  {count:>6,} offers in a Watch: lock held {hold:.2f} s, of {whole:.1f} s in all")
        delays.append(hold)
    with scratch_site() as site:
        hold, whole, _ = site.call(_striking, MOST_ENTRIES)
    print(f"  Striking {MOST_ENTRIES:,} offers: lock held {hold:.2f} s, of {whole:.1f} s in all")
    delays.append(hold)
    with scratch_site() as site:
        versions, reading, _ = site.call(_reading_offers)
    print(f"  SCED reads an hour's offers among {versions:,.0f} versions in {reading:.2f} s")
    return max(*delays, reading) > _TARGET_SECONDS
