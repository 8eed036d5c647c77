"""The site's routes, gathered from the `urls` module of each app.

An app lists its pages in `urlpatterns`, and its REST routes in `api_urlpatterns`, which are served
under `/api/v1/`. The lists are joined rather than nested, since Django tries each nested list in
turn on every request.
"""

from django.urls import include, path
from django.views.generic import TemplateView
from drf_spectacular.views import SpectacularJSONAPIView

from ercotmis.dashboard import urls as dashboard
from ercotmis.dashboard.alerts import urls as alerts
from ercotmis.dashboard.cases import calendar
from ercotmis.dashboard.cases import urls as cases
from ercotmis.dashboard.finding import urls as finding
from ercotmis.dashboard.operating import urls as operating
from ercotmis.dashboard.statements import urls as statement_pages
from ercotmis.dashboard.studies import urls as study_pages
from ercotmis.dashboard.trading import urls as trading
from ercotmis.demo import urls as demo
from ercotmis.demo.clock import urls as clock
from ercotmis.ercot import urls as ercot
from ercotmis.ercot.serving import urls as ercot_interfaces
from ercotmis.markets.dayahead import urls as dayahead
from ercotmis.markets.inputs import urls as inputs
from ercotmis.markets.intake import urls as intake
from ercotmis.markets.outlook import urls as outlook
from ercotmis.markets.realtime import urls as realtime
from ercotmis.markets.strikes import urls as strikes
from ercotmis.mis.notices import urls as notices
from ercotmis.mis.postings import urls as postings
from ercotmis.ops.server import health
from ercotmis.ops.server import urls as server
from ercotmis.oversight.corrections import urls as corrections
from ercotmis.oversight.disclosures import urls as disclosures
from ercotmis.oversight.disputes import urls as disputes
from ercotmis.oversight.governance import urls as governance
from ercotmis.oversight.timeliness import urls as timeliness
from ercotmis.people.accounts import urls as accounts
from ercotmis.people.participants import urls as participants
from ercotmis.rules.holidays import urls as holidays
from ercotmis.settlement.inputs import urls as settlement_inputs
from ercotmis.settlement.metering import urls as metering
from ercotmis.settlement.shadow import urls as shadow
from ercotmis.settlement.statements import urls as statements
from ercotmis.studies.requests import urls as study_requests

api_urlpatterns = [
    *postings.api_urlpatterns,
    *dashboard.api_urlpatterns,
    *alerts.api_urlpatterns,
    *operating.api_urlpatterns,
    *trading.api_urlpatterns,
    *ercot.api_urlpatterns,
    *dayahead.api_urlpatterns,
    *inputs.api_urlpatterns,
    *intake.api_urlpatterns,
    *outlook.api_urlpatterns,
    *realtime.api_urlpatterns,
    *strikes.api_urlpatterns,
    *notices.api_urlpatterns,
    *corrections.api_urlpatterns,
    *disclosures.api_urlpatterns,
    *settlement_inputs.api_urlpatterns,
    *metering.api_urlpatterns,
    *shadow.api_urlpatterns,
    *statements.api_urlpatterns,
    *statement_pages.api_urlpatterns,
    *disputes.api_urlpatterns,
    *study_requests.api_urlpatterns,
    *governance.api_urlpatterns,
    *timeliness.api_urlpatterns,
    *accounts.api_urlpatterns,
    *participants.api_urlpatterns,
    *holidays.api_urlpatterns,
    *clock.api_urlpatterns,
    *demo.api_urlpatterns,
    path("schema/", SpectacularJSONAPIView.as_view(), name="api-schema"),
    path("docs/", TemplateView.as_view(template_name="api_docs.html"), name="api-docs"),
]

urlpatterns = [
    *notices.urlpatterns,  # before the dashboard, which would take "banner" for a notice's id
    *dashboard.urlpatterns,
    *alerts.urlpatterns,
    *cases.urlpatterns,
    *finding.urlpatterns,
    *operating.urlpatterns,
    *trading.urlpatterns,
    *ercot.urlpatterns,
    *inputs.urlpatterns,
    *intake.urlpatterns,
    *outlook.urlpatterns,
    *strikes.urlpatterns,
    *settlement_inputs.urlpatterns,
    *metering.urlpatterns,
    *shadow.urlpatterns,
    *statements.urlpatterns,
    *statement_pages.urlpatterns,
    *study_pages.urlpatterns,
    *disputes.urlpatterns,
    *governance.urlpatterns,
    *timeliness.urlpatterns,
    *accounts.urlpatterns,
    *participants.urlpatterns,
    path("staff/calendar/", calendar.calendar, name="calendar"),
    *server.urlpatterns,
    *ercot_interfaces.urlpatterns,
    *demo.urlpatterns,
    *clock.urlpatterns,
    path("api/v1/", include(api_urlpatterns)),
]

handler404 = "ercotmis.core.rest.not_found"
handler500 = health.server_error
