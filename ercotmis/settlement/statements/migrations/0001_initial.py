import uuid

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("notices", "0005_hotline_calls_in_audit_trail"),
        ("participants", "0005_market_accounts"),
        ("postings", "0005_removal_permit"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="RecordedFacts",
            fields=[
                ("sha256", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("document", models.BinaryField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="StatementRun",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                (
                    "kind",
                    models.CharField(
                        choices=[("dam", "DAM"), ("real-time", "Real-Time")], max_length=16
                    ),
                ),
                (
                    "run",
                    models.CharField(
                        choices=[
                            ("estimate", "Estimate"),
                            ("dam", "DAM"),
                            ("initial", "Initial"),
                            ("final", "Final"),
                            ("true-up", "True-Up"),
                            ("resettlement", "Resettlement"),
                        ],
                        max_length=16,
                    ),
                ),
                ("version", models.PositiveIntegerField()),
                ("posted_at", models.DateTimeField()),
                ("last_sequence", models.BigIntegerField()),
                ("settled_until", models.DateTimeField()),
                ("gaps", models.JSONField(default=list)),
                (
                    "facts",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="statements.recordedfacts",
                    ),
                ),
                (
                    "notice",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="notices.notice",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Statement",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ("total_cents", models.BigIntegerField()),
                ("cents_by_charge", models.JSONField()),
                ("change_cents", models.BigIntegerField(null=True)),
                ("change_cents_by_charge", models.JSONField()),
                ("line_count", models.PositiveIntegerField()),
                ("estimated_line_count", models.PositiveIntegerField()),
                (
                    "posting",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="postings.posting",
                    ),
                ),
                (
                    "recipient",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.participant",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="statements",
                        to="statements.statementrun",
                    ),
                ),
            ],
            options={
                "ordering": ["run_id", "recipient_id"],
            },
        ),
        migrations.CreateModel(
            name="Resettlement",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ("day", models.DateField(db_index=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[("dam", "DAM"), ("real-time", "Real-Time")], max_length=16
                    ),
                ),
                (
                    "trigger",
                    models.CharField(
                        choices=[
                            ("price-correction", "Final prices were corrected"),
                            ("dispute", "A dispute was granted"),
                            ("adr", "Alternative Dispute Resolution ended in a change"),
                            ("board-order", "The Board ordered it"),
                            ("error", "An error in the data was corrected"),
                            ("neutrality", "An error broke revenue neutrality"),
                        ],
                        max_length=24,
                    ),
                ),
                ("reason", models.TextField()),
                ("reference", models.CharField(blank=True, max_length=64)),
                ("requested_at", models.DateTimeField()),
                ("approved_at", models.DateTimeField(null=True)),
                ("declined_at", models.DateTimeField(null=True)),
                ("declined_because", models.TextField(blank=True)),
                (
                    "approved_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "declined_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "requested_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "carried_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="resettlements",
                        to="statements.statementrun",
                    ),
                ),
            ],
            options={
                "ordering": ["-requested_at", "-day", "kind"],
            },
        ),
        migrations.AddIndex(
            model_name="statementrun",
            index=models.Index(fields=["day", "kind"], name="statements__day_10c78a_idx"),
        ),
        migrations.AddConstraint(
            model_name="statementrun",
            constraint=models.UniqueConstraint(
                condition=models.Q(("version__gt", 0)),
                fields=("day", "kind", "version"),
                name="one_run_of_each_version",
            ),
        ),
        migrations.AddConstraint(
            model_name="statementrun",
            constraint=models.UniqueConstraint(
                condition=models.Q(("run__in", ["estimate", "resettlement"]), _negated=True),
                fields=("day", "kind", "run"),
                name="each_scheduled_run_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="statement",
            constraint=models.UniqueConstraint(
                fields=("run", "recipient"), name="one_statement_a_recipient"
            ),
        ),
    ]
