"""What the demo stores: that it is the demo, its scenarios, and how full its batteries are."""

from django.db import models

from ercotmis.markets.inputs.models import NetworkModel


class DemoMarket(models.Model):
    """Marks the site's market as the demo, whose inputs are simulated."""

    network_model = models.OneToOneField(NetworkModel, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"Demo market on {self.network_model}"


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
