"""Each Operating Day's steps, its cleared DAM, Ancillary Service awards, and CRR holdings."""

from dataclasses import dataclass, field
from datetime import datetime

from django.db import models

from ercotmis.core.append_only import AppendOnly
from ercotmis.core.packing import unpack
from ercotmis.markets.inputs.models import NetworkModel
from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.mis.notices.models import Notice
from ercotmis.people.participants.models import Participant
from pricing import Constraint, Rules
from pricing.charges.generic_caps import CostBasis
from pricing.dayahead.offers import DamHour, DamInputs, DayResource
from pricing.rules.market_time import hours_of
from pricing.rules.services import Service


class Day(models.Model):
    """An Operating Day that has had a Plan or an offer, and so goes through the steps."""

    date = models.DateField(primary_key=True)
    # Counts each change to its inputs, so that a result is never posted from older ones.
    revision = models.PositiveIntegerField(default=0)
    proxy_day = models.DateField(null=True)
    load_remark = models.TextField(blank=True)  # Public: what stood in for its DAM's load history
    declared_at = models.DateTimeField(null=True)  # an insufficiency
    aborted_at = models.DateTimeField(null=True)
    watch = models.ForeignKey(Notice, models.PROTECT, null=True, related_name="+")
    late_watch = models.ForeignKey(Notice, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return days_in_words(self.date)

    @property
    def hours(self) -> list[datetime]:
        return hours_of(self.date)

    @property
    def next_step(self) -> "Step | None":
        return self.steps.filter(done_at=None).exclude(kind=StepKind.CRRS).first()


class StepKind(models.TextChoices):
    """The steps that a day can go through, in their order."""

    TEST = "test", "Feasibility and sufficiency tests"
    DAM = "dam", "Day-Ahead Market"
    SASM = "sasm", "Supplemental Ancillary Services Market"
    HRUC = "hruc", "HRUC for the next day"
    ASSIGNMENT = "assignment", "Assignment of Ancillary Services"
    CRRS = "crrs", "CRRs at Real-Time prices"


class Step(models.Model):
    """One step for one day. The database holds its due time, so a wait outlasts any worker."""

    day = models.ForeignKey(Day, models.PROTECT, related_name="steps")
    kind = models.CharField(max_length=16, choices=StepKind)
    due_at = models.DateTimeField()
    offers_close_at = models.DateTimeField(null=True)  # those for Ancillary Services
    self_arranged_close_at = models.DateTimeField(null=True)
    done_at = models.DateTimeField(null=True, db_index=True)
    outcome = models.TextField(blank=True)  # Public

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} for {self.day}"


@dataclass(frozen=True, kw_only=True)
class ClearedDam:
    """All that is needed to clear a DAM again, or to price it again."""

    inputs: DamInputs
    rules: Rules
    binding: tuple[tuple[Constraint, ...], ...]  # by hour, in the order of their posted ids
    cost_bases: dict[str, CostBasis] = field(default_factory=dict)  # of make-whole, by Resource
    as_of: datetime | None = None  # when its inputs were read


class DamRun(AppendOnly):
    """The DAM of one Operating Day, as it was cleared."""

    day = models.OneToOneField(Day, models.PROTECT, primary_key=True, related_name="+")
    network_model = models.ForeignKey(NetworkModel, models.PROTECT, related_name="+")
    document = models.BinaryField()

    def __str__(self) -> str:
        return f"DAM for {self.day}"

    @property
    def cleared(self) -> ClearedDam:
        return unpack(self.document, ClearedDam)


@dataclass(frozen=True)
class PricedHour:
    """The network behind an hour's prices, and its constraints in the order of their posted ids."""

    hour: DamHour
    constraints: tuple[Constraint, ...]


class DamRevision(AppendOnly):
    """The hours of a DAM that a correction priced again. For each hour, the last one counts."""

    run = models.ForeignKey(DamRun, models.PROTECT, related_name="revisions")
    document = models.BinaryField()

    def __str__(self) -> str:
        return f"Revision {self.pk} of the {self.run}"

    @property
    def hours(self) -> list[PricedHour]:
        return unpack(self.document, list[PricedHour])


@dataclass(frozen=True, kw_only=True)
class SasmInputs:
    """All that is needed to clear a SASM again."""

    hours: tuple[datetime, ...]
    resources: tuple[DayResource, ...]  # with only what was not yet spoken for
    required_mw: tuple[dict[Service, float], ...]
    rules: Rules
    as_of: datetime


class SasmRun(AppendOnly):
    """A SASM, or a purchase at once, as it was cleared."""

    sasm_id = models.CharField(max_length=32, db_index=True)  # as it is posted
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField()
    network_model = models.ForeignKey(NetworkModel, models.PROTECT, related_name="+")
    posted_at = models.DateTimeField()
    document = models.BinaryField()

    def __str__(self) -> str:
        return f"SASM of {self.sasm_id}"

    @property
    def inputs(self) -> SasmInputs:
        return unpack(self.document, SasmInputs)


class AwardSource(models.TextChoices):
    """The step in which a service was bought or assigned."""

    DAM = "DAM"
    SASM = "SASM"
    HRUC = "HRUC"
    ASSIGNED = "ASSIGNED"
    IMMEDIATE = "IMMEDIATE"  # on top of the Plan


class Award(models.Model):
    """One hour of one Ancillary Service that a Resource is to provide."""

    hour = models.DateTimeField(db_index=True)
    qse = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    resource = models.CharField(max_length=64)
    service = models.CharField(max_length=8)
    mw = models.FloatField()
    source = models.CharField(max_length=16, choices=AwardSource)
    offer = models.CharField(max_length=32, blank=True)  # the QSE's id for it, if there is one
    # Or else its MW by their ids. A row for each offer would hold the site's lock for too long.
    offers_mw = models.JSONField(null=True)
    off_line = models.BooleanField(default=False)
    declined_because = models.CharField(max_length=500, blank=True)

    def __str__(self) -> str:
        return f"{self.mw:g} MW of {self.service} from {self.resource}"

    @property
    def mw_by_offer(self) -> dict[str, float]:
        return self.offers_mw or {self.offer: self.mw}


class HoldingsLoad(AppendOnly):
    """A file's holdings are stored a few at a time, and count only once this row is there."""

    id = models.UUIDField(primary_key=True)

    def __str__(self) -> str:
        return f"Load of holdings {self.pk}"


class Holding(AppendOnly):
    """A CRR over a span. The last loaded under its id counts for an hour."""

    crr_id = models.CharField(max_length=32)
    holder = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    source = models.CharField(max_length=64)
    sink = models.CharField(max_length=64)
    is_option = models.BooleanField()
    mw = models.FloatField()
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField(db_index=True)
    load = models.UUIDField(null=True)  # its `HoldingsLoad`; null if it was stored in one go

    def __str__(self) -> str:
        return f"CRR {self.crr_id}"
