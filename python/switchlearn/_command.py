"""Learns from a program, an FMU or logs by running the command.

In a process of its own, it can be stopped at any moment, and it takes every option as the manual gives it.
"""

from __future__ import annotations

import json
import logging
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Protocol

from . import _native
from .__main__ import ARGUMENTS
from ._errors import Error, Interrupted, OutOfRuns, Refused, SimulatorFailed
from ._model import Model

_LOG = logging.getLogger("switchlearn")
_USAGE, _UNFINISHED = 2, 4


class Frame(Protocol):
    """A data frame of pandas or Polars."""

    @property
    def columns(self) -> Any: ...


Recording = str | os.PathLike[str] | Frame


def learn(options: Mapping[str, object], traces: list[Recording]) -> tuple[Model, list[str]]:
    """The model, and all that was warned of on the way."""
    with tempfile.TemporaryDirectory(prefix="switchlearn-") as name:
        folder = Path(name)
        paths = [_path(recording, folder / f"frame {number}.csv") for number, recording in enumerate(traces)]
        file = folder / "model.json"
        words = [*_words({**options, "traces": paths, "output": file}), "--json"]
        status, output, lines, was_stopped = _run([sys.executable, *ARGUMENTS, "learn", *words])
        model = Model(_native.Model.load(file)) if file.exists() else None
    if was_stopped:
        raise KeyboardInterrupt if model is None else Interrupted(model)
    if model is None:
        raise _exception(status, output.replace(json.dumps(name + os.sep)[1:-1], ""), lines)
    return model, [line.removeprefix("warning: ") for line in lines if line.startswith("warning: ")]


def _path(recording: Recording, spare: Path) -> str | os.PathLike[str]:
    if isinstance(recording, str | os.PathLike):
        return recording
    frame: Any = recording
    if hasattr(frame, "write_csv"):
        frame.write_csv(spare)
    elif hasattr(frame, "to_csv"):
        _with_time(frame).to_csv(spare, index=False)
    else:
        raise TypeError(f"traces takes paths and data frames, not {type(recording).__name__}")
    return spare


def _with_time(frame: Any) -> Any:
    """An index of pandas is a column if it has a name, or holds times."""
    kind = frame.index.dtype.kind
    if kind == "m":
        frame = frame.set_axis(frame.index.total_seconds())
    if any(name is not None for name in frame.index.names):
        return frame.reset_index()
    return frame.rename_axis("time").reset_index() if kind in "fmM" and "time" not in frame.columns else frame


def _words(options: Mapping[str, object]) -> Iterator[str]:
    for name, value in options.items():
        option = "--" + name.replace("_", "-")
        for item in value if isinstance(value, list | tuple) else [value]:
            if item is True:
                yield option
            elif item is not None and item is not False:
                yield f"{option}={os.fspath(item) if isinstance(item, os.PathLike) else item}"


def _run(command: list[str]) -> tuple[int, str, list[str], bool]:
    """The status, the output, the lines of standard error, and whether Ctrl-C came."""
    lines: list[str] = []
    was_stopped = False
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as output,
        subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE, encoding="utf-8", errors="replace"
        ) as child,
    ):
        reader = threading.Thread(target=_relay, args=(child.stderr, lines), daemon=True)
        reader.start()
        try:
            try:
                child.wait()
            except KeyboardInterrupt:
                # A notebook interrupts this process alone. The command takes both signals alike.
                was_stopped = True
                child.send_signal(signal.SIGTERM)
                child.wait()
        finally:
            child.kill()
        reader.join()
        output.seek(0)
        return child.returncode, output.read(), lines, was_stopped


def _relay(stream: Iterable[str], lines: list[str]) -> None:
    for line in stream:
        lines.append(line.rstrip("\n"))
        # Without a handler, only the advice on a slow job shows.
        _LOG.log(logging.WARNING if line.startswith("note: a run takes") else logging.INFO, lines[-1])


def _exception(status: int, output: str, lines: list[str]) -> Exception:
    failure = json.loads(output or "{}")
    message = failure.get("error") or "\n".join(lines).removeprefix("error: ").split("\n\n")[0]
    if failure.get("cause"):
        return Refused(message, failure["cause"])
    if not failure and status != _USAGE:
        return Error(f"the command ended with status {status}: {message}")
    return {_USAGE: ValueError, _UNFINISHED: OutOfRuns}.get(status, SimulatorFailed)(message)
