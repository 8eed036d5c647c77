import io
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.db import DatabaseError, connection, transaction

from ercotmis.core.outbox.models import Email
from ercotmis.oversight.disputes import attachments
from ercotmis.oversight.disputes.attachments import checked_file
from ercotmis.oversight.disputes.models import Dispute
from ercotmis.people.participants.models import AuditEntry
from pricing import InvalidInput
from tests.disputing import readings, statement_of

PDF = b"%PDF-1.7\n\x00"


def zipped(*parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for part in parts:
            archive.writestr(part, "")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("sent", "content", "kept"),
    [
        ("Meter test.PDF", PDF, "Meter test.PDF"),
        ("C:\\Users\\ann\\readings.csv", "a,b\r\n".encode("utf-16"), "readings.csv"),
        ("../../notes.txt", "Señor\n".encode("cp1252"), "notes.txt"),
        ('a"b\r\nc\u202e.exe.png', b"\x89PNG\r\n\x1a\n", "a_b__c__exe.png"),
        ("=1+1.jpeg", b"\xff\xd8\xff\xe0", "_1+1.jpeg"),
        ("x" * 300 + ".xlsx", zipped("xl/workbook.xml"), "x" * 100 + ".xlsx"),
        ("lettre à.docx", zipped("word/document.xml"), "lettre à.docx"),
    ],
)
def test_a_file_is_kept_whole_under_a_safe_name(sent, content, kept):
    assert checked_file(sent, content) == attachments.CheckedFile(kept, content)


@pytest.mark.parametrize(
    ("name", "content", "problem"),
    [
        ("page.html", b"<p>", "type is not allowed"),
        ("readings", b"a,b", "type is not allowed"),
        ("scan.pdf", b"MZ\x90\x00", "named as a PDF, but is not one"),
        ("scan.png", PDF, "named as a PNG image"),
        ("notes.txt", b"<!DOCTYPE html><p>", "named as plain text"),
        ("readings.csv", zipped("xl/workbook.xml"), "it is not a text file"),
        ("readings.csv", b"\r\n", "it is empty"),
        ("book.xlsx", zipped("word/document.xml"), "named as an Excel workbook"),
        ("book.xlsx", zipped("xl/workbook.xml", "xl/vbaProject.bin"), "holds macros"),
        ("book.xlsx", zipped("xl/workbook.xml")[:40], "cannot be read"),
    ],
)
def test_a_file_is_judged_by_its_content_as_well_as_its_name(name, content, problem):
    with pytest.raises(InvalidInput, match=problem):
        checked_file(name, content)


def test_a_file_may_be_ten_megabytes():
    checked_file("scan.pdf", PDF.ljust(10_000_000))
    with pytest.raises(InvalidInput, match="over 10 MB"):
        checked_file("scan.pdf", PDF.ljust(10_000_001))


def test_a_step_with_a_file_too_many_or_a_bad_one_is_not_taken(us, client_for, monkeypatch):
    monkeypatch.setattr(attachments, "MOST_FILES", 3)
    assert "not allowed" in us.file(400, file_2=SimpleUploadedFile("a.exe", b"MZ"))["file_2"][0]
    us.file(file=readings(), file_3=readings())
    us.mail()
    assert (
        "room for 1 more"
        in us.filer("add-evidence", 409, file=readings(), file_2=readings())["detail"]
    )
    two_in_one = {"note": "Both.", "file": [readings(), readings()]}
    refused = client_for("trader", "A").post(f"/api/v1/disputes/{us.id}/add-evidence/", two_in_one)
    assert "Send one file in each" in refused.text
    assert (Dispute.objects.get().events.count(), us.mail()) == (1, [])


def test_only_the_filers_company_and_staff_see_any_of_it(us, client_for):
    filed = us.file(file=SimpleUploadedFile("scan.pdf", PDF, "text/html"), reasons="<blink>secret")
    download = filed["timeline"][0]["attachments"][0]["url"]
    routes = (us.page, f"/api/v1/disputes/{us.id}/", download)
    lists = ("/disputes/", "/api/v1/disputes/")
    reads = AuditEntry.objects.filter(action="read Certified data")
    for body in Email.objects.values_list("body", flat=True):
        assert not any(word in body for word in ("secret", "$", "RTEIAMT", "W_RN", "A Power"))

    rival, visitor, colleague = client_for("trader", "B"), client_for(), client_for("viewer", "A")
    assert [rival.get(route).status_code for route in routes] == [404] * 3
    assert [visitor.get(route).status_code for route in routes] == [302, 401, 401]
    assert not any(us.id in rival.get(route).text for route in lists)
    us.act("trader", f"disputes/{us.id}/withdraw-dispute", 404, "B")
    us.act("viewer", f"disputes/{us.id}/withdraw-dispute", 403, "A")
    us.act("trader", f"disputes/{us.id}/deny-dispute", 403, "A", reasons="No.")
    us.staff("deny-dispute", 403, "operator", reasons="No.")

    assert all(us.id in colleague.get(route).text for route in lists)
    assert "&lt;blink&gt;secret" in colleague.get(us.page).text
    file = colleague.get(download)
    assert (file.content, file["Content-Type"]) == (PDF, "application/pdf")
    assert file["Content-Disposition"] == 'attachment; filename="scan.pdf"'
    assert (file["X-Content-Type-Options"], "no-store" in file["Cache-Control"]) == (
        "nosniff",
        True,
    )
    assert not reads.exists()

    monitor = client_for("monitor")
    assert [monitor.get(route).status_code for route in (*routes, *lists)] == [200] * 5
    assert reads.count() == 5
    assert reads.filter(subject=f"Dispute {us.id}", detail="The attachment scan.pdf").exists()

    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        connection.cursor().execute("DELETE FROM disputes_disputeattachment")


@pytest.mark.drill
@pytest.mark.django_db(transaction=True)
def test_a_backup_holds_a_dispute_with_its_files_and_its_waiting_grant(us, client_for, tmp_path):
    filed = us.file(file=SimpleUploadedFile("scan.pdf", PDF))
    us.grant()
    call_command("backup", tmp_path / "backup")
    us.filer("withdraw-dispute")
    call_command("restore", tmp_path / "backup", "--replace")

    download = filed["timeline"][0]["attachments"][0]["url"]
    assert client_for("trader", "A").get(download).content == PDF
    us.approve()
    us.run_jobs("2025-07-23T17:00")
    assert statement_of().change == -22
