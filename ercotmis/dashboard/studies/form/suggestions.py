"""The names that the form suggests, which are only those that the user may change."""

from collections.abc import Collection
from datetime import datetime

from ercotmis.markets.inputs.as_of import owners
from ercotmis.markets.inputs.registrations import latest_model
from ercotmis.people.participants.models import Participant, User


def suggestions_for(user: User, moment: datetime, wanted: Collection[str]) -> dict[str, list[str]]:
    """Give each wanted list of names, by its id. A network has thousands, so none is sent idly."""
    if not wanted:
        return {}
    company = user.participant_id
    lists: dict[str, Collection[str]] = {
        "resources": [name for name, qse in owners().items() if company in (None, qse)],
        "companies": [company] if company else [each.code for each in Participant.objects.all()],
    }
    if model := latest_model(moment):
        network = model.network
        zones = {zone for bus in network.buses for zone in (bus.load_zone, bus.weather_zone)}
        lists |= {
            "nodes": [node.name for node in network.resource_nodes],
            "branches": [branch.name for branch in network.branches],
            "rated": network.elements_named(),
            "zones": zones - {""},
        }
    return {id: sorted(names) for id, names in lists.items() if id in wanted}
