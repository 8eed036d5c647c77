"""The routes of the posting status, which says what was late or missing."""

from django.urls import path

from ercotmis.oversight.timeliness import views

urlpatterns = [
    path("status/", views.status_page, name="status"),
]

api_urlpatterns = [
    path("status/", views.PostingStatus.as_view(), name="api-status"),
]
