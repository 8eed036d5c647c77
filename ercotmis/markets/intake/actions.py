"""The ways that a trader submits."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rest_framework import serializers

from ercotmis.core.actions import Action, Shortfall
from ercotmis.core.fields import Fields
from ercotmis.markets.inputs.entries import Item
from ercotmis.markets.inputs.models import Entry, EntryKind, Submission
from ercotmis.markets.intake import entry_fields as fields_of
from ercotmis.markets.intake.entry_files import read_file
from ercotmis.markets.intake.sending import Accepted, Sending
from ercotmis.markets.intake.submitted_rows import (
    read_cancellation,
    read_entries,
    read_one,
    read_storage_curve,
)
from ercotmis.people.participants.models import Role


class ReceiptSerializer(serializers.ModelSerializer[Submission]):
    """The receipt of a submission."""

    submitted_by = serializers.CharField(allow_null=True)

    class Meta:
        model = Submission
        fields = ["id", "qse", "submitted_at", "submitted_by", "summary", "sha256"]


class EntrySerializer(serializers.ModelSerializer[Entry]):
    """One entry of a submission, with the fields that it was sent with."""

    class Meta:
        model = Entry
        fields = ["resource", "kind", "starts_at", "ends_at"]

    def to_representation(self, entry: Entry) -> dict[str, Any]:
        return super().to_representation(entry) | Item.of(entry).fields


class AcceptedSerializer(ReceiptSerializer):
    """The receipt of a submission that has just been stored, with what came of it."""

    notes = serializers.ListField(
        child=serializers.CharField(),
        read_only=True,
        default=list,
        help_text="What it cancelled, that it changed nothing, or that no run can use it",
    )

    class Meta(ReceiptSerializer.Meta):
        fields = [*ReceiptSerializer.Meta.fields, "notes"]

    def to_representation(self, accepted: Any) -> dict[str, Any]:
        return dict(ReceiptSerializer(accepted.receipt).data) | {"notes": accepted.notes}


def submitting(read: Callable[..., Sending], **terms: Any) -> Action:
    """Declare a step in which a trader submits the entries that `read` makes of its fields."""
    return Action(
        roles=[Role.TRADER],
        perform=lambda *args, **given: read(*args, **given).submit(),
        confirm=lambda *args, **given: read(*args, **given).question(),
        shown_as=AcceptedSerializer,
        done=_outcome,
        **terms,
    )


def _outcome(accepted: Accepted) -> str:
    if not accepted.changed_anything:
        return Shortfall(" ".join(accepted.notes))
    return " ".join([f"Accepted: {accepted.receipt.summary}.", *accepted.notes])


def _form(kind: EntryKind, title: str, fields: type[Fields]) -> Action:
    name = kind.value.replace("_", "-")
    return submitting(partial(read_one, kind), name=name, title=f"Submit {title}", fields=fields)


FORM_OF = {
    kind: _form(kind, title, fields)
    for kind, title, fields in (
        (EntryKind.ENERGY_OFFER_CURVE, "an Energy Offer Curve", fields_of.CurveFields),
        (EntryKind.OUTPUT_SCHEDULE, "an Output Schedule", fields_of.ScheduleFields),
        (EntryKind.DSR_CURVES, "a DSR's curves", fields_of.DsrFields),
        (EntryKind.ENERGY_BID, "an RTM Energy Bid", fields_of.CurveFields),
        (EntryKind.COP, "a Current Operating Plan", fields_of.PlanFields),
        (EntryKind.THREE_PART_OFFER, "a Three-Part Supply Offer", fields_of.ThreePartFields),
        (EntryKind.RESOURCE_PARAMETERS, "Resource Parameters", fields_of.ParametersFields),
        (EntryKind.AS_OFFER, "an Ancillary Service Offer", fields_of.ServiceOfferFields),
        (EntryKind.SELF_ARRANGED, "self-arranged quantities", fields_of.SelfArrangedFields),
        (EntryKind.ENERGY_ONLY_OFFER, "an Energy-Only Offer", fields_of.TradeFields),
        (EntryKind.DAM_ENERGY_BID, "a DAM Energy Bid", fields_of.TradeFields),
        (EntryKind.PTP_BID, "a PTP Obligation bid", fields_of.PtpFields),
        (EntryKind.AS_ONLY_OFFER, "an AS-Only Offer", fields_of.AsOnlyFields),
    )
}
DAM_STORAGE_CURVE = submitting(
    read_storage_curve,
    name="dam-storage-curve",
    title="Submit a storage curve to the DAM",
    about="It stands as a Three-Part Supply Offer with no cost to start or to run.",
    fields=fields_of.StorageCurveFields,
)
BATCH = submitting(
    read_entries, name="submit", title="Submit entries", fields=fields_of.BatchFields
)
FILE = submitting(read_file, name="file", title="Upload a file", fields=fields_of.FileFields)
CANCELLATION = submitting(
    read_cancellation,
    name="cancellation",
    title="Cancel an offer or bid",
    about="It is refused if nothing stands under that name and ID in those hours.",
    fields=fields_of.CancelSubmissionFields,
)
EVERY_FORM = [*FORM_OF.values(), DAM_STORAGE_CURVE, CANCELLATION, FILE]
