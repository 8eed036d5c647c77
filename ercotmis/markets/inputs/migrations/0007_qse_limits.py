import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("market", "0006_strikes"),
        ("participants", "0002_accounts"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="LimitChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "limit",
                    models.CharField(
                        choices=[
                            ("traded_mw", "MW offered or bid at Settlement Points"),
                            ("self_arranged_mw", "Self-arranged MW"),
                            ("standing_entries", "Offers and bids that stand"),
                            ("submitted_entries", "Entries submitted"),
                        ],
                        max_length=32,
                    ),
                ),
                ("value", models.PositiveIntegerField(null=True)),
                ("starts_at", models.DateTimeField()),
                ("reason", models.CharField(max_length=500)),
                ("set_at", models.DateTimeField()),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.RemoveIndex(
            model_name="entry",
            name="market_entr_kind_268310_idx",
        ),
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(
                fields=["kind", "ends_at", "starts_at"], name="market_entr_kind_ac64d1_idx"
            ),
        ),
        migrations.AddField(
            model_name="limitchange",
            name="qse",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.participant",
            ),
        ),
        migrations.AddField(
            model_name="limitchange",
            name="set_by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
    ]
