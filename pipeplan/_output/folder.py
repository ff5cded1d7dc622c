"""Writing a set of result files: all of them or none, and never over an input."""

import json
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from cases.faults import Fault, InputError, refusal

# Lists its set under "files". It leaves the folder first and arrives last, so a folder that has it has a whole set.
MANIFEST = "summary.json"
WORK_PREFIX = ".pipeplan-"
ELSEWHERE = "Choose another folder."


def folder_faults(
    folder: str | os.PathLike[str], names: Collection[str], inputs: Collection[Path], option: str = "--out"
) -> list[Fault]:
    """Why files of these names cannot be written there. Nothing is left behind, so ask before long work."""

    def fault(problem: str, remedy: str = ELSEWHERE) -> Fault:
        return Fault(file=option, value=os.fspath(folder), problem=problem, remedy=remedy)

    if not os.fspath(folder).strip():
        return [fault("the folder has no name", "Name a folder, such as 'out'.")]
    path = Path(folder)
    try:
        nearest = next(place for place in (path, *path.absolute().parents) if _is_there(place))
        if not nearest.is_dir():
            return [fault(f"{nearest} is not a folder")]
        os.rmdir(tempfile.mkdtemp(prefix=WORK_PREFIX, dir=nearest))
    except (OSError, ValueError) as error:
        return [fault(f"it cannot be written to ({_reason(error)})")]
    faults = [fault(f"{name} in it is a folder") for name in names if (path / name).is_dir()]
    if clashes := [name for name in names if _is_input(path / name, inputs)]:
        faults.append(fault(f"results would overwrite input there ({', '.join(clashes)})"))
    return faults


def write_set(
    folder: str | os.PathLike[str], files: Mapping[str, bytes], inputs: Collection[Path], option: str = "--out"
) -> None:
    """Put `files` in place of the folder's earlier results. Any other file there stays."""
    if faults := folder_faults(folder, files, inputs, option):
        raise InputError(faults)
    path = Path(folder)
    try:
        path.mkdir(parents=True, exist_ok=True)
        earlier = _earlier_results(path) if MANIFEST in files else []
        _replace(path, files, [name for name in earlier if not _is_input(path / name, inputs)])
    except OSError as error:
        problem = f"it cannot be written to ({_reason(error)})"
        remedy = f"Close any of its files that are open. {ELSEWHERE}"
        raise refusal(option, problem, remedy, value=os.fspath(folder)) from error


def _replace(folder: Path, files: Mapping[str, bytes], earlier: Collection[str]) -> None:
    work = Path(tempfile.mkdtemp(prefix=WORK_PREFIX, dir=folder))
    new, old = work / "new", work / "earlier"
    leaving = [name for name in sorted({*files, *earlier}, key=MANIFEST.__ne__) if _is_there(folder / name)]
    moves = [(folder / name, old / name) for name in leaving]
    moves += [(new / name, folder / name) for name in sorted(files, key=MANIFEST.__eq__)]
    done: list[tuple[Path, Path]] = []
    try:
        new.mkdir()
        old.mkdir()
        for name, content in files.items():
            _write_to_disk(new / name, content)
        with _stop_signals_deferred():
            try:
                for source, target in moves:
                    os.replace(source, target)
                    done.append((source, target))
            except BaseException:
                while done:
                    os.replace(done[-1][1], done[-1][0])
                    done.pop()
                raise
            shutil.rmtree(work, ignore_errors=True)
    finally:
        if not done:  # if the moves could not be undone, `work` holds the only copy of earlier results
            shutil.rmtree(work, ignore_errors=True)


def _write_to_disk(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _stop_signals_deferred() -> Iterator[None]:
    received: list[int] = []
    stops = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {
        stop: signal.signal(stop, lambda number, frame: received.append(number))
        for stop in stops
        if signal.getsignal(stop) is not None  # a handler set outside Python could not be put back
    }
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)
        for number in received:
            signal.raise_signal(number)


def _earlier_results(folder: Path) -> list[str]:
    """The files directly in the folder that its summary lists. Another program's summary.json lists none."""
    try:
        summary = json.loads((folder / MANIFEST).read_bytes())
        listed = summary["files"] if "pipeplan" in summary["versions"] else []
        return [entry.name for entry in folder.iterdir() if entry.is_file() and entry.name in list(listed)]
    except (OSError, ValueError, LookupError, TypeError):
        return []


def _is_there(path: Path) -> bool:
    try:
        path.lstat()
    except (FileNotFoundError, NotADirectoryError):
        return False
    return True


def _is_input(path: Path, inputs: Collection[Path]) -> bool:
    return path.exists() and any(source.exists() and path.samefile(source) for source in inputs)


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
