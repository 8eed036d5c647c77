"""Operators' comments on constraints."""

from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.request import Request

from ercotmis.core.actions import Action
from ercotmis.core.fields import DayField, Fields
from ercotmis.core.lists import ListView
from ercotmis.oversight.disclosures.models import ConstraintComment
from ercotmis.oversight.disclosures.monthly import comment_on
from ercotmis.people.participants.access import signed_in
from ercotmis.people.participants.models import MARKET_ROLES, Role


class CommentSerializer(serializers.ModelSerializer[ConstraintComment]):
    """A comment on a constraint."""

    class Meta:
        model = ConstraintComment
        fields = ["constraint_name", "day", "comment", "made_at"]


class CommentFields(Fields):
    """A constraint, a day, and what to say of it."""

    constraint_name = serializers.CharField(
        label="Constraint", max_length=100, style={"list": "constraints"}
    )
    day = DayField(required=False, help_text="Empty for today")
    comment = serializers.CharField(max_length=1000, help_text="Goes into the monthly summary")


COMMENT = Action(
    name="comment-on-constraint",
    title="Comment on a constraint",
    roles=[Role.OPERATOR],
    fields=CommentFields,
    perform=comment_on,
    shown_as=CommentSerializer,
    done=lambda made: (
        f"Your comment on {made.constraint_name} goes in the summary for {made.day:%B}."
    ),
)


class Comments(ListView):
    """Lists staff's comments on constraints, which go in the monthly summary."""

    summary = "List comments on constraints (staff)"
    serializer_class = CommentSerializer

    def rows(self, request: Request) -> QuerySet[ConstraintComment]:
        signed_in(request, MARKET_ROLES)
        return ConstraintComment.objects.all()
