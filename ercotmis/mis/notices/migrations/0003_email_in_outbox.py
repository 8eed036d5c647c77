"""Leave the table of emails to the outbox. The database does not change."""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("notices", "0002_fair_delivery"), ("outbox", "0001_initial")]
    operations = [
        migrations.SeparateDatabaseAndState(state_operations=[migrations.DeleteModel("Email")])
    ]
