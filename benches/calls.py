"""A law through each of its doors. The programs in C beside this file do the timing, and compare the answers."""

import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from harness import PROJECT, Bench, Row

MOONEY = "law='mooney-rivlin'\nc10=0.5\nc01=0.2\nbulk=10"
STEEL = "young=210000\npoisson=0.3\n"
J2 = (2, "210000,0.3,10,1000")


@dataclass
class Umat:
    work: str
    toml: str
    # The baseline's LAW and PROPS.
    peer: tuple[int, str]
    target: float | None = None
    is_finite: bool = False
    is_same_law: bool = True
    reverses: bool = False


def hysteresis(exponent: float, reverses: bool) -> Umat:
    work = f"Hysteresis, n = {exponent}, {'a reversal' if reverses else 'loading'}; beside J2"
    return Umat(work, f"law='hysteresis'\nshear=40000\nlimit=400\nprager={exponent}", J2, 15, False, False, reverses)


UMATS = [
    Umat("UMAT, neo-Hooke", "law='neo-hooke'\nc10=0.5\nbulk=10", (3, "0.5,0.2"), 1, is_finite=True),
    Umat("UMAT, Mooney-Rivlin", MOONEY, (4, "0.5,0.2,0.2"), 1, is_finite=True),
    Umat("UMAT, J2", f"law='j2'\n{STEEL}yield_stress=10\nhardening_modulus=1000", J2, 1),
    Umat("UMAT, Hooke", f"law='hooke'\n{STEEL}", (1, "210000,0.3")),
    Umat(
        "UMAT, Ogden as Mooney-Rivlin",
        "law='ogden'\nmu=[1,0.4]\nalpha=[2,-2]\nbulk=10",
        (4, "0.5,0.2,0.2"),
        is_finite=True,
    ),
    Umat(
        "UMAT, soil as J2",
        f"law='ism-soil'\n{STEEL}cohesion=10\nfriction_angle=0\ndilatancy_angle=0",
        (2, "210000,0.3,17.320508075688775,0"),
    ),
    *(hysteresis(exponent, reverses) for exponent in (0.1, 0.7, 2, 8) for reverses in (False, True)),
]


def export(bench: Bench, toml: str, *flags: str) -> tuple[str, str]:
    """The count of *DEPVAR, and the PROPS."""
    (bench.folder / "m.toml").write_text(toml)
    bench.run(bench.program, "export", "m.toml", "--to", "abaqus", *flags, "-o", "job")
    cards = re.sub(r"(?m)^\*\*.*\n", "", (bench.folder / "job/material.inp").read_text())
    props = re.findall(r"CONSTANTS=.*\n([^*]*)", cards)[0]
    return re.findall(r"DEPVAR\n(\d+)", cards)[0], ",".join(props.replace(",", " ").split())


def compiled(bench: Bench, name: str, *others: object) -> Path:
    source = PROJECT / f"benches/{name}.c"
    bench.run("cc", "-O2", f"-I{PROJECT}/c", source, *others, "-o", name, "-lm", "-ldl", "-lpthread")
    return bench.folder / name


def umats(bench: Bench) -> Iterator[Row]:
    program = compiled(bench, "umat")
    export(bench, MOONEY, "--build")
    (bench.folder / "job/libumat.so").rename(bench.folder / "ours.so")
    for case in UMATS:
        bench.run("gfortran", "-O2", "-fPIC", "-shared", f"-DLAW={case.peer[0]}", bench.baseline, "-o", "peer.so")
        flags = int(case.is_finite), int(case.is_same_law), -1 if case.reverses else 1
        times = bench.run(program, *flags, "./ours.so", *export(bench, case.toml), "./peer.so", 7, case.peer[1])
        ours, peer = map(float, times.split())
        yield Row(case.work, ours, peer, "ns", case.target)


def batches(bench: Bench) -> Iterator[Row]:
    props = export(bench, MOONEY)[1].split(",")
    alone, batch, vumat = map(float, bench.run(compiled(bench, "batch", "job/libhysteron.a"), *props).split())
    yield Row("VUMAT, a point of Mooney-Rivlin; beside `hysteron_update`", vumat, alone, "ns", times_faster=2)
    yield Row("`hysteron_update_batch`, the same", batch, alone, "ns", times_faster=2)


@contextmanager
def server(bench: Bench, toml: str) -> Iterator[int]:
    (bench.folder / "m.toml").write_text(toml)
    with subprocess.Popen([bench.program, "serve", "m.toml"], cwd=bench.folder, stderr=subprocess.PIPE) as process:
        try:
            next(line for line in process.stderr or [] if line.startswith(b"serving"))
            yield process.pid
        finally:
            process.terminate()


def pipes(bench: Bench) -> Iterator[Row]:
    program = compiled(bench, "pipes", PROJECT / "c/hysteron_client.c")
    with server(bench, MOONEY):
        legacy, legacy_echo, own, own_echo, batch = (float(word) / 1000 for word in bench.run(program).split())
    yield Row("Round trip, protocol of Herezh++; beside an echo", legacy, legacy_echo, "µs", 1.2)
    yield Row("Round trip, our protocol; beside an echo", own, own_echo, "µs", 1.2)
    yield Row("A point in a batch of 1000; beside the protocol of Herezh++", batch, legacy, "µs", times_faster=20)


def million_points(bench: Bench) -> Iterator[Row]:
    program, costs = compiled(bench, "pipes", PROJECT / "c/hysteron_client.c"), []
    for count in (1_000_000, 100_000):
        with server(bench, (PROJECT / "examples/rubber.toml").read_text()) as process:
            seconds = bench.measure(program, count)[0]
            costs.append((seconds, int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())[0])))
    yield Row("Server, two increments of a million points; beside a tenth", costs[0][0], costs[1][0], "s")
    yield Row("Its memory", costs[0][1] / 1024, costs[1][1] / 1024, "MiB")
