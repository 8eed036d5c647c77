from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("statements", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="OpenDaySearch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("last_sequence", models.BigIntegerField()),
            ],
        ),
        migrations.CreateModel(
            name="OpenDay",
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
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("day", "kind"), name="one_open_day")
                ],
            },
        ),
        migrations.CreateModel(
            name="Withholding",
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
                ("problem", models.TextField()),
                ("since", models.DateTimeField()),
                ("tried_at", models.DateTimeField()),
            ],
            options={
                "ordering": ["day", "kind"],
                "constraints": [
                    models.UniqueConstraint(fields=("day", "kind"), name="one_withholding")
                ],
            },
        ),
    ]
