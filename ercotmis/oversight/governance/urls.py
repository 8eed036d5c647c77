"""The routes of the rulebook, changes to it, ORDC upkeep and methodologies."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.oversight.governance import actions, rule_pages, views

urlpatterns = [
    path("rules/", rule_pages.rules_page, name="rules"),
    path("rules/<slug:id>/", rule_pages.rule_page, name="rule"),
    path("rules/methodologies/<slug:id>/", views.methodology_page, name="methodology"),
    path("staff/ordc/", views.ordc_page, name="ordc"),
    path("staff/ordc/template/", views.reserve_errors_template, name="reserve-errors-template"),
]

api_urlpatterns = [
    path("rules/", views.RulesInForce.as_view(), name="api-rules"),
    action_path("rules/changes/", actions.CHANGE_RULE, views.RuleChanges),
    action_path("ordc/reserve-errors/", actions.UPLOAD_ERRORS),
    action_path("ordc/checks/", actions.CHECK_YEAR),
    action_path("methodologies/", actions.DRAFT, views.Methodologies),
    action_path("methodologies/<slug:id>/review/", actions.REVIEW),
    action_path("methodologies/<slug:id>/decide/", actions.DECIDE),
]
