"""Vendors' tallies: the listing of every feature that an inspection found."""

from cases.tally.reader import Tally, read_tally, tally_from

__all__ = ["Tally", "read_tally", "tally_from"]
