"""Vendors' tallies: the listing of every feature that an inspection found."""
