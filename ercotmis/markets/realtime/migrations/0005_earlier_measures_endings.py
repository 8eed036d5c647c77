"""Work out how the measures of earlier releases were cut short, so that none reads as expired."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import F


def mark_endings(apps: Apps, editor: object) -> None:
    measures = apps.get_model("realtime", "Measure").objects
    measures.filter(ends_at=F("watch__ended_at")).update(cut_short_as="cancelled")

    entries = apps.get_model("participants", "AuditEntry").objects
    for subject in entries.filter(action="withdrew a measure").values_list("subject", flat=True):
        number = subject.removeprefix("Measure ").partition(":")[0]  # of "Measure 7: Hold..."
        measures.filter(pk=int(number)).update(cut_short_as="withdrawn")


class Migration(migrations.Migration):
    dependencies = [
        ("realtime", "0004_how_measures_end"),
        ("participants", "0004_otp_devices"),
    ]
    operations = [migrations.RunPython(mark_endings, migrations.RunPython.noop)]
