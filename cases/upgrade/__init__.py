"""Changing a case's format in its own file, and nothing else there."""
