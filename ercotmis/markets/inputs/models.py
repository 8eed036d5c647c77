"""The market's stored inputs: networks, Resources, submissions, telemetry and orders."""

import uuid
from datetime import datetime
from functools import lru_cache

from django.db import models
from django.urls import reverse

from ercotmis.core.append_only import AppendOnly
from ercotmis.core.packing import unpack
from ercotmis.markets.inputs.wording import fields_in_words
from ercotmis.people.participants.models import Participant, User
from pricing import Category, Deployment, Network

BASE_CASE = "BASE CASE"  # the contingency name of a constraint on the intact network


class NetworkModel(AppendOnly):
    """A version of the network, in force from a time until the next version's."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    name = models.CharField(max_length=200)
    effective_at = models.DateTimeField(unique=True)
    document = models.BinaryField()
    resources = models.JSONField(null=True)  # the names of those that take part; null for all

    def __str__(self) -> str:
        return self.name

    @property
    def network(self) -> Network:
        """The same object on every call, so that its factored topologies are reused."""
        return _network(self.pk)


@lru_cache(maxsize=4)
def _network(pk: uuid.UUID) -> Network:
    return unpack(NetworkModel.objects.get(pk=pk).document, Network)


class Registration(models.Model):
    """A Generation Resource and its QSE, as first registered. See `registrations`."""

    name = models.CharField(primary_key=True, max_length=64)
    qse = models.ForeignKey(Participant, models.PROTECT, related_name="resources")
    dme = models.CharField(max_length=64)
    kind = models.CharField(max_length=32)
    resource_node = models.CharField(max_length=64)
    meter = models.CharField(max_length=64)
    mitigated_offer_cap = models.JSONField()  # [[MW, price], ...]
    cold_starts_in_30_minutes = models.BooleanField(default=False)
    is_rmr = models.BooleanField(default=False)
    is_qf = models.BooleanField("Qualifying Facility", default=False)
    is_dsr = models.BooleanField("Dynamically Scheduled Resource", default=False)
    registered_at = models.DateTimeField(null=True)
    services = models.JSONField(null=True)  # that it is qualified for; null for its kind's usual
    qualified_mw = models.JSONField(null=True)  # {service: MW}; one left out has only its limits
    storage_mwh = models.FloatField(null=True)  # the energy that a battery holds when full
    round_trip_efficiency = models.FloatField(null=True)  # of a battery; null for the rulebook's
    configuration = models.JSONField(null=True)  # the fields of a `Configuration`
    startup_cap = models.FloatField(null=True)  # verifiable costs; null for the generic ones
    min_energy_cap = models.FloatField(null=True)
    cap_category = models.CharField(max_length=32, blank=True, default="")  # or its kind's usual
    turbines = models.PositiveSmallIntegerField(null=True)  # of a combined cycle; null for one
    capacity_mw = models.FloatField(null=True)  # the most it can give or take; null if not known
    effective_at = models.DateTimeField(null=True)  # when it first takes part; null for always

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class LoadRegistration(models.Model):
    """A Load Resource and its QSE, as first registered."""

    name = models.CharField(primary_key=True, max_length=64)
    qse = models.ForeignKey(Participant, models.PROTECT, related_name="load_resources")
    load_zone = models.CharField(max_length=64)
    controllable = models.BooleanField()
    registered_at = models.DateTimeField(null=True)
    services = models.JSONField(null=True)
    qualified_mw = models.JSONField(null=True)
    capacity_mw = models.FloatField(null=True)
    effective_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class RegistrationChange(AppendOnly):
    """New facts for a registered Resource, from a time on. Earlier times keep the old ones."""

    resource = models.CharField(max_length=64)
    effective_at = models.DateTimeField()
    recorded_at = models.DateTimeField()
    facts = models.JSONField()  # only the fields that change

    def __str__(self) -> str:
        return f"Change to {self.resource} from {self.effective_at.isoformat()}"


class Submission(AppendOnly):
    """What a QSE sent at one time, all of it accepted. Its id is the receipt."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    qse = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    submitted_at = models.DateTimeField()
    submitted_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    summary = models.CharField(max_length=200)
    sha256 = models.CharField(max_length=64)

    class Meta:
        ordering = ["-submitted_at", "id"]
        indexes = [models.Index(fields=["qse", "submitted_at"])]

    def __str__(self) -> str:
        return f"Submission {self.pk}"

    @property
    def page(self) -> str:
        return reverse("submission", args=[self.pk])


class EntryKind(models.TextChoices):
    """What a QSE can submit."""

    ENERGY_OFFER_CURVE = "energy_offer_curve", "Energy Offer Curve"
    OUTPUT_SCHEDULE = "output_schedule", "Output Schedule"
    DSR_CURVES = "dsr_curves", "DSR curves"
    ENERGY_BID = "energy_bid", "RTM Energy Bid"
    COP = "cop", "COP"
    THREE_PART_OFFER = "three_part_offer", "Three-Part Supply Offer"
    RESOURCE_PARAMETERS = "resource_parameters", "Resource Parameters"
    AS_OFFER = "as_offer", "Ancillary Service Offer"
    SELF_ARRANGED = "self_arranged", "Self-Arranged Quantities"
    ENERGY_ONLY_OFFER = "energy_only_offer", "Energy-Only Offer"
    DAM_ENERGY_BID = "dam_energy_bid", "DAM Energy Bid"
    PTP_BID = "ptp_bid", "PTP Obligation Bid"
    AS_ONLY_OFFER = "as_only_offer", "AS-Only Offer"


