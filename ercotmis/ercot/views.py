"""Importing a file from a page, or over REST."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db.models import Count, Max, Min, Sum
from django.http import Http404, HttpRequest, HttpResponse
from rest_framework import serializers

from ercotmis.core.actions import Action, Shortfall, page_with
from ercotmis.core.clock.reading import market_now
from ercotmis.core.fields import Fields
from ercotmis.core.files.limits import UPLOADED_REPORTS
from ercotmis.core.files.starters import template_download
from ercotmis.core.rest import BadField
from ercotmis.ercot.importing.walking import ImportSummary, import_file
from ercotmis.ercot.models import Fetch
from ercotmis.markets.inputs.as_of import market_exists
from ercotmis.mis.postings.catalogue import CATALOGUE, Area, Report
from ercotmis.mis.postings.formats import headers_of
from ercotmis.mis.postings.laying_out import era_on, in_layouts, with_times
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import MARKET_ROLES, STAFF_ROLES, User
from pricing import InvalidInput
from pricing.rules.market_time import operating_day

_PROBLEMS_LISTED = 10


class ImportFields(Fields):
    """A file of ERCOT's Public reports to load."""

    file = serializers.FileField(help_text="CSV, XML, xlsx, JSON or a zip of them, up to 100 MB")


class ImportedSerializer(serializers.Serializer[Any]):
    """What an import did: any warnings, the rows loaded for each report, and a count of files."""

    summary = serializers.ListField(child=serializers.CharField())


def _import(actor: User, now: datetime, *, file: "UploadedFile[bytes]") -> ImportSummary:
    if (file.size or 0) > UPLOADED_REPORTS.file_bytes:
        raise BadField("file", "It is over 100 MB. Load it with the command import_reports.")
    summary = ImportSummary()
    assert file.file
    for name, outcome in import_file(file.name or "The file", file.file, now, UPLOADED_REPORTS):
        summary.add(name, outcome)
    step = "imported a file" if summary.new_rows else "imported nothing from a file"
    record_step(actor, now, step, file.name, " ".join(summary.lines()))
    return summary


def _import_over_rest(actor: User, now: datetime, **fields: Any) -> dict[str, list[str]]:
    """A client learns from the status alone whether any file was refused."""
    summary = _import(actor, now, **fields)
    lines = list(summary.lines())
    if summary.problems:
        refused = "; ".join(summary.problems[:_PROBLEMS_LISTED])
        raise InvalidInput(" ".join([f"Nothing was loaded from {refused}.", *lines]))
    return {"summary": lines}


def _import_from_a_page(actor: User, now: datetime, **fields: Any) -> ImportSummary:
    """A zip that loaded in part is no refusal, since some of it is now public."""
    summary = _import(actor, now, **fields)
    if summary.problems and not summary.new_rows:
        raise BadField("file", "\n".join(["Nothing new was loaded.", *_refusals(summary)]))
    return summary


def _refusals(summary: ImportSummary) -> list[str]:
    listed = [f"{problem.rstrip('.')}." for problem in summary.problems[:_PROBLEMS_LISTED]]
    unlisted = len(summary.problems) - len(listed)
    return [*listed, f"And {unlisted:,} more."] if unlisted else listed


def _what_was_loaded(summary: ImportSummary) -> str:
    lines = list(summary.lines(with_titles=True))
    if summary.problems:
        return Shortfall("\n".join(["Some files were refused.", *_refusals(summary), *lines]))
    if not summary.new_rows:
        cause = "the site had every row" if summary.known_rows else "the file has no rows of data"
        return Shortfall("\n".join([f"Nothing changed: {cause}.", *lines]))
    return "\n".join(lines)


def _ask_where_a_market_runs(actor: User, now: datetime, **fields: Any) -> str | None:
    """Importing is the daily work of an archive, and a rare step for a market."""
    if not market_exists():
        return None
    return (
        f"This site runs a market of its own. The rows of {fields['file'].name} will be public at"
        " once, beside that market's, and can never be removed. No day that is given imported"
        " prices can be computed here afterwards."
    )


IMPORT = Action(
    name="import-reports",
    title="Import",
    roles=STAFF_ROLES,
    fields=ImportFields,
    perform=_import_over_rest,
    shown_as=ImportedSerializer,
)
_IMPORT_FROM_A_PAGE = replace(
    IMPORT, perform=_import_from_a_page, confirm=_ask_where_a_market_runs, done=_what_was_loaded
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
        "templates": _ercots_reports(),
        "waiting": Fetch.objects.exclude(doc_id="").exclude(due_at=None).count(),
        "problems": Fetch.objects.exclude(problem="").order_by("-published")[:20],
    }
    return page_with(request, "ercot/imports.html", [_IMPORT_FROM_A_PAGE], context)


@page_for(MARKET_ROLES)
def import_template(request: HttpRequest, user: User, id: str) -> HttpResponse:
    """Give an empty file with the columns of one of ERCOT's reports, as they are today."""
    report = CATALOGUE.get(id.lower())
    if not report or report not in _ercots_reports():
        raise Http404
    shown = with_times(in_layouts(report, [era_on(report, operating_day(market_now()))]))
    return template_download(report.id, [h for each in shown.columns for h in headers_of(each)])


def _ercots_reports() -> list[Report]:
    public = (report for report in CATALOGUE.values() if report.area == Area.PUBLIC)
    return sorted((each for each in public if each.ercot_type_id), key=lambda each: each.title)
