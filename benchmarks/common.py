"""What all benchmarks print."""

import platform
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

from fsmp.common.time_sharing import processors


def print_machine() -> None:
    info = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    names = [line.partition(":")[2].strip() for line in info.splitlines() if "model name" in line]
    name = names[0] if names else platform.processor()
    vectors = "AVX-512" if "avx512f" in info else "no AVX-512"
    print(f"{name}, {vectors}, {processors()} cores, Python {platform.python_version()}\n")


def print_header(*titles: str) -> None:
    print_row(*titles)
    print_row(*["---"] * len(titles))


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def fastest(work: Callable[[], object], repeats: int) -> float:
    def once() -> float:
        began = perf_counter()
        work()
        return perf_counter() - began

    return min(once() for _ in range(repeats))
