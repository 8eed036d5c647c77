from typing import Any

from django.db import migrations, models


def date_registrations(apps: Any, editor: Any) -> None:
    """An imported Resource began with the first version of the network that lists it."""
    first_listed_at: dict[str, Any] = {}
    versions = apps.get_model("market", "NetworkModel").objects.order_by("effective_at")
    for effective_at, names in versions.values_list("effective_at", "resources"):
        for name in names or ():
            first_listed_at.setdefault(name, effective_at)
    for kind in ("Registration", "LoadRegistration"):
        for each in apps.get_model("market", kind).objects.exclude(registered_at=None):
            each.effective_at = first_listed_at.get(each.name, each.registered_at)
            each.save(update_fields=["effective_at"])


class Migration(migrations.Migration):
    dependencies = [
        ("market", "0004_day_ahead"),
    ]

    operations = [
        migrations.CreateModel(
            name="RegistrationChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("resource", models.CharField(max_length=64)),
                ("effective_at", models.DateTimeField()),
                ("recorded_at", models.DateTimeField()),
                ("facts", models.JSONField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="loadregistration",
            name="capacity_mw",
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name="loadregistration",
            name="effective_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="registration",
            name="capacity_mw",
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name="registration",
            name="effective_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.RunPython(date_registrations, migrations.RunPython.noop),
    ]
