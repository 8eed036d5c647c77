import secrets
from itertools import count
from typing import Any

from django.db import migrations


def number_postings(apps: Any, schema_editor: Any) -> None:
    postings, numbers = apps.get_model("postings", "Posting").objects, count(1)
    listed = list(postings.order_by("sequence").only("area"))
    for each in listed:
        each.number = next(numbers) if each.area == "public" else 2**60 + secrets.randbits(60)
    postings.bulk_update(listed, ["number"], batch_size=500)


class Migration(migrations.Migration):
    dependencies = [("postings", "0002_imports")]
    operations = [migrations.RunPython(number_postings, migrations.RunPython.noop)]
