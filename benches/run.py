"""Times Hysteron beside each peer, in one run, and fails if their answers differ.

    python3 benches/run.py BASELINE.F90 [calls] [pipes] [solver] [scale]

It builds the release, and by default runs all but `scale`. The baseline is one Fortran file, whose macro LAW picks a UMAT:
1 elastic (E, nu), 2 J2 (E, nu, yield stress, hardening), 3 neo-Hooke (C10, D1), 4 Mooney-Rivlin (C10, C01, D1).
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import calls
import solver
from harness import PROJECT, Bench, Row

PARTS: dict[str, list[Callable[[Bench], Iterator[Row]]]] = {
    "calls": [calls.umats, calls.batches],
    "pipes": [calls.pipes],
    "solver": [solver.beside_calculix, solver.hysteresis_beside_j2],
    "scale": [solver.ten_times_the_size, solver.million_unknowns, calls.million_points],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("baseline", type=Path)
    parser.add_argument("parts", nargs="*", default=["calls", "pipes", "solver"])
    parser.add_argument("--program", type=Path, help="a hysteron that is built already")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}; choose among {', '.join(PARTS)}")
    program = (options.program or PROJECT / "target/release/hysteron").resolve()
    if not options.program:
        Bench(program, options.baseline, PROJECT).run(
            "cargo", "build", "--release", "--locked", "--target-dir", "target"
        )
    print("| Work | Ours | Peer | Ratio | Target | |\n|---|---|---|---|---|---|")
    for rows in (rows for part in options.parts for rows in PARTS[part]):
        with tempfile.TemporaryDirectory() as folder:
            for row in rows(Bench(program, options.baseline.resolve(), Path(folder))):
                print(row, flush=True)


if __name__ == "__main__":
    main()
