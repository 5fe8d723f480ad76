"""What the parts of the benchmark share."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent


@dataclass
class Row:
    work: str
    ours: float
    peer: float
    unit: str
    at_most: float | None = None
    times_faster: float | None = None

    def __str__(self) -> str:
        ratio = self.ours / self.peer
        shown, target, is_met = f"{ratio:.2f}", "", True
        if self.at_most:
            target, is_met = f"at most {self.at_most:g}", ratio <= self.at_most
        elif self.times_faster:
            shown, target, is_met = (
                f"{1 / ratio:.1f} times faster",
                f"{self.times_faster:g}",
                ratio * self.times_faster <= 1,
            )
        ours, peer = (
            f"{own:.{0 if own >= 100 else 1 if own >= 10 else 2}f} {self.unit}" for own in (self.ours, self.peer)
        )
        return f"| {self.work} | {ours} | {peer} | {shown} | {target} | {'' if is_met else 'missed'} |"


@dataclass
class Bench:
    program: Path
    baseline: Path
    folder: Path

    def run(self, *command: object) -> str:
        done = subprocess.run(list(map(str, command)), cwd=self.folder, capture_output=True, text=True, check=False)
        if done.returncode:
            sys.exit(f"{command[0]} failed: {done.stderr[-2000:]}")
        return done.stdout

    def measure(self, *command: object) -> tuple[float, float]:
        """The seconds that it takes on two threads, and its largest memory in MiB."""
        start, threads = time.perf_counter(), os.environ | {"OMP_NUM_THREADS": "2", "RAYON_NUM_THREADS": "2"}
        with (self.folder / "log").open("w") as log:
            process = subprocess.Popen(list(map(str, command)), cwd=self.folder, env=threads, stdout=log, stderr=log)
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit((self.folder / "log").read_text()[-2000:])
        return time.perf_counter() - start, usage.ru_maxrss / 1024
