"""Stored SCED runs, emergency measures with their instructions, and voided deployments."""

from dataclasses import dataclass
from datetime import datetime

from django.db import models

from ercotmis.core.append_only import AppendOnly, AppendOnlyQuerySet
from ercotmis.core.packing import unpack
from ercotmis.markets.inputs.models import DeploymentOrder, NetworkModel
from ercotmis.markets.realtime.designs import design_of
from ercotmis.mis.notices.models import Notice
from ercotmis.people.participants.models import Participant, User
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import Constraint, HourSoFar, InvalidInput, Rules, ScedInputs
from pricing.realtime.held_prices import Attempt, RunOutcome
from pricing.realtime.sced import SolvedRun
from pricing.solvers.dispatch import FAST_PATH_FIRST


@dataclass(frozen=True)
class Handover:
    """What a run leaves for the next."""

    hour_so_far: HourSoFar
    observed: tuple[Constraint, ...]
    cumulative_regulation_mwh: float = 0.0


class ScedRunQuerySet(AppendOnlyQuerySet["ScedRun"]):
    """Runs, in every version that corrections have made."""

    def current(self) -> "ScedRunQuerySet":
        """The latest version of each run, in time order. Inputs are loaded when they are used."""
        later = ScedRun.objects.filter(
            timestamp=models.OuterRef("timestamp"), version__gt=models.OuterRef("version")
        )
        return self.exclude(models.Exists(later)).defer("inputs", "rules").order_by("timestamp")


class ScedRun(AppendOnly):
    """A run, with all that is needed to solve it again. A correction adds a version of it."""

    timestamp = models.DateTimeField()
    version = models.PositiveIntegerField(default=1)
    outcome = models.CharField(
        max_length=16, choices=[(each, each) for each in map(str, RunOutcome)]
    )
    priced_by = models.DateTimeField(null=True)  # the run whose prices it posted, if any
    used_measures = models.BooleanField(default=False)
    failure = models.TextField(blank=True)  # for staff: it can quote offers
    network_model = models.ForeignKey(NetworkModel, models.PROTECT, related_name="+")
    back_end = models.CharField(max_length=16, blank=True)
    solve_seconds = models.FloatField(default=0)
    handover = models.BinaryField()
    rules = models.BinaryField()
    inputs = models.BinaryField()  # empty if there were none, or past their retention

    objects = ScedRunQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        constraints = [models.UniqueConstraint(fields=["timestamp", "version"], name="run_version")]

    def __str__(self) -> str:
        return f"SCED run of {self.timestamp.isoformat()}"

    @property
    def attempt(self) -> Attempt:
        return Attempt(self.timestamp, RunOutcome(self.outcome), self.used_measures)

    def stored_inputs(self) -> ScedInputs:
        if not self.inputs:
            raise InvalidInput(f"The {self} has no stored inputs: they may be past their retention")
        return unpack(self.inputs, ScedInputs)

    def stored_rules(self) -> Rules:
        return unpack(self.rules, Rules)

    def replay(
        self, back_ends: tuple[str, ...] = FAST_PATH_FIRST, inputs: ScedInputs | None = None
    ) -> SolvedRun:
        """Solve the run again under its own rules and design, from its own inputs or others."""
        rules = self.stored_rules()
        result: SolvedRun = design_of(rules).solve(
            self.network_model.network, inputs or self.stored_inputs(), rules, back_ends=back_ends
        )
        return result


class MeasureKind(models.TextChoices):
    """The measures of 6.5.9.2(3)."""

    RELAX_CONSTRAINTS = "relax_constraints", "Relax transmission constraints"
    RELAX_LIMITS = "relax_limits", "Relax HASL and LASL"
    EMERGENCY_BASE_POINTS = "emergency_base_points", "Emergency Base Points"
    MANUAL_BASE_POINT = "manual_base_point", "Manual Emergency Base Point"
    HOLD = "hold", "Hold the previous interval"


