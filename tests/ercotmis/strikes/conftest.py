import pytest

from ercotmis.market.entries import Item
from ercotmis.market.models import EntryKind
from ercotmis.market.submissions import save
from pricing.market_time import day_end, day_start


@pytest.fixture
def plant(eve):
    """Store an entry for the whole day unchecked, as an earlier release might have."""

    def store(qse, name, kind, value, label=""):
        item = Item(name, EntryKind(kind), day_start(eve.day), day_end(eve.day), value, label)
        return save(qse, [item], eve.clock.now, None).entries.get()

    return store
