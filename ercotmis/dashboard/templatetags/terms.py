"""The market's words, explained where they are used."""

from itertools import count

from django import template
from django.utils.html import format_html

register = template.Library()

TERMS = {
    "Award": "The MW of an Ancillary Service that a Resource is paid to hold ready.",
    "Base Point": "The MW that SCED tells a Resource to produce.",
    "Demand curve": "The most that the market pays for each MW of a service. It falls as more is"
    " bought.",
    "Hub": "A trading point whose price is the mean of a set of high-voltage buses.",
    "LMP": "Locational Marginal Price: the cost of one more MWh at one place, before the adders.",
    "MCPC": "Market Clearing Price for Capacity: the price of holding one MW of a service for an"
    " hour.",
    "Mitigated": "An offer is capped where its owner could set the price behind a constraint.",
    "ORDC": "The Operating Reserve Demand Curve adds to every price as spare capacity runs low.",
    "Peaker Net Margin": "What one MW of a gas peaker would have earned over its fuel this year.",
    "Proxy": "A curve that SCED builds or extends where a QSE gave none.",
    "RTORDPA": "The adder that makes up for prices held down by operators' emergency actions.",
    "RTRDPA": "The adder that makes up for prices held down by operators' emergency actions.",
    "SCED": "Security-Constrained Economic Dispatch, which prices the grid every five minutes.",
    "Shadow Price": "What one more MW of room on a full line would save each hour.",
    "Shift factor": "The share of one MW, put in at a point, that crosses a line.",
    "State of charge": "The energy in a battery. SCED awards only what that can sustain.",
    "System Lambda": "The cost of one more MWh for the system as a whole, before congestion.",
    "VOLL": "The value of lost load. Under co-optimization it caps System Lambda and every MCPC.",
    "Watch": "The third of four alerts: an OCN, an Advisory, a Watch and an Emergency Notice.",
}
_ids = count()


@register.simple_tag
def term(name: str, shown: str = "") -> str:
    """A popover, since a tooltip is out of reach of a finger or a keyboard."""
    return format_html(
        '<button type="button" class="term" popovertarget="term-{0}">{1}</button>'
        '<span popover id="term-{0}"><strong>{2}</strong> {3}</span>',
        next(_ids),
        shown or name,
        name,
        TERMS[name],
    )
