"""The queue, with pieces that only join their keys, so that its own rules are what is tested."""

import sys
from datetime import timedelta
from itertools import count
from types import SimpleNamespace

import pytest
from django.db import connection

from ercotmis.core.clock.models import MarketClock
from ercotmis.core.clock.reading import real_now
from ercotmis.core.jobs import ticks
from ercotmis.core.jobs.models import Lane
from ercotmis.core.packing import pack
from ercotmis.ops.server import study_workers
from ercotmis.ops.server.retention import prepare_pruning
from ercotmis.studies.engine.pieces import basis_now
from ercotmis.studies.question import StudyQuestion
from ercotmis.studies.requests import asking, claiming, working
from ercotmis.studies.requests.access import failure_for
from ercotmis.studies.requests.claiming import LEASE, claim_piece
from ercotmis.studies.requests.models import QueuedPiece, Study, StudyResult
from pricing import InvalidInput
from tests import sites
from tests.asking import work
from tests.markets import NOON

SECOND = timedelta(seconds=1)
_numbers = count()


@pytest.fixture
def engine(db, clock, monkeypatch):
    """Each piece takes a second, and is listed in `worked`. `meanwhile` is called during it."""
    engine = SimpleNamespace(worked=[], meanwhile=lambda key: None)

    def work_out(question, basis, key, done):
        engine.worked.append(key)
        clock.now += SECOND
        engine.meanwhile(key)
        return b"".join([*done.values(), key.encode()])

    def findings_of(question, done):
        return SimpleNamespace(to_bytes=lambda: b" ".join(done.values()))

    monkeypatch.setattr(working, "work_out", work_out)
    monkeypatch.setattr(working, "findings_of", findings_of)
    return engine


def queue(company="ALPHA", **needs):
    """A study whose pieces are the keywords, each with the letters of those that it needs."""
    needs[QueuedPiece.FINDINGS_KEY] = list(needs)
    study = Study.objects.create(
        public_id=f"S-{next(_numbers):04}",
        owner=sites.user("trader", company),
        company_id=company,
        packed_question=pack(StudyQuestion(start=NOON, end=sites.minutes(15))),
        packed_basis=pack(basis_now()),
        piece_count=len(needs),
        asked_at=real_now(),
    )
    for position, (key, needed) in enumerate(needs.items()):
        study.pieces.create(key=key, position=position, needs=list(needed))
    return study


def findings(study):
    return bytes(StudyResult.objects.get(study=study).findings)


def raising(error):
    def meanwhile(key):
        raise error

    return meanwhile


def test_one_tick_finishes_a_study_and_leaves_none_of_its_pieces(engine):
    study = queue(a="", b="a", c="")
    ticks.take_tick(Lane.STUDIES)
    study.refresh_from_db()
    assert (study.state, study.percent_done, findings(study)) == ("done", 100, b"a ab c")
    assert not QueuedPiece.objects.exists()


def test_workers_get_different_pieces_and_none_before_what_it_needs(engine, clock):
    queue(a="", b="a", c="")
    claimed = [claim_piece(clock.now) for _ in range(3)]
    assert [piece and piece.key for piece in claimed] == ["a", "c", None]


def test_of_two_workers_that_read_a_piece_together_one_gets_it(engine, clock):
    study = queue(a="")
    rivals = [study.pieces.first(), study.pieces.first()]
    assert [claiming._claim(piece, clock.now) for piece in rivals] == [True, False]


def test_users_take_turns_however_many_studies_each_has(engine):
    queue(a="", b="", c="")
    queue(d="")
    working.take_piece(real_now)
    queue("BRAVO", x="", y="")
    work()
    assert "".join(engine.worked) == "axbycd"


def test_a_dead_workers_piece_is_taken_when_its_lease_ends_and_no_other_is_redone(engine, clock):
    study = queue(a="", b="a")
    working.take_piece(real_now)
    claim_piece(clock.now)  # by a worker that is never heard from again
    clock.now += LEASE - SECOND
    assert not working.take_piece(real_now)
    clock.now += SECOND
    work()
    assert (engine.worked, findings(study)) == (["a", "b"], b"a ab")


def test_a_dead_workers_trace_frees_its_piece_at_once(engine, clock, settings):
    queue(a="")
    piece = claim_piece(clock.now)
    with claiming.holding(piece, real_now):
        (trace,) = settings.HOME.glob("running/*")
        text = trace.read_text()
        assert claim_piece(clock.now) is None  # its worker is alive
    trace.write_text(text)  # as a killed one leaves it
    assert claim_piece(clock.now).tries == 2


