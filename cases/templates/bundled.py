"""The cases that come with the product, by name."""

from pathlib import Path

_EXAMPLES = Path(__file__).parent / "examples"

BUNDLED: dict[str, Path] = {name: _EXAMPLES / name for name in ("demo", "runs", "ossai", "yahaya", "sour")}
