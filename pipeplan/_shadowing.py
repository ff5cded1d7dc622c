"""Our inner packages have generic names, so a user's own module can hide one. Say so before that causes confusion."""

import sys
from importlib.util import find_spec
from pathlib import Path

INNER_PACKAGES = ("cases", "models", "optimizer", "policies")


def refuse_shadowed_packages() -> None:
    root = Path(__file__).resolve().parents[1]
    hidden = [
        f"'{name}' is {found}"
        for name in INNER_PACKAGES
        if (found := _location(name)) and Path(found).resolve() != (root / name / "__init__.py").resolve()
    ]
    if hidden:
        raise ImportError(
            f"Another module hides a package that pipeplan needs: {'; '.join(hidden)}. "
            f"pipeplan installs packages named {', '.join(INNER_PACKAGES)}. Rename yours, or run from another folder. "
            "If it belongs to another library, install pipeplan in an environment of its own."
        )


def _location(name: str) -> str | None:
    """The file that `import name` would give, without running it."""
    if name in sys.modules:
        return getattr(sys.modules[name], "__file__", None) or "a module that is already imported"
    spec = find_spec(name)
    return spec.origin if spec else None
