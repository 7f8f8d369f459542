"""What the benchmarks share: their printing, their timing, and the C++ baseline."""

import platform
import subprocess
import tempfile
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


def scalar_decoder(jobs: int, stages: int, machines: int) -> float:
    """The nanoseconds per operation of `baseline.cpp`, at the best of 25 timings. Needs g++."""
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "baseline"), Path(__file__).with_name("baseline.cpp")
        subprocess.run(["g++", "-O3", "-march=native", source, "-o", program], check=True)
        command = [program, *map(str, (jobs, stages, machines))]  # it prints the best of five
        return min(float(subprocess.check_output(command).split()[0]) for _ in range(5))
