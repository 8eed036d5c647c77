from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("market", "0007_qse_limits"),
    ]

    operations = [
        migrations.AddField(
            model_name="deploymentorder",
            name="by_relay",
            field=models.BooleanField(default=False),
        ),
    ]
