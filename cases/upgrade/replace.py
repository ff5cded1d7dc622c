"""Replacing a user's file in one step, once a copy of it is safely on disk."""

import os
import shutil
import stat
import tempfile
from contextlib import suppress
from itertools import count
from pathlib import Path

from cases.faults import refusal

_REMEDY = "Close any program that has it open, and check that you may write to it and to its folder."


def replace_keeping_copy(file: Path, old: bytes, new: bytes, mark: str) -> Path:
    """Returns the copy, which is `case.MARK.toml` or the next free name. Raises `InputError`, with nothing changed."""
    target, made = file.resolve(), list[Path]()
    try:
        if not (os.access(target, os.W_OK) and target.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH)):
            raise refusal(str(file), "it is read-only", "Make it writable, or upgrade a copy of the case.")
        made.append(kept := _new_file(file, mark))
        handle, draft = tempfile.mkstemp(prefix=".pipeplan-", dir=target.parent)
        os.close(handle)
        made.append(Path(draft))
        for path, data in zip(made, (old, new), strict=True):
            shutil.copymode(target, path)
            _write_to_disk(path, data)
        os.replace(draft, target)
    except BaseException as error:
        # With its draft gone the file has been replaced, and an interruption must not take its copy away.
        for path in made if all(map(Path.exists, made)) else ():
            with suppress(OSError):
                path.unlink()
        if isinstance(error, OSError):
            raise refusal(str(file), f"it cannot be replaced ({error.strerror or error})", _REMEDY) from error
        raise
    return kept


def _new_file(beside: Path, mark: str) -> Path:
    for number in count(1):
        path = beside.with_name(f"{beside.stem}.{mark}{f'-{number}' * (number > 1)}{beside.suffix}")
        with suppress(FileExistsError):
            path.touch(exist_ok=False)
            break
    return path


def _write_to_disk(path: Path, data: bytes) -> None:
    with path.open("wb") as stream:
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())
