"""Move each user's authenticator key, and the last code that they used, to django-otp."""

import base64
from typing import Any

from django.db import migrations


def move_to_devices(apps: Any, schema_editor: Any) -> None:
    enrolled = apps.get_model("participants", "User").objects.exclude(totp_secret="")
    devices = apps.get_model("otp_totp", "TOTPDevice").objects
    for user in enrolled.order_by("pk"):
        key = base64.b32decode(user.totp_secret).hex()
        devices.create(user_id=user.pk, name="Authenticator app", key=key, last_t=user.totp_step)
    enrolled.update(totp_secret="")


def move_back(apps: Any, schema_editor: Any) -> None:
    users = apps.get_model("participants", "User").objects
    devices = apps.get_model("otp_totp", "TOTPDevice").objects.all()
    for device in devices:
        secret = base64.b32encode(bytes.fromhex(device.key)).decode()
        users.filter(pk=device.user_id).update(totp_secret=secret, totp_step=device.last_t)
    devices.delete()


class Migration(migrations.Migration):
    dependencies = [("participants", "0003_times_disabled"), ("otp_totp", "0003_add_timestamps")]
    operations = [migrations.RunPython(move_to_devices, move_back)]
