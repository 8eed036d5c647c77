"""A DAM's prices, from its stored inputs, rules and network, with some inputs fixed."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import polars as pl
from django.db.models import QuerySet

from ercotmis.markets.dayahead.fleet import Fleet
from ercotmis.markets.dayahead.models import DamRun, PricedHour, Step, StepKind
from ercotmis.markets.dayahead.reports import public, secure
from ercotmis.markets.dayahead.repricing import priced_hours
from ercotmis.markets.dayahead.results import mcpc_table, price_values, stacked
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.mis.postings.query import utc
from ercotmis.oversight.corrections.fix_grammar import Fix
from ercotmis.oversight.corrections.models import Case
from ercotmis.oversight.corrections.solving_again import terms
from ercotmis.oversight.corrections.solving_again.as_only import FixedAsOnlyOffers
from ercotmis.oversight.corrections.solving_again.at_points import FixedAtPoints
from ercotmis.oversight.corrections.solving_again.fixing import CaseFixes, EarlierCorrections
from ercotmis.oversight.corrections.solving_again.resources import RESOURCE_FIELDS, FixedResources
from ercotmis.oversight.corrections.solving_again.solved import SolvedAgain, unlike
from ercotmis.oversight.corrections.solving_again.submitted import as_it_ran
from ercotmis.oversight.corrections.solving_again.system import FixedSystem
from pricing import Constraint, InvalidInput, NoSolution
from pricing.dayahead.dam import DamResult, clear_dam
from pricing.dayahead.pricing_run import ClearedHour
from pricing.solvers.binding import Congestion

# Each follows from System Lambda and the Shadow Prices, so an hour's are replaced together.
_OF_ENERGY = (
    public.PRICES,
    public.BUS_LMPS,
    public.SYSTEM_LAMBDA,
    public.SHADOW_PRICES,
    secure.SHIFT_FACTORS,
)


class FixedDam:
    """One day's DAM, with the fixes of some cases applied in their order."""

    def __init__(
        self, run: DamRun, earlier: Sequence[CaseFixes], own: CaseFixes | None = None
    ) -> None:
        self.run = run
        self.cleared = run.cleared
        self.hours = run.day.hours
        self._read_times()
        stored = self.cleared.inputs
        network = run.network_model.network
        with as_it_ran(self.posted_at):
            self.fleet = Fleet(self.hours, self.as_of, run.network_model)
            self.fleet.rules = self.cleared.rules
            self._resources = FixedResources(stored.resources, self.fleet, is_dam=True)
            self._at_points = FixedAtPoints(stored, network, self.cleared.rules, self.as_of)
            self._as_only = FixedAsOnlyOffers(stored, self.cleared.rules, self.as_of)
            self.system = FixedSystem(stored, network, self.cleared.rules, self.as_of)
            for each in earlier:
                each.apply(self.hours, self._fix)
            self.used_lines = own.apply(self.hours, self._fix) if own else set()
            for hour in range(len(self.hours)):
                self._resources.bring_back(self.system.reconnected_points(hour), hour)
            self.inputs = replace(
                stored,
                hours=self.system.finished_hours(),
                resources=self._resources.resources(),
                trades=self._at_points.trades,
                ptp_bids=self._at_points.ptp_bids,
                service_trades=self._as_only.trades,
            )

    def solve(self) -> DamResult:
        try:
            return clear_dam(self.run.network_model.network, self.inputs, self.cleared.rules)
        except NoSolution as error:
            raise InvalidInput(f"The {self.run} does not solve: {error}") from None

    def _read_times(self) -> None:
        """Where a DAM did not store when it read its inputs, its step's due time serves."""
        step = Step.objects.filter(day=self.run.day, kind=StepKind.DAM).latest("pk")
        self.as_of = self.cleared.as_of or step.due_at
        self.posted_at = step.done_at or self.as_of

    def _fix(self, fix: Fix, hour: int) -> bool:
        if fix.field in RESOURCE_FIELDS:
            return self._resources.fix(fix, hour)
        if fix.field in terms.AT_POINTS:
            return self._at_points.fix(fix, hour)
        if fix.field in terms.AS_ONLY:
            return self._as_only.fix(fix, hour)
        return self.system.fix(fix, hour)


def why_not(case: Case) -> str:
    """Say why a case's DAM cannot be solved again, or else give ""."""
    return "" if _runs_of(case).exists() else "No DAM of this site cleared those prices."


def checked_lines(case: Case, lines: Sequence[str]) -> list[str]:
    """Refuse fixes that do not fit a case's DAM. Give the lines that are to be kept."""
    _fixed_dams(case, lines, EarlierCorrections.before(case))
    return [fix.line for fix in terms.DAM_FIXES.parse(lines)]


