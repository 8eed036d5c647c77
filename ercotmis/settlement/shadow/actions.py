"""What a trader does in shadow settlement: upload a file, or take one back."""

from datetime import datetime
from functools import partial
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.request import Request

from ercotmis.core.actions import Action, Shortfall
from ercotmis.core.fields import Fields, Upload
from ercotmis.core.lists import ListView
from ercotmis.people.participants.access import signed_in
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import Role, User
from ercotmis.settlement.shadow.kinds import SHADOW_KINDS, ShadowKind
from ercotmis.settlement.shadow.models import ShadowFile
from ercotmis.settlement.shadow.uploads import (
    ShadowReceipt,
    require_standing,
    take_back,
    upload_file,
)


class ShadowFileSerializer(serializers.ModelSerializer[ShadowFile]):
    """One upload."""

    participant = serializers.CharField(source="owner_id")
    uploaded_by = serializers.CharField()
    taken_back_by = serializers.CharField(allow_null=True)

    class Meta:
        model = ShadowFile
        fields = [
            *("id", "participant", "kind", "note", "first_day", "last_day", "row_count"),
            *("uploaded_by", "uploaded_at", "taken_back_by", "taken_back_at"),
        ]


class ShadowReceiptSerializer(serializers.Serializer[ShadowReceipt]):
    """What came of an upload."""

    file = ShadowFileSerializer()
    is_repeat = serializers.BooleanField(help_text="That file already stands: nothing was stored")
    replaced = serializers.IntegerField(help_text="Rows that change an earlier file's quantity")
    warnings = serializers.ListField(child=serializers.CharField())


class ShadowFiles(ListView):
    """Lists your company's uploads, or for staff every company's, newest first."""

    summary = "List the files of your shadow settlement"
    serializer_class = ShadowFileSerializer

    def rows(self, request: Request) -> QuerySet[ShadowFile]:
        user = signed_in(request)
        record_certified_read(user, "shadow settlement", "the list of files")
        return ShadowFile.objects.visible_to(user).select_related("uploaded_by", "taken_back_by")


def _upload_of(kind: ShadowKind) -> Action:
    fields: dict[str, Any] = {
        "__doc__": f"A file of {kind.title}.",
        "file": Upload(
            label="File",
            help_text="CSV or Excel.",
            style={"template": f"shadow-{kind.slug}-template"},
        ),
        "note": serializers.CharField(
            label="Note",
            help_text="To know it by, if you like.",
            max_length=200,
            required=False,
            allow_blank=True,
        ),
    }
    name = f"Shadow{kind.slug.title().replace('-', '')}Fields"
    return Action(
        name=f"shadow-{kind.slug}",
        title=f"Upload {kind.title}",
        about=kind.about,
        roles=[Role.TRADER],
        fields=type(name, (Fields,), fields),
        perform=partial(upload_file, kind),
        shown_as=ShadowReceiptSerializer,
        done=_receipt_in_words,
    )


def _receipt_in_words(receipt: ShadowReceipt) -> str:
    file = receipt.file
    if receipt.is_repeat:
        return Shortfall(f"That file of {file} has already been uploaded, so nothing was stored.")
    quantities = "quantity" if file.row_count == 1 else "quantities"
    sentences = [f"Stored {file}, as {file.row_count:,} {quantities}."]
    if receipt.replaced:
        sentences.append(f"Of those, {receipt.replaced:,} changed an earlier file's.")
    message = " ".join([*sentences, *receipt.warnings])
    return Shortfall(message) if receipt.warnings else message


def _own_file(user: User, id: str) -> ShadowFile:
    try:
        key = UUID(id)
    except ValueError:
        raise Http404 from None
    return get_object_or_404(ShadowFile.objects.visible_to(user), id=key)


def _what_taking_back_does(file: ShadowFile, trader: User, now: datetime) -> str:
    require_standing(file)
    return (
        f"This file of {file} will no longer count. Where it replaced an earlier file's quantities,"
        " those count again."
    )


UPLOADS = {slug: _upload_of(kind) for slug, kind in SHADOW_KINDS.items()}
TAKE_BACK = Action(
    name="shadow-take-back",
    title="Take back",
    about="Settle as if a file had never been uploaded.",
    roles=[Role.TRADER],
    subject=_own_file,
    perform=take_back,
    confirm=_what_taking_back_does,
    shown_as=ShadowFileSerializer,
    done=lambda file: f"Took back the file of {file}.",
)
