"""A step that a user can take, declared once and offered both as a form and over REST."""

from ercotmis.core.actions.action import Action, Shortfall, by_number, id_number
from ercotmis.core.actions.forms import Form
from ercotmis.core.actions.pages import page_with

__all__ = ["Action", "Form", "Shortfall", "by_number", "id_number", "page_with"]