class MeasureState(models.TextChoices):
    """How far a measure has got. The last two are the ways in which one is cut short."""

    SCHEDULED = "scheduled"
    IN_FORCE = "in_force", "In force"
    EXPIRED = "expired"
    WITHDRAWN = "withdrawn"
    CANCELLED = "cancelled", "Cancelled with its Watch"


class MeasureQuerySet(models.QuerySet["Measure"]):
    """Emergency measures."""

    def in_force(self, moment: datetime) -> "MeasureQuerySet":
        return self.filter(starts_at__lte=moment, ends_at__gt=moment)


class Measure(models.Model):
    """One thing that an operator did about a SCED failure, for a set time."""

    kind = models.CharField(max_length=32, choices=MeasureKind)
    watch = models.ForeignKey(Notice, models.PROTECT, related_name="measures")
    names = models.JSONField(default=list)  # the constraints, or the Resource
    reason = models.CharField(max_length=500, blank=True)
    issued_at = models.DateTimeField()
    issued_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField(db_index=True)  # brought forward if it is cut short
    cut_short_as = models.CharField(max_length=16, choices=MeasureState, blank=True, default="")

    objects = MeasureQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Measure {self.pk}: {self.get_kind_display()}"

    def get_kind_display(self) -> str:  # type: ignore[no-redef]
        if self.withholds_awards:
            return "Withhold Ancillary Service awards"
        return MeasureKind(self.kind).label

    @property
    def withholds_awards(self) -> bool:
        """Whether it relaxes limits under co-optimization, where there is no HASL or LASL."""
        return self.kind == MeasureKind.RELAX_LIMITS and rules_at(self.starts_at).is_co_optimized

    def state(self, now: datetime) -> MeasureState:
        """Tell how far the measure has got."""
        if self.cut_short_as:
            return MeasureState(self.cut_short_as)
        if self.ends_at <= now:
            return MeasureState.EXPIRED
        return MeasureState.IN_FORCE if self.starts_at <= now else MeasureState.SCHEDULED


class InstructionQuerySet(models.QuerySet["Instruction"]):
    """QSEs' instructions."""

    def standing(self, now: datetime) -> "InstructionQuerySet":
        """Those in force, or still to start."""
        return self.filter(measure__ends_at__gt=now)

    def waiting(self, now: datetime) -> "InstructionQuerySet":
        """Those that still ask to be acknowledged."""
        return self.standing(now).filter(acknowledged_at=None)


class Instruction(models.Model):
    """One QSE's part of a measure."""

    measure = models.ForeignKey(Measure, models.PROTECT, related_name="instructions")
    qse = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    base_points_mw = models.JSONField(default=dict)
    acknowledged_at = models.DateTimeField(null=True)
    acknowledged_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    objects = InstructionQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Instruction {self.pk} to {self.qse_id}"

    @property
    def anchor(self) -> str:
        """Its place on the Instructions page."""
        return f"instruction-{self.pk}"

    @property
    def headline(self) -> str:
        """What the QSE is told, in a line."""
        if self.measure.withholds_awards:
            return f"No Ancillary Service awards for {', '.join(self.measure.names)}"
        if self.measure.kind == MeasureKind.RELAX_LIMITS:
            return f"Ancillary Service Schedules of zero for {', '.join(self.measure.names)}"
        if len(self.base_points_mw) == 1:
            ((name, mw),) = self.base_points_mw.items()
            return f"Emergency Base Point of {mw:,.10g} MW for {name}"
        return f"Emergency Base Points for {len(self.base_points_mw):,} Resources"


class Voiding(AppendOnly):
    """An operator's word that a deployment, or one of its instructions, was entered in error."""

    order = models.ForeignKey(DeploymentOrder, models.PROTECT, related_name="voidings")
    steps = models.JSONField()  # the instructions struck: [[ISO time, MW], ...]
    is_whole = models.BooleanField()
    reason = models.CharField(max_length=500)
    voided_at = models.DateTimeField()
    voided_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Voiding of deployment {self.order_id}"
