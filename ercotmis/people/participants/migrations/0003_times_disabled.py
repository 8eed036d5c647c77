from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.utils import timezone


def end_access_of_disabled_users(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """Their sessions, links and tokens must stay dead if they are enabled."""
    apps.get_model("participants", "User").objects.filter(is_active=False).update(times_disabled=1)
    tokens = apps.get_model("participants", "Token").objects
    tokens.filter(user__is_active=False, revoked_at=None).update(revoked_at=timezone.now())


class Migration(migrations.Migration):
    dependencies = [("participants", "0002_accounts")]

    operations = [
        migrations.AddField(
            model_name="user",
            name="times_disabled",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.RunPython(end_access_of_disabled_users, migrations.RunPython.noop),
    ]
