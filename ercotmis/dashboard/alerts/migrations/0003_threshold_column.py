from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("alerts", "0002_fair_delivery"),
    ]

    operations = [
        migrations.AddField(
            model_name="alert",
            name="column",
            field=models.CharField(blank=True, max_length=64),
        ),
    ]
