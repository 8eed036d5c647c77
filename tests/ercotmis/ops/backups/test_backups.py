import json
import stat
import zipfile

import pytest
from django.core.management import CommandError, call_command

from ercotmis.markets.inputs.models import Registration
from ercotmis.mis.postings.models import Posting
from ercotmis.ops.backups.tables import TableSummary
from ercotmis.studies.requests.asking import ask
from ercotmis.studies.requests.models import Study
from tests import asking, sites, studying

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def backup(market, tmp_path):
    sites.run(sites.snapshot())
    asking.post_price(sites.NOON)
    ask(sites.user("operator"), studying.question(), "Under way", sites.NOON)
    call_command("backup", tmp_path / "backup")
    return tmp_path / "backup"


def rewrite(path, name, change):
    with zipfile.ZipFile(path) as archive:
        parts = {each: archive.read(each) for each in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for each, data in parts.items():
            archive.writestr(each, change(data) if each == name else data)


def test_a_restore_undoes_what_came_after(backup, client):
    caps = list(Registration.objects.order_by("name").values())
    sites.run(sites.snapshot(), start=sites.minutes(5))
    last = Posting.objects.latest("sequence").sequence
    Registration.objects.update(mitigated_offer_cap=[[0, 1]])
    Study.objects.all().delete()
    call_command("restore", backup, "--replace")
    asking.work()
    assert Study.objects.get().is_done
    assert list(Registration.objects.order_by("name").values()) == caps
    assert sites.column(client, "np6-788-cd", "LMP", location="HB_EAST") == [50]
    assert sites.post_lmps(sites.minutes(10), A=1.0).sequence > last
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600


def test_a_bad_backup_is_refused_and_changes_nothing(backup, tmp_path):
    def refused(message, *arguments):
        with pytest.raises(CommandError, match=message):
            call_command(*arguments)

    sites.run(sites.snapshot(), start=sites.minutes(5))
    count, good = Posting.objects.count(), backup.read_bytes()
    refused("already exists", "backup", backup)
    refused("cannot be written: No such file", "backup", tmp_path / "no/backup")
    refused("No such file", "restore", tmp_path / "none")
    refused("holds data", "restore", backup)
    for damaged in (b"", good[:-50], good[:3000] + bytes(500) + good[3500:]):
        backup.write_bytes(damaged)
        refused("not a backup, or it is damaged", "restore", backup, "--replace")

    backup.write_bytes(good)
    rewrite(backup, "realtime_scedrun", lambda data: b"")
    refused("realtime_scedrun does not match its checksum", "restore", backup, "--replace")
    later = {"migrations": [["postings", "9999_later"]]}
    rewrite(backup, "manifest.json", lambda data: json.dumps(json.loads(data) | later))
    refused("later release", "restore", backup, "--replace")
    assert Posting.objects.count() == count


def test_a_checksum_ignores_only_what_the_databases_do_differently():
    def summary(*rows):
        total = TableSummary()
        for row in rows:
            total.add(row)
        return total

    on_sqlite = summary([{"bb": 1e20, "a": -0.0}], ["x", 0.1])
    assert on_sqlite == summary(["x", 0.1], [{"a": 0, "bb": 10**20}])
    assert on_sqlite != summary(["x", 0.1], [{"a": 0, "bb": 10**20 + 1}])
    assert on_sqlite != summary(["x", 0.10000000000000002], [{"a": 0, "bb": 10**20}])
