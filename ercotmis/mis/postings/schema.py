"""The OpenAPI description of the report routes, generated from the catalogue."""

from copy import deepcopy
from typing import Any

from drf_spectacular.utils import OpenApiParameter

from ercotmis.mis.postings.catalogue import CATALOGUE, Report
from ercotmis.mis.postings.columns import HELD, TIME, Column, ColumnKind
from ercotmis.mis.postings.models import PriceStatus
from ercotmis.mis.postings.query import NOTICE, POSTED_AT
from ercotmis.mis.postings.status import FINAL, FINAL_AT, STATUS

DEFAULT_PAGE_SIZE = 1000
MOST_PAGE_SIZE = 50_000
NOTE_HEADER = "Ercotmis-Note"  # a file has no place for the `note` of JSON
MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "parquet": "application/vnd.apache.parquet",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

_ROWS_ROUTE = "/api/v1/reports/{id}/rows/"
_MOMENT = {"type": "string", "format": "date-time"}
_TYPES: dict[ColumnKind, dict[str, Any]] = {
    ColumnKind.TEXT: {"type": "string"},
    ColumnKind.INTEGER: {"type": "integer"},
    ColumnKind.DECIMAL: {"type": "number"},
    ColumnKind.FLAG: {"type": "boolean"},
    ColumnKind.CURVE: {"type": "array", "items": {"type": "array", "items": {"type": "number"}}},
    ColumnKind.DATE: {"type": "string", "format": "date"},
    ColumnKind.TIMESTAMP: {"type": "string"},
}

FILTER_PARAMETERS = [
    OpenApiParameter("from", description="The first Operating Day, or the first moment."),
    OpenApiParameter("to", description="The last Operating Day, or the moment to stop before."),
    OpenApiParameter("location", description="Names, separated by commas."),
    OpenApiParameter("as_of", description="Answer as the site would have at this moment."),
]
PAGE_SIZE = OpenApiParameter(
    "page_size", int, default=DEFAULT_PAGE_SIZE, description=f"At most {MOST_PAGE_SIZE:,}."
)
CURSOR = OpenApiParameter("cursor", description="Set by the `next` link. Only JSON is paged.")
OUTPUT_PARAMETERS = [
    OpenApiParameter("format", enum=list(MEDIA_TYPES), default="json"),
    PAGE_SIZE,
    CURSOR,
]


def _page_of(row: dict[str, Any]) -> dict[str, Any]:
    properties = {
        "next": {"type": "string", "format": "uri", "nullable": True},
        "results": {"type": "array", "items": row},
    }
    note = {"type": "string", "description": "What does not exist on the days asked for, if any"}
    required = list(properties)
    return {"type": "object", "properties": properties | {"note": note}, "required": required}


PAGE_OF_ROWS = _page_of({"type": "object"})
ROW_RESPONSES = {
    (200, media_type): PAGE_OF_ROWS if name == "json" else {"type": "string", "format": "binary"}
    for name, media_type in MEDIA_TYPES.items()
}


def describe_reports(result: dict[str, Any], **kwargs: Any) -> dict[str, Any]:
    """Add each report's own route, with its typed columns, to the generic one."""
    generic = result["paths"][_ROWS_ROUTE]["get"]
    for report in CATALOGUE.values():
        left_out = {"id"} if report.location else {"id", "location"}
        operation = deepcopy(generic) | {
            "operationId": f"{report.id.replace('-', '_')}_rows",
            "summary": report.title,
            "description": report.about,
            "tags": [f"{report.area} area"],
            "parameters": [deepcopy(p) for p in generic["parameters"] if p["name"] not in left_out],
        }
        operation["responses"]["200"]["content"]["application/json"]["schema"] = _page_of(
            _row(report)
        )
        result["paths"][_ROWS_ROUTE.format(id=report.id)] = {"get": operation}
    return result


def _row(report: Report) -> dict[str, Any]:
    properties = {
        TIME: _MOMENT | {"description": "The start of the time that the row covers"},
        **{column.name: _field(column) for column in report.columns},
        POSTED_AT: _MOMENT | {"description": "When this value was posted"},
    }
    if report.price_kind:
        properties |= {
            STATUS: {"type": "string", "enum": PriceStatus.values},
            HELD: {"type": "boolean", "description": "It stands in for a failed SCED run's price"},
            FINAL: {"type": "boolean"},
            FINAL_AT: _MOMENT,
            NOTICE: {"type": "string", "nullable": True, "description": "Its correction's notice"},
        }
    required = list(properties)
    properties |= {column.name: _field(column) for column in report.optional_columns}
    return {"type": "object", "properties": properties, "required": required}


def _field(column: Column) -> dict[str, Any]:
    about = f"{column.about} ({column.unit})" if column.unit else column.about
    return _TYPES[column.kind] | {"description": about, "nullable": column.derived is None}
