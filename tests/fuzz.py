"""Feeds damaged files to each reader, and fails on a panic, a signal, a hang or a NaN in the output.

Usage: fuzz.py HYSTERON [ROUNDS [SEED]]

Each round damages one example of each format, and runs it under a cap on memory. A file that fails is kept, and its path is
printed. A deck that is read and has started to run is stopped, since damage can make any run long.
"""

import random
import re
import resource
import shutil
import signal
import struct
import subprocess
import sys
import tempfile
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
MEMORY = 4 << 30
SECONDS = 20
WORDS = [
    "",
    "0",
    "-1",
    "1",
    "2",
    "7",
    "1e-300",
    "1e300",
    "-1e30",
    "nan",
    "999999999",
    "18446744073709551616",
    "0.5",
    "é",
    '"',
    "*",
    "<",
    ",",
]
SOLVE = "solve {} -o out --threads 1"
SAMPLES = [
    ("multibody/three-bodies.mbs", SOLVE),
    ("multibody/pendulum.mbs", SOLVE),
    ("multibody/slider-crank.inp", SOLVE),
    ("structures/right-angle-cantilever.inp", SOLVE),
    ("structures/balloon.inp", SOLVE),
    ("contact/upsetting.inp", SOLVE),
    ("heat/quench.inp", SOLVE),
    ("relaxation/strip.info", SOLVE),
    ("relaxation/strip.her", "mesh convert {} --quadratic -o out.inp"),
    ("meshes/new.msh", "mesh improve {} -o out.vtu"),
    ("meshes/old.msh", "mesh convert {} --orient -o out.her"),
    ("meshes/grid.vtu", "mesh convert {} --renumber -o out.msh"),
    ("triaxial.csv", "drive sand.toml {}"),
    ("sand.toml", "drive {} triaxial.csv"),
    ("steel.inp", "export {} --to toml -o out"),
    ("alloy.info", "export {} --to toml -o out"),
    ("props/rubber.inp", "drive {} --test uniaxial --to-strain 0.01 --rate 1 --via umat"),
    ("props/alloy.inp", "drive {} --test uniaxial --to-strain 0.01 --rate 1 --via umat"),
    ("props/sand.inp", "export {} --to toml -o out"),
]
# Each is interrupted, and then restarted from a checkpoint that is damaged behind its check sum.
SAVED = ["contact/upsetting.inp", "heat/quench.inp", "multibody/slider-crank.inp", "dynamics/struck-rod.inp"]
SAMPLES += [(f"saved-{deck}", SOLVE + " --restart") for deck in SAVED]
COUNTS = [0, 1, 2, 7, 64, 1000, 1 << 20, 1 << 31, 1 << 40, (1 << 63) - 1, (1 << 64) - 1]


def damaged(text, chance):
    for _ in range(chance.choice([1, 1, 2, 4])):
        lines, words = text.split("\n"), list(re.finditer(r"[\w.+-]+", text))
        first, second, kind = chance.randrange(len(lines)), chance.randrange(len(lines)), chance.randrange(10)
        if kind < 6 and words:
            word = chance.choice(words)
            new = chance.choice(WORDS) if kind < 4 else chance.choice(words)[0]
            text = text[: word.start()] + new + text[word.end() :]
        elif kind == 6:
            text = text[: chance.randrange(len(text) + 1)]
        else:
            lines[first : first + (kind != 7)] = [lines[second]] * (kind != 8)
            text = "\n".join(lines)
    return text


def damaged_checkpoint(whole, chance):
    words = list(struct.unpack_from(f"<{(len(whole) - 40) // 8}Q", whole, 32))
    # Counts and indices are the small words.
    places = [place for place, word in enumerate(words) if 0 < word < 1 << 32]
    for _ in range(chance.choice([1, 1, 3])):
        place = chance.choice(places) if chance.random() < 0.7 else chance.randrange(200)
        words[place] = chance.choice([*COUNTS, (words[place] + 1) % (1 << 64)])
    content = struct.pack(f"<{len(words)}Q", *words)
    return whole[:32] + content + struct.pack("<Q", zlib.crc32(content))


def fault(hysteron, path, command, statuses):
    line, said = [hysteron, *command.format(path.name).split()], ""
    with subprocess.Popen(
        line, cwd=path.parent, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, errors="replace"
    ) as run:
        resource.prlimit(run.pid, resource.RLIMIT_AS, (MEMORY, MEMORY))
        resource.prlimit(run.pid, resource.RLIMIT_CPU, (SECONDS, SECONDS))
        for told in run.stderr:
            said += told
            if told.startswith(("step ", "  cutting back")):
                run.kill()
                return "NaN" if "NaN" in told and "--restart" not in line else None
    return None if run.returncode in statuses else f"status {run.returncode}: {said[-300:]}"


def trial(hysteron, root, seed):
    name, command = SAMPLES[seed % len(SAMPLES)]
    folder = root / str(seed)
    shutil.copytree(
        (root / "examples" / name).parent,
        folder,
        ignore=lambda top, names: [own for own in names if (Path(top) / own).is_dir() and "saved" not in top],
    )
    path = folder / Path(name).name
    # The first round leaves each file whole, to show that the command reads it.
    if seed >= len(SAMPLES) and name.startswith("saved"):
        saved = max(folder.glob("out/*/*.checkpoint"))
        saved.write_bytes(damaged_checkpoint(saved.read_bytes(), random.Random(seed)))
    elif seed >= len(SAMPLES):
        path.write_text(damaged(path.read_text(), random.Random(seed)))
    found = fault(hysteron, path, command, (0, 1, 2) if seed >= len(SAMPLES) else (0,))
    if found:
        print(f"{path}: {found}", flush=True)
    else:
        shutil.rmtree(folder)
    return bool(found)


def make_samples(hysteron, examples):
    def run(line, folder):
        (examples / folder).mkdir(exist_ok=True)
        subprocess.run([hysteron, *line.split()], cwd=examples / folder, check=True, capture_output=True)

    for target in ["new.msh", "old.msh --gmsh-version 2.2", "grid.vtu"]:
        run(f"mesh generate block --size 1,1,1 --cells 1,1,2 --simplices -o {target}", "meshes")
    for material in ["rubber.toml", "alloy.info", "sand.toml"]:
        run(f"export ../{material} --to abaqus --via pipe -o job", "props")
        cards = re.sub(r"(?m)^\*\*.*\n|^\d+, [a-z].*\n", "", (examples / "props/job/material.inp").read_text())
        (examples / "props" / material).with_suffix(".inp").write_text(cards)
    for deck in map(Path, SAVED):
        folder = shutil.copytree(examples / deck.parent, examples / f"saved-{deck.parent}")
        with subprocess.Popen(
            [hysteron, *SOLVE.format(deck.name).split()], cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        ) as job:
            next(line for line in job.stderr if line.startswith(b"step "))
            job.send_signal(signal.SIGINT)
            job.communicate()


def main():
    hysteron, root = str(Path(sys.argv[1]).resolve()), Path(tempfile.mkdtemp())
    rounds, seed = [*map(int, sys.argv[2:4]), *[12, 0][len(sys.argv) - 2 :]]
    make_samples(hysteron, shutil.copytree(EXAMPLES, root / "examples"))
    seeds = range(seed, seed + rounds * len(SAMPLES))
    with ThreadPoolExecutor(2) as pool:
        faults = sum(pool.map(lambda own: trial(hysteron, root, own), seeds))
    print(f"{faults} faults in {len(seeds)} files")
    if faults:
        sys.exit(1)
    shutil.rmtree(root)


if __name__ == "__main__":
    main()
