"""The addresses of a study's downloads, which its REST routes serve."""

from ercotmis.dashboard.focus import Focus
from ercotmis.mis.postings.formats import MOST_XLSX_ROWS
from ercotmis.studies.requests.models import Study
from ercotmis.studies.requests.results import ShownResult

_TABLE_LABELS = {
    "prices": "Prices",
    "service_prices": "Adders and MCPCs",
    "dam_prices": "DAM prices",
    "dam_service_prices": "DAM MCPCs",
    "amounts": "Amounts",
    "totals": "Totals",
    "constraints": "Constraints",
}


def download_groups(study: Study, result: ShownResult, point: str) -> dict[str, dict[str, str]]:
    """Give each download's address by its label, under the title of its group."""

    def address(**parameters: str) -> str:
        return Focus().address("api-study-results", study.public_id, **parameters)

    tables = result.tables
    if sum(table.height for table in tables.values()) <= MOST_XLSX_ROWS:
        workbook = {"Excel": address(format="xlsx")}
    else:
        workbook = {f"Excel, with the prices of {point}": address(format="xlsx", location=point)}
    change_file = Focus().address("api-study-changes", study.public_id)
    return {
        "The whole study": workbook | {"JSON": address(format="json"), "Change file": change_file},
        "One table, as CSV": {
            label: address(format="csv", table=name)
            for name, label in _TABLE_LABELS.items()
            if tables[name].height
        },
    }
