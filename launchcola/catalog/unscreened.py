"""The record of an object that an analysis could not vouch for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Unscreened:
    """An object left out of the screening for all or part of the span, and why.

    `object_id` is 0 for an entry so damaged that its number could not be read.
    """

    object_id: int
    reason: str
    object_name: str = ""
