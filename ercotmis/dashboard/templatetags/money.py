"""Filters that put amounts in words. Each takes dollars in ERCOT's sign, and perhaps a company."""

from django import template

from ercotmis.core import who_pays

register = template.Library()

register.filter(who_pays.who_pays)
register.filter(who_pays.who_pays_more)
register.filter(who_pays.direction_of)
register.filter(who_pays.unsigned_dollars)
