"""Steers inject.c in the programs that are started with its `env`."""

import contextlib
import ctypes
import errno
import mmap
import re

from harness import BINARY

PLAIN_WRITE, SYNCED_WRITE, SYNC = 1, 2, 4


def numbers(*names):
    return [(name, ctypes.c_longlong) for name in names]


class Fault(ctypes.Structure):
    _fields_ = numbers("countdown", "persists", "hits")

    @contextlib.contextmanager
    def armed(self, nth, persists):
        self.hits, self.persists, self.countdown = 0, persists, nth
        try:
            yield self
        finally:
            self.countdown = self.persists = 0


class Control(ctypes.Structure):
    _fields_ = [("memory", Fault), ("disk", Fault), ("transfers", Fault),
                *numbers("disk_calls", "disk_errno", "hold_syncs", "held_syncs", "heap",
                         "heap_peak")]


class Injector:
    def __init__(self, directory):
        library = BINARY.parent / "tests" / "libinject.so"
        assert library.is_file(), f"build {library} first, as ./dev test does"
        path = directory / "control"
        path.write_bytes(bytes(ctypes.sizeof(Control)))
        with path.open("r+b") as file:
            self.control = Control.from_buffer(mmap.mmap(file.fileno(), 0))
        self._trace = directory / "trace"
        self.env = {"LD_PRELOAD": str(library), "INJECT_CONTROL": str(path),
                    "ASAN_OPTIONS": "verify_asan_link_order=0:check_malloc_usable_size=0"}
        self.tracing_env = {**self.env, "INJECT_TRACE": str(self._trace)}

    def failing_memory(self, nth, persists=False):
        return self.control.memory.armed(nth, persists)

    def failing_transfers(self):
        return self.control.transfers.armed(1, False)

    def failing_disk(self, nth=1, persists=True, calls=PLAIN_WRITE | SYNCED_WRITE | SYNC,
                     number=errno.EIO):
        self.control.disk_calls, self.control.disk_errno = calls, number
        return self.control.disk.armed(nth, persists)

    @contextlib.contextmanager
    def holding_syncs(self):
        self.control.held_syncs, self.control.hold_syncs = 0, 1
        try:
            yield
        finally:
            self.control.hold_syncs = 0

    def peak_memory(self, action):
        """The most that the heap grew by while the action ran."""
        before = self.control.heap_peak = self.control.heap
        action()
        return self.control.heap_peak - before

    def trace(self):
        """[(event, subject)]. A disk's event is noted once it is over, a reply before it starts."""
        return [tuple(line.split(" ", 1)) for line in self._trace.read_text().splitlines()]


def is_sanitized():
    return re.search(rb"__[at]san_init", BINARY.read_bytes()) is not None
