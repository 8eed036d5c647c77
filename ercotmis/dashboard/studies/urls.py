"""The routes of the pages of studies."""

from django.urls import path

from ercotmis.dashboard.studies import comparison, listing, study_page
from ercotmis.dashboard.studies.form.page import new_study

urlpatterns = [
    path("studies/", listing.studies_page, name="studies"),
    path("studies/new/", new_study, name="study-new"),
    path("studies/compare/", comparison.comparison_page, name="study-compare"),
    path("studies/<slug:id>/", study_page.study_page, name="study"),
    path("studies/<slug:id>/progress/", study_page.study_progress, name="study-progress"),
]
