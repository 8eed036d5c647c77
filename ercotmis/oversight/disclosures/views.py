"""Operators' comments on constraints."""

from rest_framework import serializers

from ercotmis.core.actions import Action, list_view
from ercotmis.core.fields import Fields
from ercotmis.oversight.disclosures.models import ConstraintComment
from ercotmis.oversight.disclosures.monthly import comment_on
from ercotmis.people.participants.models import MARKET_ROLES, Role


class CommentSerializer(serializers.ModelSerializer[ConstraintComment]):
    class Meta:
        model = ConstraintComment
        fields = ["constraint_name", "day", "comment", "made_at"]


class CommentFields(Fields):
    constraint_name = serializers.CharField(max_length=100)
    day = serializers.DateField(
        required=False, style={"input_type": "date"}, help_text="Empty for today"
    )
    comment = serializers.CharField(max_length=1000, help_text="Goes into the monthly summary")


COMMENT = Action(
    name="comment-on-constraint",
    title="Comment on a constraint",
    roles=[Role.OPERATOR],
    fields=CommentFields,
    perform=comment_on,
    shown_as=CommentSerializer,
    done="It will be in that month's summary.",
)
Comments = list_view(
    "List comments on constraints", CommentSerializer, ConstraintComment.objects.all, MARKET_ROLES
)
