"""Finds the peak of a process's memory outside mapped files, of which Linux keeps no record."""

import subprocess
import sys
from pathlib import Path
from select import select

INTERVAL = 0.01


class MemoryWatch:
    """Samples from a process of its own: a thread would take the interpreter from timed code."""

    def __init__(self, pid: int) -> None:
        self.sampler = subprocess.Popen([sys.executable, "-I", __file__, str(pid)], text=True,
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                        start_new_session=True)
        assert self.sampler.stdout
        self.sampler.stdout.readline()

    def stop(self) -> int:
        """Gives the peak in bytes."""
        return int(self.sampler.communicate()[0])


def anonymous_bytes(pid: int) -> int:
    """0 once the process has ended."""
    try:
        fields = Path(f"/proc/{pid}/status").read_text().partition("RssAnon:")[2].split()
    except (FileNotFoundError, ProcessLookupError):
        return 0
    return int(fields[0]) * 1024 if fields else 0


def sample_until_input_ends(pid: int) -> None:
    peak = anonymous_bytes(pid)
    print("sampling", flush=True)
    while not select([sys.stdin], [], [], INTERVAL)[0]:
        peak = max(peak, anonymous_bytes(pid))
    print(max(peak, anonymous_bytes(pid)))


if __name__ == "__main__":
    sample_until_input_ends(int(sys.argv[1]))
