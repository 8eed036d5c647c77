"""The routes of the pages that show prices and reports, and of the desks of staff and traders."""

from django.urls import path, re_path

from ercotmis.core.routes import action_path
from ercotmis.dashboard import (
    company,
    control_room,
    corrections,
    dayahead,
    dayahead_desks,
    deployments,
    explorer,
    history,
    latest,
    notice,
    overview,
    price_map,
    reports,
    reserves,
    since,
    why,
)

urlpatterns = [
    path("notices/<slug:id>/", notice.notice, name="notice"),
    path("", overview.dashboard, name="dashboard"),
    re_path(r"^(?P<area>public|secure|certified)/$", reports.catalogue, name="catalogue"),
    path("reports/<str:id>/", reports.report_page, name="report"),
    path("reports/<str:id>/history/", history.price_history, name="price-history"),
    path("map/", price_map.price_map, name="map"),
    path("why/", why.why, name="why"),
    path("explore/", explorer.explorer, name="explorer"),
    path("reserves/", reserves.reserves, name="reserves"),
    path("changes/", since.changes_page, name="changes"),
    path("company/", company.company, name="company"),
    path("day-ahead/", dayahead.day_ahead, name="day-ahead"),
    path("day-ahead/mine/", dayahead_desks.trading, name="trading"),
    path("corrections/", corrections.record_page, name="corrections"),
    path("board/", corrections.board, name="board"),
    path("staff/day-ahead/", dayahead_desks.timeline, name="day-ahead-process"),
    path("staff/control-room/", control_room.control_room, name="control-room"),
    path("staff/deployments/", deployments.console_page, name="deployments"),
    path("staff/cases/", corrections.desk, name="desk"),
    path("staff/cases/<slug:id>/", corrections.case_page, name="staff-case"),
]

api_urlpatterns = [
    path("prices/latest/", latest.LatestPrices.as_view(), name="api-latest"),
    path("why/", why.Why.as_view(), name="api-why"),
    action_path("deployments/<slug:id>/void/", deployments.VOID),
    action_path("day-ahead/buy-now/", dayahead_desks.BUY_NOW),
]
