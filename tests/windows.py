"""Checks the Windows build under Wine. `scripts/test-windows` prepares Wine and runs this.

windows.py LINUX_HYSTERON JOB_LIBRARIES [WINDOWS_HYSTERON]

With no Windows command, it checks only the library.
"""

import csv
import json
import math
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
HOSTS = PROJECT / "tests/hosts"
MINGW = "x86_64-w64-mingw32-"
SAND = PROJECT / "examples/sand.toml"
RUBBER = PROJECT / "examples/rubber.toml"


def run(*command, cwd, status=0, **variables):
    words, environment = [str(word) for word in command], {**os.environ, **variables}
    done = subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == status, f"{command} ended with {done.returncode}:\n{done.stdout}{done.stderr}"
    return done.stdout if status == 0 else done.stderr


def numbers(table):
    rows = list(csv.reader(line for line in table.splitlines() if not line.startswith("#")))[1:]
    return [float(cell) for row in rows for cell in row if cell]


def assert_close(what, got, expected, tolerance):
    assert len(got) == len(expected) > 0, what
    error = max(abs(a - b) for a, b in zip(got, expected)) / max(map(abs, expected))
    print(f"  {what}: {error:.1e}")
    assert error <= tolerance, what


def write_path(folder, is_explicit, amplitude):
    """Cycles of stretch and shear that keep the volume within 0.1 %: F row by row, or the six components of U."""
    lines = ["header"]
    for step in range(1, 41):
        a, b = 1 + amplitude * math.sin(0.3 * step), amplitude * math.sin(0.2 * step)
        if is_explicit:
            row = [a, 1, 0.999 / (a - b * b), b, 0, 0]
        else:
            row = [a, b, 0, 0, 1, b / 2, 0, 0, 0.999 / a]
        lines.append(",".join(map(repr, [0.25 * step, *row])))
    (folder / "p.csv").write_text("\n".join(lines) + "\n")


def check_job(linux, export, top):
    """A Windows job, linked as Abaqus would and run from a scratch folder, gives the stresses of a Linux one."""
    # Abaqus's own import libraries bring these.
    (top / "stops.c").write_text("void xit_(void) { __builtin_trap(); }\nvoid xplb_exit_(void) { __builtin_trap(); }\n")
    run(MINGW + "gcc-posix", "-c", "stops.c", cwd=top)
    for material, amplitude, target, shim, host in [
        (RUBBER, 0.3, "abaqus", "umat.for", "abaqus_host"),
        (RUBBER, 0.3, "abaqus-explicit", "vumat.for", "explicit_host"),
        (SAND, 0.01, "abaqus", "umat.for", "abaqus_host"),
    ]:
        sources = ["-I", PROJECT / "fortran/standalone", HOSTS / "cards.f90", HOSTS / f"{host}.f90"]
        write_path(top, target == "abaqus-explicit", amplitude)
        run(linux, "export", material, "--to", target, "--build", "-o", "linux", cwd=top)
        run("gfortran", *sources, "linux/libumat.so", "-o", "host", cwd=top)
        expected = numbers(run("./host", "linux/material.inp", "p.csv", cwd=top))

        for folder in ["job", "my job"]:
            export(material, "--to", target, "-o", folder)
            build = shlex.join(map(str, [MINGW + "gfortran-posix", "-static", *sources, "user.dll", "-o", "host.exe"]))
            inputs = shlex.join(map(str, [top / folder / "material.inp", top / "p.csv"]))
            # Wine takes its PATH from WINEPATH, and only the job's environment file can have put the DLL on ours.
            command = f'{build} && WINEPATH="${{PATH%%:*}}" wine host.exe {inputs}'
            launcher = [sys.executable, HOSTS / "launcher.py", HOSTS / "sites/windows.env", shim, command]
            got = numbers(run(*launcher, cwd=top / folder, ABAQUS_LIBRARIES=str(top / "stops.o")))
            assert_close(f"{material.name} by {shim} in `{folder}`", got, expected, 1e-12)


