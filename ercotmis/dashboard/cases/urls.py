"""The routes of the pages of price corrections."""

from django.urls import path

from ercotmis.dashboard.cases import case, desks, public

urlpatterns = [
    path("corrections/", public.record_page, name="corrections"),
    path("corrections/<slug:id>/", public.correction_page, name="correction"),
    path("board/", desks.board, name="board"),
    path("staff/cases/", desks.desk, name="desk"),
    path("staff/cases/<slug:id>/", case.case_page, name="staff-case"),
    path("staff/cases/<slug:id>/waiting/", case.waiting_for_worker, name="staff-case-waiting"),
]
