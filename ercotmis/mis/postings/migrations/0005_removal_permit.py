from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("postings", "0004_search_index")]

    operations = [
        migrations.CreateModel(
            name="RemovalPermit",
            fields=[("first_day_kept", models.DateField(primary_key=True, serialize=False))],
        ),
    ]
