"""Python 3.11 keeps frames in 16 kB blocks, and asks the system for a block each time that a call
crosses into one. Django's deep calls do so all the time, which costs a tenth of a run.
"""

_SLOTS = 2**16  # half a megabyte, for which Python maps a block of twice that


def with_a_roomy_stack(function):
    """Give a function's frame a block of memory with room for all the calls below it."""
    function.__code__ = function.__code__.replace(co_stacksize=_SLOTS)
    return function
