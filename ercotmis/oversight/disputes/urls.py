"""The routes of disputes, and of questions about prices."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.oversight.disputes import actions, api
from ercotmis.oversight.disputes.pages import dispute, filing, lists, questions

urlpatterns = [
    path("disputes/", lists.disputes_page, name="disputes"),
    path("disputes/new/", filing.filing_page, name="dispute-new"),
    path("disputes/questions/new/", questions.asking_page, name="price-question-new"),
    path("disputes/questions/<slug:id>/", questions.question_page, name="price-question"),
    path("disputes/<slug:id>/", dispute.dispute_page, name="dispute"),
]

api_urlpatterns = [
    action_path("disputes/", actions.FILE, api.Disputes),
    path("disputes/<slug:id>/", api.OneDispute.as_view(), name="api-dispute"),
    *(action_path(f"disputes/<slug:id>/{step.name}/", step) for step in actions.STEPS),
    path(
        "dispute-attachments/<uuid:id>/",
        api.AttachmentDownload.as_view(),
        name="api-dispute-attachment",
    ),
    action_path("price-questions/", actions.ASK, api.PriceQuestions),
    path("price-questions/<slug:id>/", api.OnePriceQuestion.as_view(), name="api-price-question"),
    action_path("price-questions/<slug:id>/answer/", actions.ANSWER),
]
