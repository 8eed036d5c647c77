"""A study's result as it is handed over: JSON, CSV and Excel. The command and REST share these."""

import io
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from ercotmis.core.rest import BadParameter
from ercotmis.mis.postings.formats import MOST_XLSX_ROWS, as_text, open_workbook, write_cells
from ercotmis.studies.changes.reading import changes_as_json
from ercotmis.studies.changes.wording import describe
from ercotmis.studies.findings import TABLE_NAMES, StudyFindings
from ercotmis.studies.question import StudyQuestion
from ercotmis.studies.requests.access import changes_for, findings_for, totals_for
from ercotmis.studies.requests.models import Study
from pricing.rules.market_time import CENTRAL, in_words

Tables = dict[str, pl.DataFrame]

RESULT_TABLES = (*TABLE_NAMES, "totals")
_ISO_WITH_OFFSET = "%Y-%m-%dT%H:%M:%S%:z"


@dataclass(frozen=True)
class ShownResult:
    """A question and its answer, holding only what one reader may see."""

    question: StudyQuestion
    findings: StudyFindings
    totals: pl.DataFrame

    @property
    def tables(self) -> Tables:
        found = {name: getattr(self.findings, name) for name in TABLE_NAMES}
        return found | {"totals": self.totals}

    @property
    def facts(self) -> dict[str, Any]:
        """All that is not a table, as JSON values."""
        return {
            "from": self.question.start.astimezone(CENTRAL).isoformat(),
            "to": self.question.end.astimezone(CENTRAL).isoformat(),
            "mode": self.question.mode.value,
            "dam": self.question.clears_dam,
            "changes": changes_as_json(self.question.changes),
            "runs_solved": self.findings.runs_solved,
            "remarks": list(self.findings.remarks),
            "cannot_know": list(self.findings.cannot_know),
        }

    @property
    def question_in_words(self) -> list[str]:
        question = self.question
        lines = [
            f"From {in_words(question.start)} to {in_words(question.end)}.",
            f"{question.mode.label}. {question.mode.about}",
        ]
        if question.clears_dam:
            lines.append("Each day's DAM is cleared again.")
        changes = [f"Change: {describe(change)}" for change in question.changes]
        return lines + changes


def result_for(study: Study, user: object) -> ShownResult:
    """Gather what a user may see of a finished study."""
    findings = findings_for(study, user)
    question = replace(study.question, changes=changes_for(study, user))
    return ShownResult(question, findings, totals_for(study, user))


def json_text(facts: Mapping[str, Any], tables: Tables) -> str:
    """Write one JSON object. Polars writes the tables, since a week has some 400,000 prices."""
    members = {name: json.dumps(value) for name, value in facts.items()}
    # By way of its digits, so that 54.46 is the float that prints as 54.46.
    numbers = pl.selectors.decimal().cast(pl.String).cast(pl.Float64)
    for name, table in tables.items():
        members[name] = _with_central_times(table).with_columns(numbers).write_json()
    return "{" + ", ".join(f'"{name}": {text}' for name, text in members.items()) + "}"


def csv_file(table: pl.DataFrame) -> bytes:
    """Write one table, in which no name can be taken for a formula."""
    names = as_text(name for name, kind in table.schema.items() if kind == pl.String)
    return _with_central_times(table.with_columns(names)).write_csv().encode()


def xlsx_file(tables: Tables, about: list[str]) -> bytes:
    """Write a sheet for each table, and last a sheet that says what was studied."""
    if sum(table.height for table in tables.values()) > MOST_XLSX_ROWS:
        raise BadParameter(
            "format", f"xlsx holds {MOST_XLSX_ROWS:,} rows: name a location, or use csv"
        )
    file = io.BytesIO()
    with open_workbook(file) as workbook:
        bold = workbook.add_format({"bold": True})
        for name, table in tables.items():
            sheet = workbook.add_worksheet(name)
            for index, kind in enumerate(table.dtypes):
                decimals = kind.scale if isinstance(kind, pl.Decimal) else 0
                style = {"num_format": "0." + "0" * decimals} if decimals else {}
                sheet.set_column(index, index, 26, workbook.add_format(style))
            sheet.freeze_panes(1, 0)
            write_cells(sheet, 0, table.columns, bold)
            for number, cells in enumerate(_with_central_times(table).iter_rows(), start=1):
                write_cells(sheet, number, cells)
        sheet = workbook.add_worksheet("about")
        for number, line in enumerate(about):
            write_cells(sheet, number, [line])
    return file.getvalue()


def _with_central_times(table: pl.DataFrame) -> pl.DataFrame:
    """With its offset, a time is unambiguous even in the hour that happens twice."""
    central = pl.selectors.datetime().dt.convert_time_zone(CENTRAL.key)
    return table.with_columns(central.dt.to_string(_ISO_WITH_OFFSET))
