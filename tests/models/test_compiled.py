"""Where compiled kernels are kept, tried on a small package of kernels in processes of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from optimizer import compiling

KERNEL = """
from models.compiled import kernel
from tiny.other import twice

@kernel
def four_times(x):
    return twice(twice(x))
"""
OTHER = "from models.compiled import inner\n@inner\ndef twice(x):\n    return {factor} * x\n"
RUN = "from tiny.main import *; from models.compiled import *; print(needs_compiling(), can_be_kept(), four_times(1))"


@pytest.fixture
def package(tmp_path):
    """Nothing can be written beside its sources, as in a read-only install."""
    folder = tmp_path / "site" / "tiny"
    folder.mkdir(parents=True)
    (folder / "main.py").write_text(KERNEL)
    (folder / "other.py").write_text(OTHER.format(factor=2))
    (folder / "__pycache__").write_text("")
    return folder


def run(package, cache):
    paths = os.pathsep.join([str(package.parent), str(Path(__file__).parents[2])])
    names = {"PYTHONPATH": paths, "XDG_CACHE_HOME": str(cache), "NUMBA_CACHE_DIR": ""}
    done = subprocess.run([sys.executable, "-c", RUN], env=os.environ | names, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is moved by XDG_CACHE_HOME")
def test_a_read_only_install_compiles_once_and_again_when_a_called_file_changes(package, tmp_path):
    assert run(package, tmp_path / "cache") == ["True", "True", "4"]
    assert run(package, tmp_path / "cache") == ["False", "True", "4"]
    (package / "other.py").write_text(OTHER.format(factor=3))
    assert run(package, tmp_path / "cache") == ["True", "True", "9"]


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is moved by XDG_CACHE_HOME")
def test_with_nowhere_to_write_the_kernels_still_run(package):
    assert run(package, package / "main.py") == ["True", "False", "4"]


def test_compiling_is_announced_and_leaves_no_kernel_out(monkeypatch):
    told, needs_compiling = [], compiling.needs_compiling
    monkeypatch.setattr(compiling, "needs_compiling", lambda: True)
    compiling.compile_kernels(lambda stage, done, total: told.append(stage))
    assert told[0].startswith("Compiling")
    assert not needs_compiling()
