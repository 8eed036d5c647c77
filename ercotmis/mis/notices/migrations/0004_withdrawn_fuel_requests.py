"""Let an operator withdraw a fuel request."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("notices", "0003_email_in_outbox")]
    operations = [
        migrations.AddField("fuelrequest", "withdrawn_at", models.DateTimeField(null=True))
    ]
