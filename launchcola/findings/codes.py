"""Every finding's code and usual level. docs/findings.md says when each is given."""

from enum import StrEnum


class Level(StrEnum):
    """What a finding makes of an open lift-off, gravest first. Each is equal to its text."""

    BLOCKING = "blocking"
    CAUTION = "caution"
    NOTE = "note"


# Scripts and mission files name these codes, so none is ever renamed.
CODES = {
    "catalog-stale": Level.BLOCKING,
    "catalog-cut-off": Level.BLOCKING,
    "catalog-unreadable": Level.BLOCKING,
    "catalog-partial": Level.CAUTION,
    "elements-ahead": Level.CAUTION,
    "crew-unscreened": Level.BLOCKING,
    "crew-stale": Level.BLOCKING,
    "crew-absent": Level.CAUTION,
    "ephemeris-incomplete": Level.BLOCKING,
    "ephemeris-mismatch": Level.BLOCKING,
    "ephemeris-unused": Level.CAUTION,
    "objects-unscreened": Level.CAUTION,
    "flight-incomplete": Level.BLOCKING,
    "flight-gap": Level.BLOCKING,
    "manoeuvre-unscreened": Level.BLOCKING,
    "gap-unscreened": Level.BLOCKING,
    "climb-unscreened": Level.CAUTION,
    "body-unscreened": Level.CAUTION,
    "steps-coarse": Level.BLOCKING,
    "steering-coarse": Level.BLOCKING,
    "motion-implausible": Level.BLOCKING,
    "liftoff-doubtful": Level.BLOCKING,
    "site-mismatch": Level.BLOCKING,
    "closures-mismatch": Level.BLOCKING,
    "closures-incomplete": Level.CAUTION,
    "probability-unjudged": Level.CAUTION,
    "covariance-assumed": Level.CAUTION,
    "dispersions-offset": Level.BLOCKING,
    "dispersions-doubtful": Level.CAUTION,
    "input-doubtful": Level.CAUTION,
    "earth-orientation": Level.CAUTION,
    "settings-outdated": Level.CAUTION,
    "primary-unscreened": Level.BLOCKING,
    "launch-not-cleared": Level.CAUTION,
    "routine": Level.NOTE,
}
