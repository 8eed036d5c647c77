"""One hour's runs under a study: each is solved again, priced again, or left as it stands.

Hours are independent unless they are chained, since no finding of a run outlasts its hour.
"""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property

import polars as pl

from ercotmis.core.packing import unpack
from ercotmis.markets.realtime.designs import design_of
from ercotmis.markets.realtime.held import LONGEST_PAUSE
from ercotmis.markets.realtime.instructions import instructed_mw
from ercotmis.markets.realtime.models import Handover, ScedRun
from ercotmis.markets.realtime.reports.certified import BASE_POINTS
from ercotmis.markets.realtime.reports.public import ADDERS_AND_RESERVES
from ercotmis.markets.realtime.roster import Roster
from ercotmis.markets.realtime.run_postings import Values, run_values
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.publish import Tables
from ercotmis.studies.changes.reach import RuleReach, reach_of
from ercotmis.studies.engine import repricing
from ercotmis.studies.engine.chaining import Carried, carried_on, chained
from ercotmis.studies.engine.hand_set import HAND_SET, keeping_hand_set
from ercotmis.studies.engine.otherwise import Otherwise
from ercotmis.studies.engine.outputs import PieceOutput
from ercotmis.studies.engine.overlay import Overlay, price_reports
from ercotmis.studies.engine.run_rows import tables_of
from ercotmis.studies.findings import StudyFindings
from ercotmis.studies.question import StudyMode
from pricing import Constraint, HourSoFar, InvalidInput, NoSolution, Rules, ScedInputs
from pricing.realtime.held_prices import RunOutcome
from pricing.realtime.sced import SolvedRun
from pricing.rules.market_time import HOUR, in_words


def study_runs(study: Otherwise, hour: datetime, carried: Carried | None) -> PieceOutput:
    """Give the prices that each run of an hour would have solved to, and its dispatch."""
    return _HourOfRuns(study, hour, carried).work_out()


