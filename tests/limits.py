"""Include cycles, deep nesting and absurd counts must be refused as bad input, under caps on memory and processor time.

Usage: limits.py HYSTERON
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

MEMORY = 1 << 30
SECONDS = 10
HUGE, DEEP = 999_999_999, 100_000
SOLVE, MESH, DRIVE = "solve {} -o out --threads 1", "mesh info {}", "drive {} --test uniaxial --to-strain 0.01"
NODES = "*NODE, NSET=A\n" + "".join(f"{1 + own}, {own & 1}, {own >> 1 & 1}, {own >> 2}\n" for own in range(8))
BRICK = NODES + "*ELEMENT, TYPE=C3D8, ELSET=A\n1, 1, 2, 4, 3, 5, 6, 8, 7\n"
BRICK += "*SOLID SECTION, ELSET=A, MATERIAL=M\n*MATERIAL, NAME=M\n*ELASTIC\n1, 0\n"
GMSH = "$MeshFormat\n{} 0 8\n$EndMeshFormat\n$Nodes\n{}\n$EndNodes\n"
VTU = '<VTKFile type="UnstructuredGrid"><UnstructuredGrid>{}</UnstructuredGrid></VTKFile>'
STEEL = "law = 'hooke'\nyoung = 1\npoisson = 0\n"
LAUGHS = "".join(f'<!ENTITY e{own + 1} "{f"&e{own};" * 10}">' for own in range(12))

# The first file of each is the one that the command reads.
CASES = {
    "an Abaqus cycle": (SOLVE, {"a.inp": "*INCLUDE, INPUT=b.inp\n", "b.inp": "*INCLUDE, INPUT=./a.inp\n"}),
    "a chain of includes": (SOLVE, {f"{own}.inp": f"*INCLUDE, INPUT={own + 1}.inp\n" for own in range(200)}),
    "a tree of includes": (
        SOLVE,
        {f"{own}.inp": f"*INCLUDE, INPUT={own + 1}.inp\n" * 9 * (own < 20) for own in range(21)},
    ),
    "a Herezh++ cycle": (SOLVE, {"a.info": "dimension 3\n< b.her\n", "b.her": "< a.info\n"}),
    "a generated set": (SOLVE, {"a.inp": f"{NODES}*NSET, NSET=B, GENERATE\n1, {HUGE}\n"}),
    "generated nodes": (SOLVE, {"a.inp": f"{NODES}*NODE\n{HUGE}, 2, 2, 2\n*NGEN\n8, {HUGE}\n"}),
    "generated elements": (SOLVE, {"a.inp": f"{BRICK}*ELGEN\n1, 9999, 0, 1, 9999, 0, 9999, 9, 0, 99980001\n"}),
    "sets that double": (SOLVE, {"a.inp": NODES + "*NSET, NSET=A\nA, A\n" * 200}),
    "a deep parameter": (SOLVE, {"a.inp": f"*PARAMETER\nx = {'(' * DEEP}1{')' * DEEP}\n{NODES}"}),
    "an equation": (SOLVE, {"a.inp": f"{BRICK}*EQUATION\n{HUGE}\n1, 1, 1\n"}),
    "constants": (
        DRIVE,
        {"a.inp": f"*MATERIAL, NAME=M\n*USER MATERIAL, CONSTANTS={HUGE}\n1, {HUGE}, 8, 1, 4, {HUGE}\n"},
    ),
    "Herezh++ nodes": (MESH, {"a.her": f"noeuds\n{HUGE} NOEUDS\n1 0 0 0\n"}),
    "Herezh++ sums": (DRIVE, {"a.info": "materiaux\nm " + "LOI_ADDITIVE_EN_SIGMA\n" * DEEP}),
    "EPI points": (SOLVE, {"a.mbs": f"TIME 0 1 1 1\nBDF1\nNNODE {HUGE}\nNODE 1 0 0 0\nMASSP 1 1\n"}),
    "EPI steps": (SOLVE, {"a.mbs": "TIME 0 1e9 1 1e-9\nBDF1\nNODE 1 0 0 0\nMASSP 1 1\n"}),
    "Gmsh 2.2 nodes": (MESH, {"a.msh": GMSH.format(2.2, f"{HUGE}\n1 0 0 0")}),
    "Gmsh 4.1 nodes": (MESH, {"a.msh": GMSH.format(4.1, f"{HUGE} {HUGE} 1 {HUGE}\n3 1 0 {HUGE}\n1")}),
    "VTK points": (MESH, {"a.vtu": VTU.format(f'<Piece NumberOfPoints="{HUGE}" NumberOfCells="{HUGE}"/>')}),
    "deep XML": (MESH, {"a.vtu": VTU.format("<a>" * DEEP + "</a>" * DEEP)}),
    "XML entities": (MESH, {"a.vtu": f'<!DOCTYPE a [<!ENTITY e0 "ha">{LAUGHS}]>' + VTU.format("&e12;")}),
    "deep TOML": (DRIVE, {"a.toml": "law = 'sum'\nparts = " + "[{law = 'sum', parts = " * DEEP}),
    "a deep TOML key": (DRIVE, {"a.toml": "[a" + ".parts" * DEEP + "]\n" + STEEL}),
    "a memory": (DRIVE, {"a.toml": f"law = 'hysteresis'\nshear = 1\nlimit = 1\nprager = 1\nmemory = {HUGE}\n"}),
    "a wide table": ("drive m.toml {}", {"a.csv": "e11," * 1_000_000 + "\n0\n", "m.toml": STEEL}),
    "a block": (f"mesh generate block --size 1,1,1 --cells {HUGE},{HUGE},{HUGE} -o {{}}", {"a.inp": ""}),
}


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS))


def is_refused(hysteron, name, command, files):
    with tempfile.TemporaryDirectory() as folder:
        for file, text in files.items():
            Path(folder, file).write_text(text)
        line = [hysteron, *command.format(next(iter(files))).split()]
        run = subprocess.run(line, cwd=folder, capture_output=True, errors="replace", preexec_fn=cap, check=False)
    print(f"{name}: status {run.returncode}: {run.stderr.strip().partition(chr(10))[0][:120]}")
    return run.returncode == 2 and len(run.stderr) < 50_000


def main():
    hysteron = str(Path(sys.argv[1]).resolve())
    missed = [name for name, case in CASES.items() if not is_refused(hysteron, name, *case)]
    sys.exit(f"Not refused: {', '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
