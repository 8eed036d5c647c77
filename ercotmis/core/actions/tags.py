"""The template tag that picks one row's form."""

from django import template

from ercotmis.core.actions.forms import Form

register = template.Library()


@register.simple_tag(takes_context=True)
def row_form(context: template.Context) -> Form:
    """Give the template's `form` as it stands for its `subject`, which it need not have."""
    form: Form = context["form"]
    return form.about(context.get("subject"))
