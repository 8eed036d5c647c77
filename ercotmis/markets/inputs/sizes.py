"""Refusing an entry whose MW its Resource could not have."""

from collections.abc import Iterator

from ercotmis.markets.inputs.capacity import LARGEST_PLANT_MW, Capacity
from ercotmis.markets.inputs.entries import Item, Plan, by_service
from pricing import InvalidInput
from pricing.dayahead.offers import ServiceOffer

_CURVES = ("curve", "incremental", "decremental")


def check_size(item: Item, capacity: Capacity) -> None:
    """Refuse an entry with any figure beyond its Resource's capacity."""
    for field, mw, least_mw, most_mw in _bounded_figures(item, capacity):
        if not least_mw <= mw <= most_mw:
            raise InvalidInput(
                f"{item.subject}, {field}: {mw:,.10g} MW is outside {least_mw:,.10g} to"
                f" {most_mw:,.10g} MW; {capacity}"
            )


def _bounded_figures(item: Item, capacity: Capacity) -> Iterator[tuple[str, float, float, float]]:
    """Each field's name and MW, with the least and the most that it may be."""
    value = item.value
    output_range = (capacity.least_mw, capacity.most_mw)
    if isinstance(value, Plan):
        yield "hsl_mw", value.hsl_mw, *output_range
        yield "lsl_mw", value.lsl_mw, *output_range
        for service, mw in by_service(value).items():
            yield service.mw_field, mw, 0.0, capacity.range_mw
    elif isinstance(value, ServiceOffer):
        yield "mw", value.mw, 0.0, capacity.range_mw
    elif "mw" in item.fields:
        yield "mw", item.fields["mw"], *output_range
    else:
        # Real curves run past their Resources' limits, and that part is never dispatched.
        widest_mw = max(capacity.most_mw, LARGEST_PLANT_MW)
        fields = item.fields
        for field in _CURVES:
            for mw, _ in fields.get(field, ()):
                yield field, mw, -widest_mw, widest_mw