class Entry(AppendOnly):
    """An offer, bid or plan for one Resource and span. The last submitted for a moment counts."""

    submission = models.ForeignKey(Submission, models.PROTECT, null=True, related_name="entries")
    resource = models.CharField(max_length=64)  # or the Settlement Point
    label = models.CharField(max_length=32, default="")  # the QSE's own id for an offer or bid
    kind = models.CharField(max_length=32, choices=EntryKind, default=EntryKind.ENERGY_OFFER_CURVE)
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField()
    submitted_at = models.DateTimeField()
    document = models.BinaryField()  # empty for a cancellation

    class Meta:
        indexes = [models.Index(fields=["kind", "ends_at", "starts_at"])]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} for {self.resource} from {self.starts_at.isoformat()}"


class Strike(AppendOnly):
    """An entry that no run counts from a moment on. It still stood before then."""

    entry = models.OneToOneField(Entry, models.PROTECT, primary_key=True, related_name="strike")
    struck_at = models.DateTimeField()
    struck_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")  # or by a run
    reason = models.CharField(max_length=500)  # Certified, for the entry's owner

    def __str__(self) -> str:
        return f"Strike of entry {self.pk}"


class LimitKind(models.TextChoices):
    """What each QSE is limited in, for any one hour."""

    TRADED_MW = "traded_mw", "MW offered or bid at Settlement Points"
    SELF_ARRANGED_MW = "self_arranged_mw", "Self-arranged MW"
    STANDING_ENTRIES = "standing_entries", "Offers and bids that stand"
    SUBMITTED_ENTRIES = "submitted_entries", "Entries submitted"


class LimitChange(AppendOnly):
    """One of a QSE's limits, for what it submits from a time until the next change."""

    qse = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    limit = models.CharField(max_length=32, choices=LimitKind)
    value = models.PositiveIntegerField(null=True)  # null for the default
    starts_at = models.DateTimeField()
    reason = models.CharField(max_length=500)
    set_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    set_at = models.DateTimeField()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.qse_id}: {self.get_limit_display()}"


class TelemetryBatch(AppendOnly):
    """The state of the whole system at one moment, as a packed `Snapshot`."""

    taken_at = models.DateTimeField(db_index=True)
    document = models.BinaryField()

    def __str__(self) -> str:
        return f"Telemetry of {self.taken_at.isoformat()}"


class CompetitivenessOverride(models.Model):
    """A staff designation that takes the place of the test's result while it lasts."""

    constraint_name = models.CharField(max_length=100)
    contingency_name = models.CharField(max_length=100, blank=True)  # blank: any
    competitive = models.BooleanField()
    reason = models.CharField(max_length=500)
    set_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.constraint_name} under {self.contingency_name or 'any contingency'}"


class LoadOverride(models.Model):
    """Values that take the place of a Controllable Load Resource's telemetry, 6.5.7.3(16)."""

    resource = models.ForeignKey(LoadRegistration, models.PROTECT, related_name="+")
    parameters = models.JSONField()
    reason = models.CharField(max_length=500)
    set_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Override of {self.resource_id}"

    @property
    def in_words(self) -> str:
        return fields_in_words(self.parameters)


CATEGORY_LABELS = {
    Category.RUC: "RUC commitment",
    Category.RMR: "RMR or secured capacity",
    Category.LOAD_RESOURCES: "Load Resources",
    Category.ERS: "ERS group",
    Category.DC_TIE_IMPORT: "Emergency DC Tie import",
    Category.DC_TIE_EXPORT_CURTAILMENT: "Curtailed DC Tie export",
    Category.BLT: "Block Load Transfer",
    Category.LOAD_SHED: "Firm Load shed",
}


class DeploymentOrder(models.Model):
    """A reliability deployment. A step that has come is changed only by voiding it."""

    category = models.CharField(
        max_length=32, choices=[(each.value, label) for each, label in CATEGORY_LABELS.items()]
    )
    name = models.CharField(max_length=200)
    steps = models.JSONField(default=list)  # [[ISO time, MW], ...]
    baselines_mw = models.JSONField(default=dict)
    by_relay = models.BooleanField(default=False)  # Load Resources that tripped, uninstructed
    reason = models.CharField(max_length=500)
    starts_at = models.DateTimeField()
    over_at = models.DateTimeField(null=True, db_index=True)  # recalled, and its load restored

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Deployment {self.pk}: {self.get_category_display()} {self.name}"

    @property
    def deployment(self) -> Deployment:
        return Deployment(
            category=Category(self.category),
            name=self.name,
            steps=tuple((datetime.fromisoformat(time), mw) for time, mw in self.steps),
            baselines_mw=tuple(sorted(self.baselines_mw.items())),
            by_relay=self.by_relay,
        )
