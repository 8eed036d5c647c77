from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("dayahead", "0003_solving_again"),
    ]

    operations = [
        migrations.AddField(
            model_name="day",
            name="load_remark",
            field=models.TextField(blank=True),
        ),
    ]
