"""Find the longest step of the event loop in which the integration's code ran."""

import asyncio
import gc
import sys
import threading
from time import thread_time
from types import CodeType
from typing import Any, NamedTuple

_OURS = "custom_components/mbus/"


class Hold(NamedTuple):
    """The CPU time of one step, and the first of our functions in it."""

    seconds: float = 0
    function: str = ""


class Holds:
    """Times every callback of every loop, for the rest of the process's life.

    All that a step calls counts, Home Assistant's code too. The garbage collector,
    which interrupts whoever happens to run, is timed on its own.
    """

    def __init__(self) -> None:
        """Start watching. Call this in the loop's thread."""
        self.longest_collection = 0.0
        self._longest = Hold()
        self._first: CodeType | None = None
        self._collecting = self._collection_began = 0.0
        self._thread = threading.get_ident()
        handle: Any = asyncio.Handle
        run = handle._run  # noqa: SLF001
        handle._run = lambda step: self._time(run, step)  # noqa: SLF001
        gc.callbacks.append(self._on_collection)
        monitor, tool = sys.monitoring, sys.monitoring.PROFILER_ID
        monitor.use_tool_id(tool, "holds")
        monitor.register_callback(tool, monitor.events.PY_START, self._on_call)
        monitor.register_callback(tool, monitor.events.PY_RESUME, self._on_call)
        monitor.set_events(tool, monitor.events.PY_START | monitor.events.PY_RESUME)

    def take(self) -> Hold:
        """Return the longest hold since the last call."""
        longest, self._longest = self._longest, Hold()
        return longest

    def _time(self, run: Any, step: asyncio.Handle) -> None:
        self._first, self._collecting, start = None, 0, thread_time()
        run(step)
        self._note(thread_time() - start - self._collecting)

    def _note(self, seconds: float) -> None:
        if (code := self._first) and seconds > self._longest.seconds:
            self._longest = Hold(seconds, code.co_qualname)

    def _on_call(self, code: CodeType, _: int) -> object:
        if _OURS not in code.co_filename:
            return sys.monitoring.DISABLE
        if self._first is None and threading.get_ident() == self._thread:
            self._first = code
        return None

    def _on_collection(self, phase: str, _: object) -> None:
        if threading.get_ident() != self._thread:
            return
        if phase == "start":
            self._collection_began = thread_time()
        else:
            took = thread_time() - self._collection_began
            self._collecting += took
            self.longest_collection = max(self.longest_collection, took)
