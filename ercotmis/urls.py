from django.contrib.auth.views import LogoutView
from django.urls import URLPattern, include, path, re_path
from django.views.generic import TemplateView
from drf_spectacular.views import SpectacularJSONAPIView

from ercotmis.core.actions import Action
from ercotmis.dashboard import (
    company,
    control_room,
    corrections,
    dayahead,
    dayahead_desks,
    explorer,
    history,
    latest,
    overview,
    price_map,
    reports,
    reserves,
    since,
    why,
)
from ercotmis.dashboard.alerts import views as alerts
from ercotmis.ercot import views as imports
from ercotmis.markets.dayahead import actions as dayahead_actions
from ercotmis.markets.inputs import views as market_views
from ercotmis.markets.intake import actions as submitting
from ercotmis.markets.intake import limit_views, telemetry_api
from ercotmis.markets.intake import views as intake
from ercotmis.markets.outlook import views as outlook
from ercotmis.markets.realtime import actions as realtime_actions
from ercotmis.markets.realtime import console
from ercotmis.markets.realtime import views as realtime_views
from ercotmis.markets.strikes import views as strikes
from ercotmis.mis.notices import actions as notice_actions
from ercotmis.mis.notices import api as notices_api
from ercotmis.mis.notices import views as notices_views
from ercotmis.mis.postings import api as postings_api
from ercotmis.ops.server import health, metrics
from ercotmis.oversight.corrections import actions as case_actions
from ercotmis.oversight.corrections import api as cases_api
from ercotmis.oversight.disclosures import views as disclosures
from ercotmis.oversight.governance import actions as rule_actions
from ercotmis.oversight.governance import views as governance
from ercotmis.oversight.timeliness import views as timeliness
from ercotmis.people.accounts import signing_in
from ercotmis.people.accounts import views as accounts
from ercotmis.people.participants import api as participants_api
from ercotmis.people.participants import views as participants_views
from ercotmis.rules.holidays import views as calendar


def _post(route: str, action: Action, *also: type) -> URLPattern:
    """An action's route, which can also answer the GET of another view."""
    return path(route, action.as_view(*also), name=f"api-{action.name}")


api = [
    path("prices/latest/", latest.LatestPrices.as_view(), name="api-latest"),
    path("reports/", postings_api.Reports.as_view(), name="api-reports"),
    path("reports/<str:id>/", postings_api.OneReport.as_view(), name="api-report"),
    path("reports/<str:id>/rows/", postings_api.ReportRows.as_view(), name="api-report-rows"),
    path("reports/<str:id>/history/", postings_api.ReportHistory.as_view(), name="api-history"),
    path("postings/", postings_api.Feed.as_view(), name="api-postings"),
    path("postings/<uuid:id>/rows/", postings_api.PostingRows.as_view(), name="api-posting-rows"),
    path("tokens/", participants_api.Tokens.as_view(), name="api-tokens"),
    path("tokens/<slug:prefix>/", participants_api.OneToken.as_view(), name="api-token"),
    _post("overrides/", market_views.DESIGNATE, market_views.Overrides),
    _post("overrides/<slug:id>/end/", market_views.END),
    _post("load-overrides/", market_views.OVERRIDE_LOAD, market_views.LoadOverrides),
    _post("load-overrides/<slug:id>/end/", market_views.END_LOAD_OVERRIDE),
    path("why/", why.Why.as_view(), name="api-why"),
    path("status/", timeliness.PostingStatus.as_view(), name="api-status"),
    _post("submissions/", submitting.BATCH, intake.Submissions),
    *(
        _post(f"submissions/{action.name}/", action)
        for action in dict.fromkeys(submitting.FORMS + submitting.DAY_AHEAD_FORMS)
    ),
    path("submissions/<uuid:id>/", intake.OneSubmission.as_view(), name="api-submission"),
    path("limits/", limit_views.LimitsInForce.as_view(), name="api-limits"),
    _post("limits/changes/", limit_views.CHANGE, limit_views.LimitChanges),
    path("entries/", strikes.Entries.as_view(), name="api-entries"),
    _post("entries/<slug:id>/strike/", strikes.STRIKE),
    path("day-ahead/", dayahead_actions.Days.as_view(), name="api-day-ahead"),
    *(_post(f"day-ahead/{action.name}/", action) for action in dayahead_actions.OPERATING),
    _post("day-ahead/decline-assignment/", dayahead_actions.DECLINE),
    _post("telemetry/", telemetry_api.SEND),
    _post("sced-runs/", realtime_actions.RUN_NOW),
    _post("deployments/", console.START, console.Deployments),
    _post("deployments/<slug:id>/change/", console.CHANGE),
    _post("deployments/<slug:id>/recall/", console.RECALL),
    _post("deployments/<slug:id>/void/", console.VOID),
    _post("conditions/", outlook.ENTER, outlook.Conditions),
    _post("conditions/<slug:id>/withdraw/", outlook.WITHDRAW_CONDITION),
    _post("load-forecasts/", outlook.SUPPLY, outlook.Forecasts),
    _post("load-forecasts/<slug:id>/withdraw/", outlook.WITHDRAW_FORECAST),
    _post("constraint-comments/", disclosures.COMMENT, disclosures.Comments),
    path("rules/", governance.RulesInForce.as_view(), name="api-rules"),
    _post("rules/changes/", rule_actions.CHANGE_RULE, governance.RuleChanges),
    _post("ordc/reserve-errors/", rule_actions.UPLOAD_ERRORS),
    _post("ordc/checks/", rule_actions.CHECK_YEAR),
    _post("methodologies/", rule_actions.DRAFT, governance.Methodologies),
    _post("methodologies/<slug:id>/review/", rule_actions.REVIEW),
    _post("methodologies/<slug:id>/decide/", rule_actions.DECIDE),
    _post("notices/", notice_actions.ISSUE, notices_api.Notices),
    path("notices/<slug:id>/", notices_api.OneNotice.as_view(), name="api-notice"),
    _post("notices/<slug:id>/cancel/", notice_actions.CANCEL),
    _post("notices/<slug:id>/hotline/", notice_actions.LOG_CALL, notices_api.HotlineCalls),
    _post("notices/<slug:id>/fuel-requests/", notice_actions.REQUEST_FUEL),
    path("fuel-requests/", notices_api.FuelRequests.as_view(), name="api-fuel-requests"),
    _post("fuel-requests/<slug:id>/answer/", notice_actions.ANSWER),
    _post("subscription/", notice_actions.SUBSCRIBE, notices_api.OwnSubscription),
    path("measures/", realtime_views.Measures.as_view(), name="api-measures"),
    *(_post(f"measures/{action.name}/", action) for action in realtime_actions.MEASURES),
    _post("measures/<slug:id>/withdraw/", realtime_actions.WITHDRAW),
    path("instructions/", realtime_views.Instructions.as_view(), name="api-instructions"),
    _post("instructions/<slug:id>/acknowledge/", realtime_actions.ACKNOWLEDGE),
    path("flags/", cases_api.Flags.as_view(), name="api-flags"),
    _post("flags/<slug:id>/investigate/", case_actions.INVESTIGATE_FLAG),
    _post("flags/<slug:id>/dismiss/", case_actions.DISMISS_FLAG),
    path("corrections/", cases_api.Corrections.as_view(), name="api-corrections"),
    path("corrections/<slug:id>/", cases_api.OneCorrection.as_view(), name="api-correction"),
    _post("cases/", case_actions.OPEN, cases_api.Cases),
    path("cases/<slug:id>/", cases_api.OneCase.as_view(), name="api-case"),
    path("cases/<slug:id>/changes/", cases_api.CaseChanges.as_view(), name="api-case-changes"),
    *(_post(f"cases/<slug:id>/{action.name}/", action) for action in case_actions.STEPS),
    _post("users/", accounts.INVITE, accounts.Users),
    *(_post(f"users/<slug:id>/{action.name}/", action) for action in accounts.CHANGES),
    _post("companies/", accounts.REGISTER),
    _post("alerts/", alerts.ADD, alerts.Alerts),
    path("alerts/deliveries/", alerts.Deliveries.as_view(), name="api-deliveries"),
    _post("alerts/<slug:id>/test/", alerts.TEST),
    _post("alerts/<slug:id>/remove/", alerts.REMOVE),
    _post("imports/", imports.IMPORT),
    _post("holidays/", calendar.EDIT, calendar.Holidays),
    path("schema/", SpectacularJSONAPIView.as_view(), name="api-schema"),
    path("docs/", TemplateView.as_view(template_name="api_docs.html"), name="api-docs"),
]

