"""Importing a file from a page, or over REST."""

from datetime import datetime
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db.models import Count, Max, Min, Sum
from django.http import HttpRequest, HttpResponse
from rest_framework import serializers

from ercotmis.core.actions import Action, page_with
from ercotmis.core.fields import Fields
from ercotmis.core.files.limits import UPLOADED_REPORTS
from ercotmis.ercot.importing.walking import ImportSummary, import_file
from ercotmis.ercot.models import Fetch
from ercotmis.mis.postings.catalogue import CATALOGUE
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import MARKET_ROLES, STAFF_ROLES, User
from pricing import InvalidInput


class ImportFields(Fields):
    """A file of ERCOT's Public reports to load."""

    file = serializers.FileField(help_text="CSV, XML, xlsx or a zip of them, up to 100 MB")


class ImportedSerializer(serializers.Serializer[Any]):
    """What an import did: any warnings, the rows loaded for each report, and a count of files."""

    summary = serializers.ListField(child=serializers.CharField())


def _import(actor: User, now: datetime, *, file: "UploadedFile[bytes]") -> dict[str, list[str]]:
    if (file.size or 0) > UPLOADED_REPORTS.file_bytes:
        raise InvalidInput("The file is over 100 MB. Load it with the command import_reports.")
    summary = ImportSummary()
    assert file.file
    for name, outcome in import_file(file.name or "The file", file.file, now, UPLOADED_REPORTS):
        summary.add(name, outcome)
    lines = list(summary.lines())
    record_step(actor, now, "imported a file", file.name, " ".join(lines))
    if summary.problems:
        refused = "; ".join(summary.problems[:10])
        raise InvalidInput(" ".join([f"Nothing was loaded from {refused}.", *lines]))
    return {"summary": lines}


IMPORT = Action(
    name="import-reports",
    title="Import",
    roles=STAFF_ROLES,
    fields=ImportFields,
    perform=_import,
    shown_as=ImportedSerializer,
    done=lambda result: " ".join(result["summary"]),
)


@page_for(MARKET_ROLES)
def imports(request: HttpRequest, user: User) -> HttpResponse:
    """Show what has been imported and what the mirror still owes, with the form to import more."""
    held = Posting.objects.visible_to(user).filter(origin=Origin.IMPORTED).values("report")
    day = "operating_day"
    totals = held.annotate(
        first=Min(day), last=Max(day), days=Count(day, distinct=True), rows=Sum("row_count")
    )
    context = {
        "imported": [
            row | {"report": CATALOGUE[row["report"]]} for row in totals.order_by("report")
        ],
        "waiting": Fetch.objects.exclude(doc_id="").exclude(due_at=None).count(),
        "problems": Fetch.objects.exclude(problem="").order_by("-published")[:20],
    }
    return page_with(request, "ercot/imports.html", [IMPORT], context)
