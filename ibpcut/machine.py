"""What the operating system lets this process use, and what it has used."""

import math
import os
import resource
import sys
from collections.abc import Iterator
from contextlib import suppress

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # from malloc.h


def usable_cores(root: str = "/") -> int:
    """The cores of the affinity mask, or fewer under a cgroup quota (a container or a batch job)."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quota = cgroup_quota(root)
    return cores if quota is None else max(1, min(cores, math.ceil(quota)))


def cgroup_quota(root: str = "/") -> float | None:
    """The tightest CPU quota, in cores, on the process's cgroup or one above it."""
    quotas = []
    for folder in _cgroup_folders(root, "cpu"):
        fields = _read(folder, "cpu.max").split() or [
            _read(folder, "cpu.cfs_quota_us"),
            _read(folder, "cpu.cfs_period_us"),
        ]
        # No quota is `max` in version 2 and -1 in version 1.
        with suppress(ValueError, ZeroDivisionError):
            allowed, period = map(int, fields)
            if allowed > 0:
                quotas.append(allowed / period)
    return min(quotas, default=None)


def free_memory(root: str = "/") -> float:
    """In bytes: the least that the machine, a cgroup or `ulimit -v` allows."""
    sizes = dict(line.split()[:2] for line in _read(root, "proc/meminfo").splitlines())
    limits = (
        [1024.0 * (int(sizes["MemAvailable:"]) + int(sizes.get("SwapFree:", 0)))]
        if "MemAvailable:" in sizes
        else []
    )
    for folder in _cgroup_folders(root, "memory"):
        text = (_read(folder, "memory.max") or _read(folder, "memory.limit_in_bytes")).strip()
        limits += [int(text)] if text.isdigit() else []
    return min([*limits, _limit(resource.RLIMIT_AS)])


def free_disk(path: str) -> float:
    """The bytes that a new file can take in this folder, or at this path."""
    with suppress(OSError):
        state = os.statvfs(path if os.path.isdir(path) else os.path.dirname(os.path.realpath(path)))
        if state.f_blocks:
            return min(state.f_bavail * state.f_frsize, _limit(resource.RLIMIT_FSIZE))
    return _limit(resource.RLIMIT_FSIZE)


def _limit(kind: int) -> float:
    limit = resource.getrlimit(kind)[0]
    return math.inf if limit == resource.RLIM_INFINITY else limit


def peak_memory() -> int:
    """In bytes."""
    # On Linux getrusage may report the peak of the process that started this one.
    for line in _read("/proc/self/status").splitlines():
        if line.startswith("VmHWM:"):
            return int(line.split()[1]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _cgroup_folders(root: str, controller: str) -> Iterator[str]:
    for line in _read(root, "proc/self/cgroup").splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        if controllers and controller not in controllers.split(","):
            continue
        # A container may mount its own group as the top, so every level is tried.
        levels = [level for level in group.split("/") if level not in ("", "..")]
        for mount in {controllers, controller} if controllers else {""}:
            for depth in range(len(levels) + 1):
                yield os.path.join(root, "sys/fs/cgroup", mount, *levels[:depth])


def _read(*path: str) -> str:
    try:
        with open(os.path.join(*path), errors="replace") as file:
            return file.read()
    except OSError:
        return ""


def fit_address_space() -> None:
    """Under `ulimit -v`, keep glibc from reserving 64 MB of that space for the heap of every thread."""
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit != resource.RLIM_INFINITY:
        _set_allocator(_ARENA_MAX, max(1, limit >> 29))


def forget_pages(descriptor: int, start: int, length: int = 0) -> None:
    """Advises the system to drop this part of a file from its cache. Without a length, up to the end."""
    if hasattr(os, "posix_fadvise"):
        with suppress(OSError):
            os.posix_fadvise(descriptor, start, length, os.POSIX_FADV_DONTNEED)


def keep_freed_blocks() -> None:
    """For streaming megabytes at a time: glibc would return each block, and fault its pages in again."""
    _set_allocator(_MMAP_THRESHOLD, 1 << 24)
    _set_allocator(_TRIM_THRESHOLD, 1 << 25)


def _set_allocator(parameter: int, value: int) -> None:
    if sys.platform == "linux":
        import ctypes

        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            mallopt(parameter, value)
