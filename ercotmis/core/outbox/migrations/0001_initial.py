"""Take over the table of emails from the notices app. The database does not change."""

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

_EMAIL = migrations.CreateModel(
    name="Email",
    fields=[
        (
            "id",
            models.BigAutoField(
                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
            ),
        ),
        ("try_at", models.DateTimeField()),
        ("attempts", models.PositiveIntegerField(default=0)),
        ("is_emergency", models.BooleanField(default=False)),
        ("to", models.EmailField(max_length=254)),
        ("subject", models.CharField(max_length=300)),
        ("body", models.TextField()),
        ("last_error", models.TextField(blank=True)),
        ("sent_at", models.DateTimeField(null=True)),
        ("refused_at", models.DateTimeField(null=True)),
        (
            "invited_by",
            models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
    ],
    options={
        "db_table": "notices_email",
        "indexes": [
            models.Index(fields=["sent_at", "refused_at", "try_at"], name="email_due"),
            models.Index(fields=["to", "id"], name="email_by_address"),
            models.Index(
                condition=models.Q(("sent_at", None)),
                fields=["to", "sent_at", "refused_at", "id"],
                name="email_queue",
            ),
        ],
    },
)


class Migration(migrations.Migration):
    initial = True
    dependencies = [
        ("notices", "0002_fair_delivery"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]
    operations = [migrations.SeparateDatabaseAndState(state_operations=[_EMAIL])]
