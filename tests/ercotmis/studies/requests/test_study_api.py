"""Asking for a study over REST, and reading what it found."""

import io
import json
import zipfile

import polars as pl
import pytest
from django.core.management import CommandError, call_command

from ercotmis.mis.postings.models import Posting
from ercotmis.studies.changes.kinds import FailSced, SetRule
from ercotmis.studies.changes.reading import ChangeFile
from ercotmis.studies.findings import StudyFindings
from ercotmis.studies.question import StudyMode
from ercotmis.studies.requests import asking
from ercotmis.studies.requests.composing import question_from
from ercotmis.studies.requests.models import Study
from ercotmis.studies.requests.results import result_for
from ercotmis.studies.requests.summary import summary
from tests import sites, studying
from tests.asking import (
    DEARER_EAST,
    DEARER_WEST,
    SPAN,
    WIDER_LINE,
    amounts,
    ask,
    disclose,
    finish,
    work,
)
from tests.markets import NOON

NOON_PRICE = {"time": "2025-07-15T12:00:00-05:00", "point": "WEST_RN", "type": "RN"}
FLAGS = [f"--from={SPAN['from']}", f"--to={SPAN['to']}"]


def study_command(*flags):
    output = io.StringIO()
    call_command("study", *FLAGS, *flags, stdout=output)
    return output.getvalue()


def test_a_study_from_its_asking_to_its_files_and_the_command(
    market, clock, act, client_for, tmp_path
):
    studying.steady(4)
    operator, postings = client_for("operator"), Posting.objects.count()
    asked = ask(act, "operator", None, DEARER_WEST, title="=Dearer\nwest")
    address = f"/api/v1/studies/{asked['id']}/"
    assert (asked["state"], asked["pieces_done"], asked["title"]) == ("waiting", 0, "=Dearer west")
    assert operator.get(f"{address}results/").status_code == 409
    work()
    (listed,) = operator.get("/api/v1/studies/?state=done").json()["results"]
    assert (listed["pieces_done"], listed["from"]) == (asked["piece_count"], NOON_PRICE["time"])

    results = operator.get(f"{address}results/").json()
    assert NOON_PRICE | {"posted": 20, "studied": 25} in results["prices"]
    # 300 MW for a quarter of an hour, at each price.
    earned = {"qse": "ALPHA", "charge": "RTEIAMT", "posted": -1500, "studied": -1875}
    assert earned in results["amounts"]
    assert (results["mode"], results["changes"]) == ("telemetry", [DEARER_WEST])

    table = operator.get(f"{address}results/?format=csv&location=west_rn").text
    assert table.splitlines() == [
        "time,point,type,posted,studied",
        "2025-07-15T12:00:00-05:00,WEST_RN,RN,20.00,25.00",
    ]
    workbook = zipfile.ZipFile(io.BytesIO(operator.get(f"{address}results/?format=xlsx").content))
    sheets = b"".join(workbook.read(name) for name in workbook.namelist() if "sheet" in name)
    assert (b"<v>-1875.00</v>" in sheets, b"<f>" in sheets) == (True, False)
    assert operator.get(f"{address}results/?location=NORTH").json()["parameter"] == "location"

    (file := tmp_path / "changes.json").write_bytes(operator.get(f"{address}changes/").content)
    assert json.loads(study_command("--change", file, "--json")) == results
    result = result_for(Study.objects.get(), sites.user("operator"))
    in_words = "\n".join(summary(result))
    assert "ALPHA receives $375.00 more" in in_words
    assert "from 20.00 to 25.00 $/MWh" in in_words
    assert (Posting.objects.count(), Study.objects.count()) == (postings, 1)

    wider = ask(act, "operator", None, WIDER_LINE, mode="chained")
    all_at_20 = result.findings.prices.with_columns(studied=pl.col("posted").min())
    finish(Study.objects.get(pk=wider["id"]), StudyFindings(prices=all_at_20))
    pair = {"first": asked["id"], "second": wider["id"], "location": "EAST_RN"}
    compared = operator.get("/api/v1/studies/compare/", pair).json()
    (east,) = compared["prices"]
    assert (east["first_studied"], east["second_studied"]) == (50, 20)
    assert ["chained" in caution for caution in compared["cautions"]] == [True]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--to=noon"], "--to: 'noon' is not an ISO time"),
        (["--to=2025-07-15T11:00"], "must end after it starts"),
        (["--set", "voll"], "is not RULE=VALUE"),
        (["--change=missing.json"], "missing.json"),
        (["--workers=0"], "--workers must be 1 or more"),
        ([], "No 15-minute price is posted"),
    ],
)
def test_the_command_refuses_bad_input_with_its_cause(db, flags, cause):
    with pytest.raises(CommandError, match=cause):
        study_command(*flags)


def test_a_rule_that_is_set_again_replaces_the_files():
    voll = SetRule(name="voll", value=9000)
    file = ChangeFile(changes=(voll, FailSced()), mode=StudyMode.CHAINED, dam=True)
    lower = SetRule(name="voll", value=2000)
    question = question_from(NOON, NOON, [file], [lower], mode=None, clears_dam=False)
    assert question.changes == (FailSced(), lower)
    assert (question.mode, question.clears_dam) == ("chained", False)


def test_the_limits_on_a_study_and_on_a_user(quarter_hour, act, monkeypatch):
    assert "7 days" in ask(act, to="2025-07-22T13:15", status=400)["detail"]
    assert "50 changes" in ask(act, "operator", None, *[WIDER_LINE] * 51, status=400)["detail"]
    assert ask(act, ready="unknown", status=400)["parameter"] == "ready"
    first, *_ = (ask(act) for _ in range(3))
    assert "3 studies under way" in ask(act, status=409)["detail"]
    ask(act, "price_analyst")

    assert act("operator", f"studies/{first['id']}/cancel")["state"] == "cancelled"
    act("operator", f"studies/{first['id']}/cancel", 409)
    monkeypatch.setattr(asking, "MOST_KEPT", 3)
    assert "Delete one first" in ask(act, status=409)["detail"]
    act("operator", f"studies/{first['id']}/delete")
    ask(act)


def test_a_participant_studies_its_own_resources_on_disclosed_days(quarter_hour, act, client_for):
    def refusal(*changes, status, **fields):
        return ask(act, "trader", "ALPHA", *changes, status=status, **fields)["detail"]

    ask(act, None, status=401)
    assert "July 15, 2025 are not disclosed" in refusal(DEARER_WEST, status=409)
    disclose()
    nobodys = DEARER_EAST | {"resource": "LAST_UNIT"}
    of_a_rival = refusal(DEARER_EAST, status=400)
    assert of_a_rival.replace("EAST_UNIT", "LAST_UNIT") == refusal(nobodys, status=400)
    assert "never disclosed" in refusal(dam=True, status=409)
    other_design = {"kind": "rule", "name": "market_design", "value": "co-optimized"}
    assert "service offers, which are never disclosed" in refusal(other_design, status=409)

    study = Study.objects.get(pk=ask(act, "trader", "ALPHA", DEARER_WEST)["id"])
    finish(study, StudyFindings(amounts=amounts(RTEIAMT={"ALPHA": (1, 2), "BRAVO": (3, 4)})))
    results = client_for("viewer", "ALPHA").get(f"/api/v1/studies/{study.pk}/results/").json()
    assert ([row["qse"] for row in results["amounts"]], results["totals"]) == (["ALPHA"], [])
    act("viewer", f"studies/{study.pk}/delete", 403, "ALPHA")
    assert "participant's own" in act("operator", f"studies/{study.pk}/publish", 409)["detail"]
