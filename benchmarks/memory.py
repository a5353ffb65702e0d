"""A process's peak memory, on Linux."""

import re
from pathlib import Path

MB_IN_A_KIB = 1024 / 1e6


def peak_mb():
    """Of this process alone. `getrusage` will not do, since a new process inherits its parent's peak there."""
    (kib,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(kib) * MB_IN_A_KIB
