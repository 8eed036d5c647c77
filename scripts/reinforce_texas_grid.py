"""Raise the ratings that would keep the demo's prices at their caps, as a planner would.

The published case was not built for N-1 dispatch of this fleet. This prices moments from all
seasons, uprates every branch whose congestion is severe, and repeats until none is. It adds to
the reinforcements that are already there; to start afresh, leave only that file's first line.

    python -m scripts.reinforce_texas_grid
"""

import random
from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl

from ercotmis.demo import texas
from ercotmis.demo.scenarios import Conditions
from ercotmis.demo.telemetry import unhurried_inputs
from pricing import ERCOT_RULEBOOK, Network, run_sced

_MOMENTS = 500
_PRICED_AT_ONCE = 25
# A branch's Shadow Price, over all its contingencies, and the uprating that it calls for.
_UPRATINGS = ((1000.0, 1.5), (150.0, 1.15))
# A plant's own transformers are built for its size, so they are allowed far less.
_TRANSFORMER_UPRATINGS = ((25.0, 1.25),)


def _upratings(network: Network, moment: datetime) -> dict[str, float]:
    inputs = unhurried_inputs(network, moment, Conditions())
    totals: Counter[str] = Counter()
    for each in run_sced(network, inputs, ERCOT_RULEBOOK.on(moment.date())).congestion.binding:
        totals[each.constraint.element] += round(each.shadow_price)
    raised_mw = {}
    for name, total in totals.items():
        upratings = _UPRATINGS + _TRANSFORMER_UPRATINGS if "-XFMR-" in name else _UPRATINGS
        factors = [factor for price, factor in upratings if total > price]
        if factors and name in network.branch_index:
            branch = network.branches[network.branch_index[name]]
            raised_mw[name] = float(round(branch.normal_mw * max(factors)))
    return raised_mw


def main() -> None:
    """Writes `reinforcements.csv`."""
    draw = random.Random(0).random
    start = datetime(2025, 1, 1, tzinfo=UTC)
    waiting = [start + timedelta(hours=int(draw() * 3 * 8760)) for _ in range(_MOMENTS)]
    ratings_mw: dict[str, float] = dict(texas.data("reinforcements").iter_rows())
    while waiting:
        network = texas.network_with(ratings_mw)
        raised = {moment: _upratings(network, moment) for moment in waiting[:_PRICED_AT_ONCE]}
        waiting = [moment for moment in raised if raised[moment]] + waiting[_PRICED_AT_ONCE:]
        for name, rating_mw in (item for each in raised.values() for item in each.items()):
            ratings_mw[name] = max(ratings_mw.get(name, 0.0), rating_mw)
        print(f"{len(ratings_mw)} branches uprated; {len(waiting)} moments to price", flush=True)

    table = pl.DataFrame(sorted(ratings_mw.items()), ["branch", "rating_mw"], orient="row")
    table.write_csv(Path(texas.__file__).parent / "data" / "reinforcements.csv")


if __name__ == "__main__":
    main()
