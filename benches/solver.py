"""Whole runs of `hysteron solve`, with their files. Each time is the median of alternating rounds."""

import csv
import statistics
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from harness import Bench, Row

ROUNDS = 3
STEEL = "*ELASTIC\n210000., 0.3\n*DENSITY\n7.8e-9\n"
PLASTIC = STEEL + "*PLASTIC\n250., 0.\n1250., 1.\n"
PRINT = "*NODE PRINT, NSET=X1, FREQUENCY=9999\nU\n*END STEP\n"


@dataclass
class Case:
    cells: int
    kind: str
    material: str
    step: str
    target: float
    tolerance: float


def pulled(header: str, increment: float, motion: str) -> str:
    return f"*STEP{header}\n*STATIC, DIRECT\n{increment}, 1.\n*BOUNDARY\nZ1, {motion}\n{PRINT}"


IMPACT = "*INITIAL CONDITIONS, TYPE=VELOCITY\nALL, 3, -1000.\nZ0, 3, 0.\n*STEP, INC=99999\n*DYNAMIC, EXPLICIT\n1e-9, "
RUBBER = "*HYPERELASTIC, NEO HOOKE\n0.5, 0.1\n"
LINEAR = pulled("", 1, "3, 3, 0.001")
CASES = {
    "Linear cube, 20³ `C3D8`": Case(20, "C3D8", STEEL, LINEAR, 2, 1e-5),
    "Neo-Hooke, the same, 20 % in 5 increments": Case(
        20, "C3D8", RUBBER, pulled(", NLGEOM", 0.2, "3, 3, 0.2"), 5, 1e-3
    ),
    "Plastic, 10³ `C3D20R`": Case(10, "C3D20R", PLASTIC, pulled("", 0.2, "3, 3, 0.003"), 3, 1e-2),
    "Explicit impact, 16³ `C3D8`, 59 steps": Case(16, "C3D8", STEEL, f"{IMPACT}4e-7\n{PRINT}", 3, 0.1),
    "The same, 580 steps": Case(16, "C3D8", STEEL, f"{IMPACT}4e-6\n{PRINT}", 3, 0.1),
    "Ten frequencies, 20³ `C3D8`": Case(20, "C3D8", STEEL, "*STEP\n*FREQUENCY\n10\n*END STEP\n", 3, 1e-4),
}
HYSTERESIS = """law = 'sum'
parts = [
    { law = 'hooke', young = 210000, poisson = 0.3, part = 'spherical' },
    { law = 'hooke', young = 1000, poisson = 0.3, part = 'deviatoric' },
    { law = 'hysteresis', shear = 80000, limit = 200, prager = 0.7 },
]
"""
SOLVE = ("solve", "job.inp", "--dialect", "calculix", "-o", "ours")


def write_deck(bench: Bench, cells: tuple[int, int, int], kind: str, material: str, step: str) -> None:
    size, degree = f"1,1,{cells[2] / cells[0]}", ["--quadratic"] * ("20" in kind)
    block = ["block", "--size", size, "--cells", ",".join(map(str, cells)), "--set", "ALL=z>0", *degree]
    bench.run(bench.program, "mesh", "generate", *block, "--type", kind, "-o", "mesh.inp")
    head = "*INCLUDE, INPUT=mesh.inp\n*SOLID SECTION, ELSET=ALL, MATERIAL=M\n*MATERIAL, NAME=M\n"
    (bench.folder / "job.inp").write_text(f"{head}{material}*BOUNDARY\nZ0, 1, 3\n{step}")


def history(bench: Bench, column: str) -> list[float]:
    with (bench.folder / "ours/job.csv").open() as table:
        return [float(row[column]) for row in csv.DictReader(table)]


def answer(path: Path) -> list[float]:
    """The last table of displacements, or else the eigenvalues."""
    text = path.read_text()
    rows = [line.split() for line in text.rpartition(" displacements")[2].splitlines()]
    if " displacements" in text:
        return [float(word) for row in rows if len(row) == 4 and row[0].isdigit() for word in row[1:]]
    return [float(row[1]) for row in rows if len(row) == 5 and row[0].isdigit()][:10]


def beside_calculix(bench: Bench) -> Iterator[Row]:
    for work, case in CASES.items():
        write_deck(bench, (case.cells, case.cells, case.cells), case.kind, case.material, case.step)
        rounds = [(bench.measure(bench.program, *SOLVE), bench.measure("ccx", "job")) for _ in range(ROUNDS)]
        got, expected = answer(bench.folder / "ours/job.dat"), answer(bench.folder / "job.dat")
        if max(abs(a - b) for a, b in zip(got, expected, strict=True)) > case.tolerance * max(map(abs, expected)):
            sys.exit(f"{work}: the answers differ.")
        ours, theirs = (statistics.median(own[side][0] for own in rounds) for side in (0, 1))
        yield Row(work, ours, theirs, "s", times_faster=case.target)
        if case.step == LINEAR:
            yield Row("Its memory", rounds[0][0][1], rounds[0][1][1], "MiB", 1)


def hysteresis_beside_j2(bench: Bench) -> Iterator[Row]:
    """The top of a cube is pushed sideways, and then back."""
    write_deck(bench, (14, 14, 14), "C3D8", PLASTIC, pulled("", 0.2, "1, 1, 0.01") + pulled("", 0.2, "1, 1, 0"))
    (bench.folder / "m.toml").write_text(HYSTERESIS)

    def each_iteration(*flags: str) -> float:
        return 1000 * bench.measure(bench.program, *SOLVE, *flags)[0] / sum(history(bench, "iterations"))

    rounds = [(each_iteration("--material", "m.toml"), each_iteration()) for _ in range(ROUNDS)]
    ours, peer = (statistics.median(own[side] for own in rounds) for side in (0, 1))
    yield Row("An iteration with hysteresis, 14³ `C3D8`; beside J2", ours, peer, "ms", 3)


def pull(bench: Bench, cells: tuple[int, int, int]) -> tuple[float, float]:
    """With no Poisson's effect, the force is known."""
    write_deck(bench, cells, "C3D8", "*ELASTIC\n210000., 0.\n", LINEAR)
    cost = bench.measure(bench.program, *SOLVE)
    if abs(history(bench, "RF3(Z1)")[-1] * cells[2] / cells[0] / 210 - 1) > 1e-6:
        sys.exit(f"The force on {cells} cells is wrong.")
    return cost


def ten_times_the_size(bench: Bench) -> Iterator[Row]:
    """The factors of a long bar cost little, so this is mostly reading, assembly and output."""
    rounds = [(pull(bench, (6, 6, 2400))[0], pull(bench, (6, 6, 240))[0]) for _ in range(ROUNDS)]
    long, short = (statistics.median(own[side] for own in rounds) for side in (0, 1))
    yield Row("A bar of 86,400 `C3D8`; beside a tenth", long, short, "s")


def million_unknowns(bench: Bench) -> Iterator[Row]:
    (seconds, memory), tenth = pull(bench, (70, 70, 70)), pull(bench, (32, 32, 32))
    yield Row("A cube of 1.07 million unknowns; beside a tenth", seconds, tenth[0], "s")
    yield Row("Its memory; beside 8 GiB", memory, 8192, "MiB", 1)
