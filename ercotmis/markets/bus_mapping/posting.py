"""Posting each network model's bus mapping, once it is in force."""

from datetime import datetime

from ercotmis.core.jobs.registry import Commit
from ercotmis.markets.bus_mapping import reports
from ercotmis.markets.inputs.as_of import network_model_at
from ercotmis.markets.inputs.models import NetworkModel
from ercotmis.markets.inputs.registrations import taking_part
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.mis.postings.publish import by_column, posting, table
from pricing.network.settlement_points import point_types


def prepare_mapping(due: datetime) -> Commit:
    """Post the bus mapping of the network in force, unless it has been posted already."""
    if not NetworkModel.objects.filter(effective_at__lte=due).exists():
        return posting({})
    model = network_model_at(due)
    own = Posting.objects.filter(origin=Origin.COMPUTED)
    if own.filter(report=reports.BUSES.id, span_start__gte=model.effective_at).exists():
        return posting({})

    network = model.network
    generators, _ = taking_part(model, due)
    node_at = {node.bus: node.name for node in network.resource_nodes}
    hub_of = {bus: hub.name for hub in network.hubs for group in hub.hub_buses for bus in group}
    station_of = {
        node_at[bus.number]: bus.station for bus in network.buses if bus.number in node_at
    }
    buses = (
        {
            **dict.fromkeys(("electricalBus", "nodeName", "psseBusName"), bus.name),
            "voltageLevel": float(bus.kv),
            "substation": bus.station,
            "settlementLoadZone": bus.load_zone,
            "resourceNode": node_at.get(bus.number, ""),
            "hubBusName": bus.station if bus.number in hub_of else "",
            "hub": hub_of.get(bus.number, "").removeprefix("HB_"),
            "psseBusNumber": bus.number,
        }
        for bus in network.buses
    )
    nodes = {name: each.resource_node for name, each in generators.items()}
    trains = {
        (g.configuration["train"], nodes[n]) for n, g in generators.items() if g.configuration
    }
    rows = {
        reports.BUSES: by_column(buses),
        reports.UNITS: by_column(
            {"resourceNode": node, "unitSubstation": station_of[node], "unitName": name}
            for name, node in nodes.items()
        ),
        reports.TRAINS: by_column({"ccpName": t, "logicalResourceNodeName": n} for t, n in trains),
        reports.HUBS: by_column(
            {"name": name}
            for name in point_types(network).keys() - station_of.keys() - set(network.load_zones)
        ),
    }
    return posting({report: table(report, due, values) for report, values in rows.items()})
