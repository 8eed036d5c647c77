"""A restored site gives out no id that clients know as something else."""

from datetime import timedelta

import pytest
from django.core.management import call_command

from ercotmis.mis.notices.issuing import issue
from tests import sites
from tests.flushing import flush_allowed

pytestmark = pytest.mark.django_db(transaction=True)


def document_ids(client):
    answer = client.get("/misapp/servlets/IceDocListJsonWS", {"reportTypeId": 12300}).json()
    documents = answer["ListDocsByRptTypeRes"]["DocumentList"]
    return {each["Document"]["DocID"] for each in documents}


def test_document_and_notice_ids_are_not_given_out_again(client, clock, tmp_path):
    def carry_on():
        sites.post_lmps(sites.minutes(5), A=2.0)
        notices = issue("ocn", None, clock.now), issue("ocn", None, clock.now, follows=first)
        return document_ids(client) - kept, [notice.id for notice in notices]

    sites.post_lmps(sites.minutes(0), A=1.0)
    first, kept = issue("ocn", None, clock.now), document_ids(client)
    call_command("backup", tmp_path / "backup")
    lost_documents, lost_notices = carry_on()
    assert lost_notices == ["W-B071525-01", "W-A071525-02"]

    for _ in range(2):  # the second finds nothing left of what the first undid
        call_command("restore", tmp_path / "backup", "--replace")
    documents, notices = carry_on()
    assert len(documents) == len(lost_documents) > 0
    assert not documents & lost_documents
    assert notices == ["W-C071525-01", "W-A071525-03"]


def test_with_the_old_database_lost_numbers_skip_what_it_may_have_used(clock, tmp_path):
    assert sites.post_lmps(sites.minutes(0), A=1.0).number == 1
    call_command("backup", tmp_path / "backup")
    with flush_allowed():
        call_command("flush", interactive=False)
    clock.now += timedelta(hours=1)
    call_command("restore", tmp_path / "backup")
    assert sites.post_lmps(sites.minutes(5), A=1.0).number == 1 + 3600 + 1
