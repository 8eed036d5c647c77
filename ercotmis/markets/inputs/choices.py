"""A field whose choice may be sent in any letter case, or by its label."""

from typing import Any

from rest_framework import serializers

from ercotmis.core.files.tables import column_key


class AnyCaseChoice(serializers.ChoiceField):
    """Takes `NSPIN`, `nspin` and `Non-Spin` alike."""

    def to_internal_value(self, data: Any) -> Any:
        typed = column_key(str(data))
        for value, label in self.choices.items():
            if typed in (column_key(value), column_key(label)):
                return value
        return super().to_internal_value(data)
