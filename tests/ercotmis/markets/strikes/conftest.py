import pytest

from ercotmis.markets.inputs.entries import Item
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.submissions import save
from pricing.rules.market_time import day_end, day_start


@pytest.fixture
def plant(eve):
    """Store an entry for the whole day unchecked, as an earlier release might have."""

    def store(qse, name, kind, value, label=""):
        item = Item(name, EntryKind(kind), day_start(eve.day), day_end(eve.day), value, label)
        return save(qse, [item], eve.clock.now, None).entries.get()

    return store
