"""Polars' allocator would hold each thread's freed memory through a long download."""

from collections.abc import MutableMapping

_VARIABLE = "_RJEM_MALLOC_CONF"
_OPTIONS = "narenas:1,muzzy_decay_ms:0"


def release_freed_memory(environment: MutableMapping[str, str]) -> None:
    """For a process that has not yet imported Polars.

    A parent that has, such as `serve`, passes on Polars' own options. The last given wins.
    """
    inherited = environment.get(_VARIABLE)
    environment[_VARIABLE] = f"{inherited},{_OPTIONS}" if inherited else _OPTIONS
