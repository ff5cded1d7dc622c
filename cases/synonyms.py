"""Vendors' names for columns and events, from `synonyms.toml`."""

import tomllib
from importlib.resources import files

_DATA: dict[str, dict[str, list[str]]] = tomllib.loads(files("cases").joinpath("synonyms.toml").read_text("utf-8"))
HEADERS, EVENTS, WORDS = _DATA["headers"], _DATA["events"], _DATA["words"]
