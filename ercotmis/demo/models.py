"""What the demo stores: its market and case, its scenarios, its batteries, and who plays what."""

import uuid
from functools import lru_cache

from django.db import models

from ercotmis.core.packing import unpack
from ercotmis.demo.cases.system import CaseSystem
from ercotmis.markets.inputs.models import NetworkModel
from ercotmis.people.participants.models import User


class DemoMarket(models.Model):
    """Marks the site's market as the demo, whose inputs are simulated."""

    network_model = models.OneToOneField(NetworkModel, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"Demo market on {self.network_model}"


class SimulatedCase(models.Model):
    """The case that a demo runs in the place of Texas, with its load."""

    network_model = models.OneToOneField(
        NetworkModel, models.PROTECT, primary_key=True, related_name="+"
    )
    name = models.CharField(max_length=200)
    digest = models.CharField(max_length=64)  # of the numbers in its file
    load_name = models.CharField(max_length=200, blank=True)  # of the file, if there was one
    document = models.BinaryField()

    def __str__(self) -> str:
        return self.name

    @property
    def system(self) -> CaseSystem:
        return _system(self.pk)


@lru_cache(maxsize=2)
def _system(pk: uuid.UUID) -> CaseSystem:
    return unpack(SimulatedCase.objects.get(pk=pk).document, CaseSystem)


class Takeover(models.Model):
    """A spell in which a Resource's own traders submit for it, and the simulation does not."""

    resource = models.CharField(max_length=64)
    taken_at = models.DateTimeField()
    taken_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    handed_back_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["resource"],
                condition=models.Q(handed_back_at=None),
                name="one_takeover_at_a_time",
            )
        ]

    def __str__(self) -> str:
        return f"Takeover of {self.resource}"


class ScenarioEvent(models.Model):
    """Stored, so that whichever worker feeds a run knows of it."""

    scenario = models.CharField(max_length=32)
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField()  # included
    story = models.CharField(max_length=32, blank=True)  # what staff are still to make of it

    def __str__(self) -> str:
        return f"{self.scenario} from {self.starts_at.isoformat()}"


class ChargeRecord(models.Model):
    """How full each of the demo's batteries was at one moment."""

    moment = models.DateTimeField(primary_key=True)
    soc_mwh = models.JSONField()  # by name

    def __str__(self) -> str:
        return f"State of charge at {self.moment.isoformat()}"
