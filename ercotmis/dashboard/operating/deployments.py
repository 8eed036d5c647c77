"""The operators' console of reliability deployments, and the action that voids one.

They are here, above both the market and the price desk, because voiding also flags prices.
"""

from typing import Any

from django.http import HttpRequest, HttpResponse

from ercotmis.core.actions import Action, by_number, page_with
from ercotmis.core.clock.reading import market_now
from ercotmis.dashboard.operating.refreshing import is_refresh, refreshes_itself
from ercotmis.dashboard.operating.system_state import deployment_row, figures_of, last_solved_run
from ercotmis.markets.inputs.as_of import owners
from ercotmis.markets.inputs.models import DeploymentOrder
from ercotmis.markets.realtime import console, deployment_questions
from ercotmis.markets.realtime.actions import RUN_NOW
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.oversight.corrections.flags import void_and_flag
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import MARKET_ROLES, Role, User
from pricing import Category, Status

_ORDERS_SHOWN = 100

VOID = Action(
    name="void-deployment",
    title="Void",
    about="For one entered in error. It stops counting at once, with no load left to restore.",
    roles=[Role.OPERATOR],
    subject=by_number(DeploymentOrder),
    fields=console.VoidFields,
    perform=void_and_flag,
    confirm=deployment_questions.before_void,
    shown_as=console.OrderSerializer,
    done="Voided. Any runs already priced with it are flagged for the price desk.",
)


@page_for(MARKET_ROLES)
@refreshes_itself
def console_page(request: HttpRequest, user: User) -> HttpResponse:
    """Show the latest deployments beside the last solved run, with the operators' forms."""
    record_certified_read(user, "deployments")
    now = market_now()
    last_run = last_solved_run(now)
    orders = list(console.deployment_orders()[:_ORDERS_SHOWN])
    has_ruc = any(order.category == Category.RUC for order in orders)
    names_in_ruc = _names_in_ruc(last_run) if last_run and last_run.inputs and has_ruc else set()
    context: dict[str, Any] = {
        "now": now,
        "run": figures_of(last_run, user) if last_run else {},
        "orders": [_order_row(order, names_in_ruc) for order in orders],
    }
    offered = [console.START, console.CHANGE, console.RECALL, VOID, RUN_NOW]
    if is_refresh(request):
        return page_with(request, "realtime/deployments_state.html", offered, context)
    context["resources"] = sorted(owners())
    return page_with(request, "realtime/deployments.html", offered, context)


def _names_in_ruc(run: ScedRun) -> set[str]:
    """Name the Resources that telemetered the status ONRUC in a run."""
    states = run.stored_inputs().resources
    return {state.resource.name for state in states if state.telemetry.status is Status.ONRUC}


def _order_row(order: DeploymentOrder, names_in_ruc: set[str]) -> dict[str, Any]:
    not_in_ruc = order.category == Category.RUC and order.name not in names_in_ruc
    return deployment_row(order) | {"not_in_ruc": not_in_ruc}
