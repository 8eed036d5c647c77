from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("market", "0001_initial")]

    operations = [
        migrations.RenameModel("Offer", "Entry"),
        migrations.AlterField("entry", "resource", models.CharField(max_length=64)),
    ]
