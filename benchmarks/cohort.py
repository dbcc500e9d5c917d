"""``ecgmotif features`` on PTB-XL: two jobs against one, and memory by size. Linux only."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from harness import show

from sklearn_ecgmotif.datasets import fetch_ptbxl


def link_cohort(folder: Path, size: int) -> None:
    """Link the records, again in further subfolders if there are too few."""
    paths = fetch_ptbxl(load_signals=False).paths
    for index in range(size):
        source, copy = Path(paths[index % len(paths)]), folder / str(index // len(paths))
        copy.mkdir(parents=True, exist_ok=True)
        for suffix in ".hea", ".dat":
            (copy / f"{source.name}{suffix}").symlink_to(source.with_suffix(suffix))


def run(folder: Path, jobs: int) -> dict[str, float]:
    """Time the whole command, with its start-up. Memory is that of its largest process."""
    output = folder.with_suffix(".parquet")
    command = [sys.executable, "-m", "sklearn_ecgmotif", "features", folder, "-o", output, "-q"]
    start = time.perf_counter()
    process = subprocess.Popen([*map(str, command), "-j", str(jobs)], stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("The command failed.")
    seconds, megabytes = time.perf_counter() - start, output.stat().st_size / 1e6
    return {
        "jobs": jobs,
        "s": seconds,
        "peak GB": usage.ru_maxrss * 1024 / 1e9,
        "table MB": megabytes,
    }


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as root:
        for size in map(int, sys.argv[1:] or [2_000, 20_000]):
            link_cohort(folder := Path(root, str(size)), size)
            # Short runs are noisy, so they take turns five times.
            runs = [run(folder, jobs) for jobs in (1, 2) * (5 if size < 10_000 else 1)]
            one, two = (pd.DataFrame(runs[first::2]).median().to_dict() for first in (0, 1))
            rows += [
                {"records": size, **each, "speed": one["s"] / each["s"]} for each in (one, two)
            ]
    show("Ten seconds of twelve leads at 100 Hz, default features", rows, 2)


if __name__ == "__main__":
    main()
