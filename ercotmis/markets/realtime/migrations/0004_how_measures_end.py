"""Keep how a measure was cut short."""

from django.db import migrations, models

STATES = [
    ("scheduled", "Scheduled"),
    ("in_force", "In force"),
    ("expired", "Expired"),
    ("withdrawn", "Withdrawn"),
    ("cancelled", "Cancelled with its Watch"),
]


class Migration(migrations.Migration):
    dependencies = [("realtime", "0003_voiding")]
    operations = [
        migrations.AddField(
            "measure",
            "cut_short_as",
            models.CharField(blank=True, choices=STATES, default="", max_length=16),
        )
    ]