class _HourOfRuns:
    def __init__(self, study: Otherwise, hour: datetime, carried: Carried | None) -> None:
        self._study = study
        self._start = max(hour, study.question.start)
        self._end = min(hour + HOUR, study.question.end)
        self._carried = carried
        self._hour_so_far: HourSoFar | None = None  # None while it is the real one
        self._observed: tuple[Constraint, ...] = ()
        self._solved: dict[datetime, dict[Report, Values]] = {}
        self._unsolved: list[datetime] = []
        self._overlay = Overlay()
        self._remarks: list[str] = []

    def work_out(self) -> PieceOutput:
        stored = self._study.basis.runs().select_related("network_model")
        span = stored.filter(timestamp__gte=self._start, timestamp__lt=self._end)
        runs = list(span.defer("network_model__document"))
        for run in runs:
            has_failed = run.outcome == RunOutcome.FAILED or self._study.fails(run.timestamp)
            if not has_failed:
                self._study_run(run)
            if has_failed or run.timestamp in self._unsolved:
                self._carry_through(run)
        for report, rows in tables_of(self._solved).items():
            self._overlay.replace(report, self._solved, rows)
        for run in runs:
            if run.timestamp in self._solved:
                self._keep_hand_set_prices(run)

        findings = StudyFindings(runs_solved=len(self._solved), remarks=tuple(self._remarks))
        return PieceOutput(
            findings=findings.to_bytes(),
            overlay=self._overlay.packed(),
            unsolved=tuple(self._unsolved),
            carried=self._carried,
        )

    def _study_run(self, run: ScedRun) -> None:
        study = self._study
        stored_rules = run.stored_rules()
        rules = study.rules.of_run(stored_rules, run.timestamp)
        reach = reach_of(stored_rules, rules)
        must_solve = reach is RuleReach.DISPATCH or study.lacks_own_prices(run)
        is_downstream = self._carried is not None or self._hour_so_far is not None
        if must_solve or is_downstream or study.touches_dispatch(run.timestamp):
            real = _inputs_as_sent(run)
            if self._solve_if_changed(run, real, rules, must_solve=must_solve):
                return
        self._carried = None
        self._hour_so_far = None
        if run.outcome == RunOutcome.SOLVED:
            self._price_again(run, rules, reach)

    def _solve_if_changed(
        self, run: ScedRun, real: ScedInputs, rules: Rules, *, must_solve: bool
    ) -> bool:
        """Solve a run with its changes, unless there are none. Tell whether there were any."""
        study = self._study
        real_network = run.network_model.network
        network = study.changed.network(real_network, run.timestamp)
        try:
            restated = study.restated.inputs(real, run.stored_rules(), rules)
            changed = study.changed.inputs(restated, network, rules)
            inputs = self._following_the_last_run(changed, real, rules)
            if not must_solve and network is real_network and inputs == real:
                return False
            # What the real run found, and the study's last, saves most rounds of screening.
            start_from = [*unpack(run.handover, Handover).observed, *self._observed]
            result = design_of(rules).solve(network, inputs, rules, start_from=start_from)
        except (InvalidInput, NoSolution):
            # A solver's own message can quote offers.
            self._unsolved.append(run.timestamp)
            self._remarks.append(
                f"The run of {in_words(run.timestamp)} has no solution with these changes, so it"
                " counts as a SCED failure."
            )
            return True
        self._solved[run.timestamp] = self._values_of(inputs, result, rules)
        self._observed = result.observed
        self._hour_so_far = result.hour_so_far
        if study.question.mode is StudyMode.CHAINED:
            self._carried = carried_on(inputs, changed, result, self._sent_mw(run.timestamp))
        return True

    def _carry_through(self, failed: ScedRun) -> None:
        """A chained study's Base Points stand through a failure, though real ones may move on."""
        time = failed.timestamp
        did_send = failed.outcome != RunOutcome.FAILED
        carried = self._carried_to(time)
        if self._study.question.mode is not StudyMode.CHAINED or not (carried or did_send):
            return
        sending = self._study.basis.runs().exclude(outcome=RunOutcome.FAILED)
        last_sent = sending.filter(timestamp__lt=time).values_list("timestamp", flat=True).last()
        if not carried:
            if not last_sent or time - last_sent > LONGEST_PAUSE:
                return  # no Base Points stood
            awards = _inputs_as_sent(failed).standing_awards
            carried = Carried(base_points_mw={time: {}}, awards=awards or None)
        was_mw = self._sent_mw(last_sent) if last_sent else {}
        real_mw = self._sent_mw(time) if did_send else was_mw
        self._carried = carried.through_failure(time, was_mw, real_mw)

    def _carried_to(self, time: datetime) -> Carried | None:
        return self._carried if self._carried and self._carried.reaches(time) else None

    def _sent_mw(self, time: datetime) -> dict[str, float]:
        sent = self._study.posted.at(time, [BASE_POINTS])[BASE_POINTS]
        return dict(sent.select("resourceName", pl.col("basePoint").cast(float)).rows())

    def _following_the_last_run(
        self, changed: ScedInputs, real: ScedInputs, rules: Rules
    ) -> ScedInputs:
        inputs = changed
        if self._study.question.mode is StudyMode.CHAINED:
            carried = self._carried_to(real.timestamp)
            if carried:  # an Emergency Base Point takes the place of SCED's, in a study too
                carried = carried.except_for(instructed_mw(real.timestamp - timedelta.resolution))
            inputs = chained(inputs, real, carried, rules)
        return replace(inputs, hour_so_far=self._hour_so_far or inputs.hour_so_far)

    def _values_of(
        self, inputs: ScedInputs, result: SolvedRun, rules: Rules
    ) -> dict[Report, Values]:
        return run_values(inputs, result, rules, self._roster, with_detail=False)

    def _price_again(self, run: ScedRun, rules: Rules, reach: RuleReach) -> None:
        """Price a run whose dispatch stands. One that stays held needs no prices of its own."""
        time = run.timestamp
        real: Tables = {}
        if self._study.may_release(run):
            real = repricing.own_prices(self._study.posted.at(time, repricing.own_price_sources()))
        studied = dict(real)
        if reach >= RuleReach.ADDERS:
            real = self._study.posted.at(time, repricing.ADDER_SOURCES) | real
            studied[ADDERS_AND_RESERVES] = real[ADDERS_AND_RESERVES]
        if reach is RuleReach.RESERVES:
            sources = self._study.posted.at(time, repricing.RESERVE_SOURCES) | real
            studied |= repricing.recounted(run, sources, rules, self._roster)
        if reach >= RuleReach.ADDERS and (run.priced_by == time or self._study.may_release(run)):
            studied[ADDERS_AND_RESERVES], is_hand_set = repricing.with_adders_under(
                rules, run.stored_rules(), time, real, studied
            )
            self._remarks += [HAND_SET] * is_hand_set
        for report, rows in studied.items():
            self._overlay.replace(report, [time], rows)

    def _keep_hand_set_prices(self, run: ScedRun) -> None:
        time = run.timestamp
        if run.version == 1 or run.priced_by != time:
            return
        real = run.stored_inputs()
        unchanged = tables_of({time: self._values_of(real, run.replay(), run.stored_rules())})
        posted = self._study.posted.at(time, price_reports())
        studied = self._overlay.over(posted, (time, time + timedelta.resolution))
        kept, is_hand_set = keeping_hand_set(posted, unchanged, studied)
        self._remarks += [HAND_SET] * is_hand_set
        for report, rows in kept.items():
            self._overlay.replace(report, [time], rows)

    @cached_property
    def _roster(self) -> Roster:
        registered = Roster.at(self._start)
        added = self._study.changed.added
        return replace(
            registered,
            qse_of=registered.qse_of | {each.name: each.qse for each in added},
            node_of=registered.node_of | {each.name: each.node for each in added},
        )


def _inputs_as_sent(run: ScedRun) -> ScedInputs:
    """A run that was set as failed sent the Base Points of its first inputs, whatever was fixed."""
    if run.outcome == RunOutcome.SET_FAILED:
        return ScedRun.objects.get(timestamp=run.timestamp, version=1).stored_inputs()
    return run.stored_inputs()
