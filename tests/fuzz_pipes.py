"""Sends damaged frames to a server by both protocols, and fails if it panics, dies, falls silent or answers NaN.

Usage: fuzz_pipes.py HYSTERON [FRAMES [SEED]]

The server has a cap on memory. Our own frames carry the PROPS of a rubber, so those are damaged too.
"""

import math
import os
import random
import re
import resource
import signal
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

RUBBER = Path(__file__).resolve().parent.parent / "examples/rubber.toml"
MEMORY = 2 << 30
SECONDS = 20
INTEGERS = [0, 1, 2, 3, 4, 6, -1, 1000, 1 << 20, (1 << 31) - 1, -(1 << 31)]
REALS = [0.0, 1.0, 2.0, 3.0, 4.0, 8.0, -1.0, 0.5, 1000.0, 4e9, 1e-300, 1e300, math.inf, math.nan]
REST, SHEARED = [1, 0, 0, 0, 1, 0, 0, 0, 1], [1, 0, 0, 0.1, 1, 0, 0, 0, 1]


def pack(integers=(), reals=()):
    return struct.pack(f"={len(integers)}i{len(reals)}d", *integers, *reals)


def umat(props, states):
    point = pack([1] * 4, [0] * 9 + [1] + [0] * 19 + REST + [1] + REST + SHEARED)
    return 1, pack([0, 1, 3, 3, states, len(props), 1, 1, 1, 0, 1, 0], [0, 0, 1, *props] + [0] * states) + point


def vumat(props, states):
    arrays = [0] * 6 + [1, 0, 0] + [1, 1, 1, 0, 0, 0] + [1.1, 1, 1, 0, 0, 0] + [0] * (8 + states)
    return 2, pack([1, 3, 3, states, 0, len(props), 0, 0], [1, 1, 1, *props, *arrays])


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.choice([1, 1, 2, 5])):
        kind, place = chance.randrange(10), 8 * chance.randrange(len(data) // 8 + 1)
        if kind < 3:
            place = 4 * chance.choice([*range(12), *range(len(data) // 4 - 16, len(data) // 4)])
            data[place : place + 4] = pack([chance.choice(INTEGERS)])
        elif kind < 9:
            place = chance.choice([place, 8 * chance.randrange(60)])
            data[place : place + 8] = pack(reals=[chance.choice(REALS)])
        else:
            data[place:] = chance.randbytes(chance.randrange(16))
    return bytes(data)


def read_reply(replies):
    header = replies.read(16)
    _, status, size, text = struct.unpack("=4siII", header)
    return status, replies.read(size), replies.read(text)


def ask(folder, kind, data, header=None):
    pipes = [folder / f"hysteron-fuzz.{end}" for end in ("request", "reply")]
    for pipe in pipes:
        os.mkfifo(pipe)
    # Opened for both, a pipe waits for nobody.
    with open(os.open(pipes[0], os.O_RDWR), "wb") as requests, open(os.open(pipes[1], os.O_RDWR), "rb") as replies:
        (folder / "hysteron.pipe").write_bytes(b"\nHYSTERON 1 fuzz\n")
        read_reply(replies)
        requests.write((header or struct.pack("=4siII", b"HYST", kind, len(data), 0)) + data)
        requests.close()
        return read_reply(replies)


def ask_as_herezh(folder, request):
    (folder / "Umat_reception_Hz").write_bytes(request)
    return struct.unpack("=60d", (folder / "Umat_envoi_Hz").read_bytes())


def fuzz(folder, props, states, seeds):
    legacy = pack(reals=[0] * 11 + [1] + [0] * 14 + [1] + [0] * 5 + REST + [1] + REST + SHEARED)
    legacy += pack([3, 3, 6, 0, 1, 1, 1, 1, 1, 1]) + bytes(24)
    samples = [umat(props, states), vumat(props, states), (3, bytes(0))]
    assert [ask(folder, *sample)[0] for sample in samples] == [0, 0, 0]
    for seed in seeds:
        signal.alarm(SECONDS)
        chance = random.Random(seed)
        kind, data = chance.choices(samples, [10, 5, 1])[0]
        data = damaged(data, chance)
        header = damaged(struct.pack("=4siII", b"HYST", kind, len(data), 0), chance) if seed % 10 == 0 else None
        status, reply, _ = ask(folder, kind, data, header and header.ljust(16, b"\0"))
        if (kind, status, header) == (1, 0, None) and reply:
            assert all(map(math.isfinite, struct.unpack_from("=6d", reply, 8))), (
                f"the seed {seed} gives a stress of NaN"
            )
        reply = ask_as_herezh(folder, damaged(legacy, chance).ljust(544, b"\0")[:544])
        assert all(map(math.isfinite, reply[12:48])), f"the seed {seed} gives a tangent of NaN"
    assert ask(folder, *samples[0])[0] == 0


def main():
    hysteron = str(Path(sys.argv[1]).resolve())
    count, seed = [*map(int, sys.argv[2:4]), *[2000, 0][len(sys.argv) - 2 :]]
    signal.signal(signal.SIGALRM, lambda *_: sys.exit("The server is silent."))
    with tempfile.TemporaryDirectory() as name, (Path(name) / "log").open("w+") as log:
        export = [hysteron, "export", RUBBER, "--to", "abaqus-explicit", "--via", "pipe", "-o", name]
        subprocess.run(export, check=True, capture_output=True)
        cards = re.sub(r"(?m)^\*\*.*\n", "", (Path(name) / "material.inp").read_text())
        props = [float(word) for word in re.split(r"[,\s]+", re.search(r"CONSTANTS=.*\n([^*]*)", cards)[1].strip())]
        with subprocess.Popen([hysteron, "serve", RUBBER], cwd=name, stderr=log) as server:
            try:
                signal.alarm(SECONDS)
                resource.prlimit(server.pid, resource.RLIMIT_AS, (MEMORY, MEMORY))
                while "serving" not in Path(log.name).read_text():
                    os.sched_yield()
                fuzz(Path(name), props, int(re.search(r"DEPVAR\n(\d+)", cards)[1]), range(seed, seed + count))
            finally:
                server.terminate()
        panics = re.findall(r".*panicked.*\n.*", Path(log.name).read_text(errors="replace"))
    print(*panics[:5], f"{len(panics)} panics in {2 * count} frames", sep="\n")
    sys.exit(bool(panics))


if __name__ == "__main__":
    main()
