"""What is committed, installed as a user would install it, and run far from the checkout."""

import csv
import re
import subprocess
import sys

import pytest

from tests.live_site import ROOT, Site

pytestmark = pytest.mark.drill


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def installed_files(environment):
    """The checksum of each file of ours, but for the one in which pip notes their origin."""
    (record,) = environment.glob("lib/*/site-packages/ercotmis-*.dist-info/RECORD")
    rows = csv.reader(record.read_text().splitlines())
    return {path: checksum for path, checksum, _ in rows if not path.endswith("direct_url.json")}


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path)
    for name in ("ERCOTMIS_HOME", "DATABASE_URL", "REDIS_URL", "PYTHONPATH"):
        site.env.pop(name, None)
    site.env.pop("PYTHONDONTWRITEBYTECODE", None)
    yield site
    site.stop()


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="This is not a git checkout")
@pytest.mark.lengthy
def test_the_demo_serves_installed_from_git_or_from_a_wheel(site, tmp_path):
    programs, repository = tmp_path / "venv/bin", f"git+{ROOT.as_uri()}"
    run(sys.executable, "-m", "venv", programs.parent)
    # Most of the libraries' modules are never imported, so compiling them all would be wasted.
    install = (programs / "pip", "install", "--no-compile", f"--constraint={ROOT}/constraints.txt")
    run(*install, repository)
    from_git = installed_files(programs.parent)

    run(programs / "pip", "wheel", "--no-deps", f"--wheel-dir={tmp_path}", repository)
    run(programs / "pip", "uninstall", "--yes", "ercotmis")
    run(*install, *tmp_path.glob("ercotmis-*.whl"))
    assert "ercotmis/wsgi.py" in from_git
    assert installed_files(programs.parent) == from_git  # so what follows holds for both

    site.command = [programs / "ercotmis"]
    site.serve("--demo")
    assert (tmp_path / "ercotmis-data/ercotmis.sqlite3").exists()
    assert "HB_NORTH" in site.get("/")
    pages = "".join(map(site.get, ("/", "/map/", "/api/v1/docs/", "/login/")))
    assets = set(re.findall(r'"(/static/[^"]+)"', pages))
    assert {asset.rpartition(".")[2] for asset in assets} >= {"css", "js", "svg"}
    assert all(site.get(asset) for asset in assets if not asset.endswith(".png"))
    site.wait_for(lambda: site.ask("/readyz")[0] == 200)
