"""Recordings of the released names. They guard against a loss, and say nothing of what is right."""

import pytest

from tests.promises import names


@pytest.mark.parametrize("listing", names.LISTS, ids=lambda listing: listing.__name__)
def test_no_released_name_is_lost(listing):
    released = names.released(listing)
    assert released
    assert sorted(released - set(listing())) == []


def test_a_field_added_to_a_released_document_has_a_default():
    released = names.released(names.stored_names)
    documents = {path.rpartition(".")[0] for path in released}
    required = {path for path, is_required in names.stored_fields() if is_required}
    added = sorted(required - released)
    assert [path for path in added if path.rpartition(".")[0] in documents] == []
