"""Add the Hotline calls of earlier releases to the audit trail, each at its own time."""

from django.apps.registry import Apps
from django.db import migrations

ACTION = "logged a Hotline call"


def record_calls(apps: Apps, editor: object) -> None:
    """Going back cannot take an entry out of the trail, so one that is there is not added again."""
    entries = apps.get_model("participants", "AuditEntry").objects
    for call in apps.get_model("notices", "HotlineCall").objects.order_by("pk"):
        entry = {
            "at": call.at,
            "actor_id": call.by_id,
            "action": ACTION,
            "subject": f"{call.notice.get_kind_display()} {call.notice.id}",
            "detail": f"To {call.called}: {call.message}",
        }
        if not entries.filter(**entry).exists():
            entries.create(**entry)


class Migration(migrations.Migration):
    dependencies = [
        ("notices", "0004_withdrawn_fuel_requests"),
        ("participants", "0004_otp_devices"),
    ]
    operations = [migrations.RunPython(record_calls, migrations.RunPython.noop)]
