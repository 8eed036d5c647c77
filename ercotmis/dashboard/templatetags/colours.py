"""Tags that give a page the site's colours of services, hubs, zones and fuels."""

from collections.abc import Mapping

from django import template
from django.utils.html import format_html

from ercotmis.dashboard.colours import site_colours

register = template.Library()
register.simple_tag(site_colours)


@register.simple_tag
def swatch(name: str, colours: Mapping[str, str]) -> str:
    """A dot in the colour that charts give to a name, if it has its own in `site_colours`."""
    if name not in colours:
        return ""
    return format_html('<span class="swatch" style="--swatch: var(--{})"></span>', colours[name])