def test_serve_starts_a_worker_only_for_a_study_and_never_gives_up_on_it(engine, monkeypatch):
    monkeypatch.setattr(study_workers, "_LEAST_SECONDS_BETWEEN_STARTS", 0)
    worker, _ = study_workers.study_workers()
    worker.arguments = ["this"]  # which ends at once
    assert (list(study_workers.start_if_wanted([worker])), worker.process) == ([], None)
    queue(a="")
    revived = []
    for _ in range(7):
        revived += study_workers.start_if_wanted([worker])
        worker.process.kill()
        worker.process.wait()
    worker.untether()
    assert revived == [worker] * 6


def test_a_piece_that_two_workers_finish_counts_once(engine, clock):
    study = queue(a="", b="a")

    def be_overtaken(key):
        engine.meanwhile = lambda key: None
        clock.now += LEASE
        working.take_piece(real_now)

    engine.meanwhile = be_overtaken
    working.take_piece(real_now)
    study.refresh_from_db()
    assert (engine.worked, study.pieces_done) == (["a", "a"], 1)


def test_a_piece_that_kills_three_workers_fails_its_study_alone(engine, clock):
    deadly = queue(a="")
    for _ in range(3):
        assert claim_piece(clock.now).key == "a"
        clock.now += LEASE
    harmless = queue(b="")
    work()
    deadly.refresh_from_db()
    assert (deadly.state, engine.worked, findings(harmless)) == ("failed", ["b"], b"b")
    assert "lack of memory" in deadly.failure


@pytest.mark.parametrize(("error", "tries"), [(KeyError, 3), (InvalidInput, 1)])
def test_only_staff_read_the_words_of_the_error_that_failed_a_study(engine, clock, error, tries):
    study = queue(a="")
    engine.meanwhile = raising(error("EAST_UNIT offers $50"))
    for _ in range(4):
        work()
        clock.now += working.REST_AFTER_AN_ERROR
    study.refresh_from_db()
    assert (study.state, len(engine.worked), study.pieces.count()) == ("failed", tries, 0)
    assert "EAST_UNIT" in failure_for(study, sites.user("operator"))
    assert failure_for(study, study.owner).startswith("Part of the")
    assert "EAST_UNIT" not in failure_for(study, study.owner)


@pytest.mark.parametrize("step", [asking.cancel, asking.delete])
def test_a_study_that_is_stopped_in_mid_piece_keeps_nothing(engine, step):
    study = queue(a="", b="a")
    engine.meanwhile = lambda key: step(study, study.owner, NOON)
    work()
    assert engine.worked == ["a"]
    assert (QueuedPiece.objects.count(), StudyResult.objects.count()) == (0, 0)
    assert list(Study.objects.values_list("state", flat=True)) in ([], ["cancelled"])


def test_a_worker_ends_only_if_it_stays_in_a_piece_that_was_cancelled(engine, clock, monkeypatch):
    monkeypatch.setattr(claiming.os, "_exit", sys.exit)
    monkeypatch.setattr(claiming, "connection", SimpleNamespace(close=lambda: None))
    study = queue(a="")
    cancelled_at = clock.now + timedelta(minutes=1)

    def never_over(seconds):
        if clock.now == cancelled_at:
            asking.cancel(study, study.owner, NOON)
        clock.now += timedelta(seconds=seconds)

    with pytest.raises(SystemExit):
        claiming._keep_watch(claim_piece(clock.now), real_now, SimpleNamespace(wait=never_over))
    assert clock.now == cancelled_at + 30 * SECOND


def test_a_piece_is_solved_with_no_transaction_of_its_own_open(engine):
    depths = []
    engine.meanwhile = lambda key: depths.append(len(connection.atomic_blocks))
    queue(a="")
    work()
    assert depths == [len(connection.atomic_blocks)]


def test_a_study_says_that_it_has_no_worker_and_the_site_stays_ready(engine, clock, client_for):
    study = queue(a="")
    assert not study.lacks_a_worker  # one may be starting
    clock.now += 40 * SECOND
    assert study.lacks_a_worker
    gauges = client_for("monitor").get("/metrics").text.splitlines()
    assert {"ercotmis_study_age_seconds 40.000", "ercotmis_study_pieces_left 2.000"} <= set(gauges)

    ticks.heartbeat._beat(Lane.STUDIES)
    assert not study.lacks_a_worker
    clock.now += 40 * SECOND
    assert (study.lacks_a_worker, client_for().get("/readyz").status_code) == (True, 200)


def test_retention_drops_only_studies_that_ended_long_enough_ago(
    engine, clock, own_clock, settings
):
    settings.KEEP_STUDIES_DAYS = 30
    queue(a="")
    work()
    clock.now += timedelta(days=20)
    recent = queue(b="")
    work()
    waiting = queue(c="")
    clock.now += timedelta(days=20)
    prepare_pruning(clock.now)
    assert set(Study.objects.all()) == {recent, waiting}

    stepped_ahead = MarketClock.objects.create(reached=clock.now + timedelta(days=20))
    prepare_pruning(stepped_ahead.reached)
    assert set(Study.objects.all()) == {recent, waiting}
