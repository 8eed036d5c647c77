"""The routes that show statements and shadow settlements."""

from django.urls import path

from ercotmis.dashboard.statements import api, calendar_page, day_pages, line_page
from ercotmis.dashboard.statements.shadow import api as shadow_api
from ercotmis.dashboard.statements.shadow import pages as shadow
from ercotmis.settlement.shadow.kinds import SHADOW_KINDS

urlpatterns = [
    path("statements/", calendar_page.calendar_page, name="statements"),
    path("statements/day/", day_pages.day_page, name="statement-day"),
    path("statements/lines/", day_pages.lines_page, name="statement-lines"),
    path("statements/line/", line_page.line_page, name="statement-line"),
    path("statements/<uuid:id>/", day_pages.statement_page, name="statement"),
    path("statements/shadow/", shadow.shadow_month, name="shadow"),
    path("statements/shadow/day/", shadow.shadow_day, name="shadow-day"),
    path("statements/shadow/lines/", shadow.shadow_lines, name="shadow-lines"),
    path("statements/shadow/line/", shadow.shadow_line, name="shadow-line"),
    path("statements/shadow/corrections/", shadow.shadow_corrections, name="shadow-corrections"),
    *(
        path(
            f"statements/shadow/{slug}-template/",
            shadow.shadow_starter,
            {"slug": slug},
            name=f"shadow-{slug}-template",
        )
        for slug in SHADOW_KINDS
    ),
]

api_urlpatterns = [
    path("statements/shadow/days/", shadow_api.ShadowDays.as_view(), name="api-shadow-days"),
    path("statements/shadow/lines/", shadow_api.ShadowLines.as_view(), name="api-shadow-lines"),
    path(
        "statements/shadow/corrections/",
        shadow_api.ShadowCorrections.as_view(),
        name="api-shadow-corrections",
    ),
    path("statements/", api.Statements.as_view(), name="api-statements"),
    path("statements/days/", api.StatementDays.as_view(), name="api-statement-days"),
    path("statements/lines/", api.StandingLines.as_view(), name="api-statements-lines"),
    path("statements/<uuid:id>/", api.OneStatement.as_view(), name="api-statement"),
    path(
        "statements/<uuid:id>/lines/", api.OneStatementsLines.as_view(), name="api-statement-lines"
    ),
]
