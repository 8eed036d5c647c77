"""The routes of the pages of price corrections."""

from django.urls import path

from ercotmis.dashboard.cases import pages

urlpatterns = [
    path("corrections/", pages.record_page, name="corrections"),
    path("board/", pages.board, name="board"),
    path("staff/cases/", pages.desk, name="desk"),
    path("staff/cases/<slug:id>/", pages.case_page, name="staff-case"),
]