urlpatterns = [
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
    path("staff/day-ahead/", dayahead_desks.timeline, name="day-ahead-process"),
    path("notices/", notices_views.notices, name="notices"),
    path("notices/banner/", notices_views.banner_only, name="banner"),
    path("notices/feed/", notices_views.NoticeFeed(), name="notice-feed"),
    path("notices/<slug:id>/", notices_views.notice, name="notice"),
    path("corrections/", corrections.record_page, name="corrections"),
    path("instructions/", realtime_views.inbox, name="inbox"),
    path("submissions/", intake.submissions, name="submissions"),
    path("submissions/<uuid:id>/", intake.receipt, name="submission"),
    path("limits/", limit_views.limits_page, name="limits"),
    path("status/", timeliness.status_page, name="status"),
    path("rules/", governance.rules_page, name="rules"),
    path("rules/methodologies/<slug:id>/", governance.methodology_page, name="methodology"),
    path("staff/entries/", strikes.entries_page, name="entries"),
    path("staff/deployments/", console.console, name="deployments"),
    path("staff/outlook/", outlook.outlook, name="outlook"),
    path("staff/ordc/", governance.ordc_page, name="ordc"),
    path("board/", corrections.board, name="board"),
    path("staff/control-room/", control_room.control_room, name="control-room"),
    path("staff/cases/", corrections.desk, name="desk"),
    path("staff/cases/<slug:id>/", corrections.case_page, name="staff-case"),
    path("staff/calendar/", calendar.calendar, name="calendar"),
    path("login/", signing_in.SignIn.as_view(), name="login"),
    path("", include("ercotmis.demo.urls")),
    path("invitation/<uidb64>/<token>/", signing_in.AcceptInvitation.as_view(), name="invitation"),
    path("account/password/", signing_in.ChangePassword.as_view(), name="password"),
    path("account/two-factor/", signing_in.two_factor, name="two-factor"),
    path("users/", accounts.users_page, name="users"),
    path("alerts/", alerts.alerts, name="alerts"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("account/", participants_views.account, name="account"),
    path("account/tokens/<slug:prefix>/revoke/", participants_views.revoke, name="revoke-token"),
    path("staff/audit/", participants_views.audit_log, name="audit-log"),
    path("staff/overrides/", market_views.overrides, name="overrides"),
    path("staff/imports/", imports.imports, name="imports"),
    path("", include("ercotmis.ercot.serving.urls")),
    path("healthz", health.healthz, name="healthz"),
    path("readyz", health.readyz, name="readyz"),
    path("metrics", metrics.Metrics.as_view(), name="metrics"),
    path("api/v1/", include(api)),
]
handler404 = "ercotmis.core.rest.not_found"
handler500 = health.server_error
