from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("market", "0008_tripped_by_relay"),
    ]

    operations = [
        migrations.AddField(
            model_name="registration",
            name="cap_category",
            field=models.CharField(blank=True, default="", max_length=32),
        ),
        migrations.AddField(
            model_name="registration",
            name="turbines",
            field=models.PositiveSmallIntegerField(null=True),
        ),
    ]
