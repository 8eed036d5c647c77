"""The REST routes of reports and postings. Their pages are in the dashboard."""

from django.urls import path

from ercotmis.mis.postings import api

api_urlpatterns = [
    path("reports/", api.Reports.as_view(), name="api-reports"),
    path("reports/<str:id>/", api.OneReport.as_view(), name="api-report"),
    path("reports/<str:id>/rows/", api.ReportRows.as_view(), name="api-report-rows"),
    path("reports/<str:id>/history/", api.ReportHistory.as_view(), name="api-history"),
    path("postings/", api.Feed.as_view(), name="api-postings"),
    path("postings/<uuid:id>/rows/", api.PostingRows.as_view(), name="api-posting-rows"),
]