def solve_again(case: Case, lines: Sequence[str], posted: Tables) -> SolvedAgain:
    """Solve each whole day, since commitments join its hours, and price the case's hours anew."""
    earlier = EarlierCorrections.before(case)
    as_solved = earlier.as_solved([*_OF_ENERGY, public.MCPCS])
    solved = SolvedAgain(dict(posted))
    for dam in _fixed_dams(case, lines, earlier):
        result = dam.solve()
        if result.timed_out:
            solved.remarks.append(f"The {dam.run} reached its limit of work, short of its gap.")
        covered = {dam.hours[n] for n in terms.hours_of_case(case, dam.hours)}
        moved = _reprice_energy(solved, dam, result, covered, as_solved)
        moved |= _reprice_services(solved, dam, result, covered, as_solved)
        solved.remark(
            moved - covered,
            "Prices also come out differently in the {}, which this case does not cover. They stay"
            " as posted, unless a case that covers them solves the day again.",
        )
    solved.remarks += [each.carried_remark for each in earlier.fixes(terms.DAM_FIXES)]
    return solved


def _runs_of(case: Case) -> QuerySet[DamRun]:
    return DamRun.objects.filter(day__date__range=(case.first_day, case.last_day)).order_by("day")


def _fixed_dams(case: Case, lines: Sequence[str], earlier: EarlierCorrections) -> list[FixedDam]:
    own = CaseFixes(case, terms.DAM_FIXES.parse(lines))
    dams = [FixedDam(run, earlier.fixes(terms.DAM_FIXES), own) for run in _runs_of(case)]
    own.require_used({number for dam in dams for number in dam.used_lines})
    return dams


def _reprice_energy(
    solved: SolvedAgain,
    dam: FixedDam,
    result: DamResult,
    covered: set[datetime],
    as_solved: Tables,
) -> set[datetime]:
    """Replace each covered hour that comes out differently. Give every hour that does.

    An hour that comes out as it was last solved keeps any price that an upload has since set.
    """
    standing = priced_hours(dam.run, dam.cleared)
    with_prices = set(as_solved[public.SYSTEM_LAMBDA][TIME])
    moved = set()
    unpriced = set()
    for hour, cleared in zip(dam.inputs.hours, result.hours, strict=True):
        start = hour.start
        if not (cleared.congestion and start in with_prices):
            if cleared.congestion or start in with_prices:
                unpriced.add(start)
            continue
        congestion = _under_posted_ids(cleared, cleared.congestion, standing[start].constraints)
        tables = stacked([(start, price_values(cleared.grid, congestion))])
        if _is_among(tables, as_solved, start):
            continue
        moved.add(start)
        if start in covered:
            for report in _OF_ENERGY:
                solved.replace(report, tables[report], as_solved)
            constraints = tuple(each.constraint for each in congestion.binding)
            solved.revised.setdefault(dam.run.pk, []).append(PricedHour(hour, constraints))
    solved.remark(
        unpriced & covered,
        "Only one of the two solutions has energy prices in the {}, so those stay as posted.",
    )
    return moved


def _is_among(tables: Tables, others: Tables, hour: datetime) -> bool:
    """Whether some other tables have every one of an hour's rows."""
    in_hour = pl.col(TIME) == utc(hour)
    return all(unlike(r, rows, others[r].filter(in_hour)).is_empty() for r, rows in tables.items())


def _under_posted_ids(
    cleared: ClearedHour, congestion: Congestion, posted: Sequence[Constraint]
) -> Congestion:
    """A posted row is never removed, so a constraint that stops binding keeps its id, at $0.

    Those that newly bind take the next ids.
    """
    shadow_prices = dict.fromkeys(posted, 0.0)
    shadow_prices |= {each.constraint: each.shadow_price for each in congestion.binding}
    return cleared.grid.congestion(congestion.system_lambda, shadow_prices, cleared.flows_mw)


def _reprice_services(
    solved: SolvedAgain,
    dam: FixedDam,
    result: DamResult,
    covered: set[datetime],
    as_solved: Tables,
) -> set[datetime]:
    """Replace each covered MCPC that comes out differently. Give every hour that has one."""
    mcpcs = mcpc_table(dam.hours, [hour.mcpcs for hour in result.hours], as_of=dam.posted_at)
    moved = unlike(public.MCPCS, mcpcs, as_solved[public.MCPCS])
    solved.replace(public.MCPCS, moved.filter(pl.col(TIME).is_in(covered)), as_solved)
    return set(moved[TIME])