def check_commands(linux, windows, top):
    def on_both(*arguments):
        run(linux, *arguments, cwd=top / "linux")
        run("wine", windows, *arguments, cwd=top / "windows")

    def compare(name, tolerance, read=numbers):
        got, expected = (read((top / system / name).read_text()) for system in ["windows", "linux"])
        assert_close(name, got, expected, tolerance)

    for system in ["linux", "windows"]:
        (top / system).mkdir()
        (top / system / "examples").symlink_to(PROJECT / "examples")
    readme = (PROJECT / "README.md").read_text()
    on_both(*readme.split("cargo run --release -- ")[1].splitlines()[0].split())
    compare("loops.csv", 1e-10)
    assert "</svg>" in (top / "windows/loops.svg").read_text()

    on_both("fit", "--law", "yeoh", "--equibiaxial", "examples/filled-rubber/equibiaxial.csv", "-o", "fitted")
    compare("fitted/fit.json", 1e-6, lambda text: [entry["value"] for entry in json.loads(text)["parameters"]])

    # The second run replaces the files of the first.
    for _ in range(2):
        on_both("solve", "examples/benchmarks/torsion.inp", "-o", "results")
    compare("results/torsion.csv", 1e-6)
    for system in ["linux", "windows"]:
        deck = (PROJECT / "tests/data/hexa_tension.info").read_bytes()
        (top / system / "hexa_tension.info").write_bytes(deck)
        (top / system / "hexa_tension.her").write_bytes((PROJECT / "tests/data/hexa_tension.her").read_bytes())
    on_both("solve", "hexa_tension.info", "-o", "results")
    on_both("solve", "hexa_tension.info", "-o", "results", "--restart")
    compare("results/hexa_tension.csv", 1e-6)

    run("wine", windows, "export", SAND, "--to", "abaqus", "--os", "linux", "-o", "for-linux", cwd=top)
    assert (top / "for-linux/umat.f").exists()


def check_refusals(windows, top):
    (top / "foreign.toml").write_text("law = 'umat'\nfile = 'umat.f'\n")
    for name, arguments in [
        ("hysteron check", ["check", RUBBER]),
        ("hysteron serve", ["serve", RUBBER, "--dir", "pipes"]),
        ("--via pipe", ["drive", RUBBER, "--test", "uniaxial", "--via", "pipe"]),
        ("--umat", ["drive", "--umat", "umat.f", "--props", "1", "--test", "uniaxial"]),
        ("law `umat`", ["drive", "foreign.toml", "--test", "uniaxial"]),
        ("--via pipe", ["export", RUBBER, "--to", "abaqus", "--via", "pipe", "-o", "job"]),
        ("--build", ["export", RUBBER, "--to", "abaqus", "--build", "-o", "job"]),
    ]:
        message = run("wine", windows, *arguments, cwd=top, status=2)
        assert name in message and "needs Unix" in message, message


def main(linux, libraries, windows=None):
    def from_linux(top):
        def export(*arguments):
            run(linux, "export", *arguments, "--os", "windows", cwd=top, HYSTERON_LIB_DIR=str(libraries))

        check_job(linux, export, top)

    def from_windows(top):
        check_job(linux, lambda *arguments: run("wine", windows, "export", *arguments, cwd=top), top)

    checks = [
        ("a job exported from Linux", from_linux, True),
        ("a job exported from Windows", from_windows, windows),
        ("drive, fit and solve", lambda top: check_commands(linux, windows, top), windows),
        ("what needs Unix", lambda top: check_refusals(windows, top), windows),
    ]
    passed = 0
    for name, check, can_run in checks:
        print(name if can_run else f"{name}: skipped, since it needs hysteron.exe")
        if can_run:
            with tempfile.TemporaryDirectory() as top:
                check(Path(top))
            passed += 1
    print(f"windows: {passed} passed, 0 failed, {len(checks) - passed} skipped")


if __name__ == "__main__":
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
