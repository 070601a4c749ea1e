"""Describes the machine that the figures come from."""

import os
import re
from pathlib import Path
from statistics import median
from tempfile import TemporaryFile
from time import perf_counter

PAGE = 4096


def sync_seconds(folder: Path, pages: int = 200) -> float:
    """The median time to overwrite a page and sync it, which bounds one client's writes."""
    times = []
    with TemporaryFile(dir=folder, buffering=0) as file:
        file.write(bytes(PAGE * pages))
        os.fsync(file.fileno())
        for page in range(pages):
            start = perf_counter()
            os.pwrite(file.fileno(), b"x" * PAGE, page * PAGE)
            os.fdatasync(file.fileno())
            times.append(perf_counter() - start)
    return median(times)


def describe_machine(folder: Path) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return (f"Machine: {len(os.sched_getaffinity(0))} cores of"
            f" {model[1] if model else os.uname().machine}, {memory / 2**30:.0f} GiB;"
            f" a 4 KiB overwrite and fdatasync takes {sync_seconds(folder) * 1e6:.0f} µs;"
            f" the load average at the start was {os.getloadavg()[0]:.1f}.")
