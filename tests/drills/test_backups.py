import gzip

import pytest

from tests.live_site import ROOT

pytestmark = pytest.mark.drill

LMPS = "/api/v1/reports/np6-788-cd/rows/?format=csv"


def checksum(output):
    return output.splitlines()[0].rpartition("checksum ")[2]


def test_a_running_site_moves_from_sqlite_to_postgresql(embedded, cluster, tmp_path):
    embedded.prepare()
    embedded.deploy()
    embedded.settle()
    embedded.step(2)
    embedded.skip()
    taken = embedded.must("backup", tmp_path / "moved")  # while that mark is being priced
    embedded.settle()
    before = embedded.get(LMPS)
    embedded.stop()

    cluster.token, cluster.mark = embedded.token, embedded.mark
    cluster.set_clock(cluster.mark)
    restored = cluster.must("restore", tmp_path / "moved")
    assert (
        checksum(taken) == checksum(restored) == checksum(cluster.must("backup", tmp_path / "pg"))
    )
    cluster.deploy()
    cluster.settle()
    assert cluster.get(LMPS) == before
    cluster.step(2)
    cluster.assert_whole()


@pytest.mark.parametrize("which", ["embedded", "cluster"])
def test_a_running_site_goes_back_to_its_backup(request, tmp_path, which):
    site = request.getfixturevalue(which)
    site.prepare_two_buses()
    site.deploy()
    site.settle()
    site.must("backup", tmp_path / "backup")
    kept = site.postings()
    site.step()
    lost = site.mark
    site.step()

    assert "add --replace" in site.manage("restore", tmp_path / "backup").stderr
    site.must("restore", tmp_path / "backup", "--replace")
    site.seen = kept
    site.settle()
    site.step(3)
    site.assert_whole(missed=[lost])


def test_an_earlier_releases_site_is_backed_up_as_it_is_and_upgraded_on_restoring(
    embedded, cluster, tmp_path
):
    embedded.home.mkdir()
    stored = gzip.decompress((ROOT / "tests/ercotmis/stored/format-1.sqlite3.gz").read_bytes())
    (embedded.home / "ercotmis.sqlite3").write_bytes(stored)
    embedded.must("backup", tmp_path / "old")
    cluster.must("restore", tmp_path / "old")
    cluster.must("migrate", "--check")
    cluster.serve("--web-only")
    assert [row["systemLambda"] for row in cluster.rows("np6-322-cd")] == [30, 30, 36, 36, 36]
    assert "earlier release" in cluster.manage("restore", tmp_path / "old", "--replace").stderr
