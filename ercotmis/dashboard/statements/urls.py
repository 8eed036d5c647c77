"""The routes that show statements and shadow settlements."""

from django.urls import path

from ercotmis.dashboard.statements import api, calendar_page, day_pages, line_page

urlpatterns = [
    path("statements/", calendar_page.calendar_page, name="statements"),
    path("statements/day/", day_pages.day_page, name="statement-day"),
    path("statements/lines/", day_pages.lines_page, name="statement-lines"),
    path("statements/line/", line_page.line_page, name="statement-line"),
    path("statements/<uuid:id>/", day_pages.statement_page, name="statement"),
]

api_urlpatterns = [
    path("statements/", api.Statements.as_view(), name="api-statements"),
    path("statements/days/", api.StatementDays.as_view(), name="api-statement-days"),
    path("statements/lines/", api.StandingLines.as_view(), name="api-statements-lines"),
    path("statements/<uuid:id>/", api.OneStatement.as_view(), name="api-statement"),
    path(
        "statements/<uuid:id>/lines/", api.OneStatementsLines.as_view(), name="api-statement-lines"
    ),
]
