"""The routes of the pages that show prices and reports."""

from django.urls import path

from ercotmis.dashboard import (
    dayahead,
    explorer,
    history,
    latest,
    notice,
    overview,
    price_download,
    price_map,
    reports,
    reserves,
    since,
    why,
)

urlpatterns = [
    path("notices/<slug:id>/", notice.notice, name="notice"),
    path("", overview.dashboard, name="dashboard"),
    path("reports/<str:id>/", reports.report_page, name="report"),
    path("reports/<str:id>/history/", history.price_history, name="price-history"),
    path("map/", price_map.price_map, name="map"),
    path("why/", why.why, name="why"),
    path("explore/", explorer.explorer, name="explorer"),
    path("reserves/", reserves.reserves, name="reserves"),
    path("changes/", since.changes_page, name="changes"),
    path("day-ahead/", dayahead.day_ahead, name="day-ahead"),
]

api_urlpatterns = [
    path("prices/", price_download.ChosenPrices.as_view(), name="api-prices"),
    path("prices/latest/", latest.LatestPrices.as_view(), name="api-latest"),
    path("why/", why.Why.as_view(), name="api-why"),
]
