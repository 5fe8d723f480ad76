"""Solves the decks of Debian's calculix-ccx-test, and compares the tables with its references.

Usage: calculix_decks.py HYSTERON [--all | DECK...]

With no deck, it takes those below, and fails unless each matches or is a known miss. With --all, it takes the whole
package, and fails on a panic or on a different answer that is not known. Each deck named in data/calculix-matches.txt
must match, and each deck that matches must be named there.
"""

import gzip
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

PACKAGE = Path("/usr/share/doc/calculix-ccx-test/examples/test")
TOLERANCE = 1e-3
COMPARABLE = {"displacements", "temperatures", "heat flux", "frequencies", "buckling factors"}
SPECTRA = {"EIGENVALUEOUTPUT": "frequencies", "BUCKLINGFACTOROUTPUT": "buckling factors"}
NAMES = """
achtel2 achtel9 achtelc achteld achtelg aniso axial beam20p beam20t beam8t beamd beamidset beamp2stage beampfix beampic
beampo1 beampo2 beamptied1 beamptied2 beamt2 beamt3 c3d15 c3d6 inistrain mpcforce planestrain2 planestress planestress3
resstress1 segment2 segmentf ax6 beamdelay beamnh beamnlmpc beamnlp beamnlt beamog beampiso beampkin beamrb2 dloadlinI
beamimpdy1 beamnldye beamnldyp cube2 equrem1 equrem3 beam8f beamf2 beamft beamptied7 beam8b ax6ht beamhtbo beamhtcr2
dam oneel20cf oneel20fi oneel20rs
"""
# Their contacts are discretised otherwise than ours, so only the displacements compare, and less closely.
CONTACT = "contact2 contact3 contact4 contact6 contactenergy cubespring hueeber2 plate ring1 ring2"
CONTACT_TOLERANCE = 0.02
DECKS = NAMES.split() + CONTACT.split()
PINNED_FILE = Path(__file__).parent / "data" / "calculix-matches.txt"
PINNED = {line for line in PINNED_FILE.read_text().splitlines() if line and not line.startswith("#")}
# docs/validation.md explains each.
MISSES = {"beamnh", "beampic", "beampiso", "beampkin", "beampd", "beampt", "scheibe", "truss"}
MISSES |= {"contact1", "metalformingmortar", "punch1", "punch2"}
MISSES |= {
    "beamhtcr2",
    "beamnldye",
    "beamnldype",
    "beamimpdy2",
    "beamimpdy1nodirect",
    "beamnldynodirect",
    "beampisof",
    "beamth",
}


def text_of(name):
    plain, packed = PACKAGE / name, PACKAGE / f"{name}.gz"
    return (plain.read_bytes() if plain.exists() else gzip.decompress(packed.read_bytes())).decode("latin-1")


def blocks(text):
    """For each quantity, set and time: the values of each row, by its node or point."""
    found, rows, is_mode, is_spectrum = {}, {}, False, False
    for line in text.splitlines():
        if heading := re.match(r"\s*([a-z][a-z ]*[a-z]).*for set (\S+) and time\s*(\S+)", line):
            # The sign of a mode is arbitrary, and so is the choice among equal ones.
            rows = {} if is_mode else found.setdefault((heading[1], heading[2], float(heading[3])), {})
            is_spectrum = False
        elif line.replace(" ", "") in SPECTRA:
            name, is_mode, is_spectrum = SPECTRA[line.replace(" ", "")], True, True
            rows = found.setdefault((name, sum(key[0] == name for key in found), 0.0), {})
        elif words := line.removesuffix("L").split():
            if all(re.fullmatch(r"[-+.\dE]+", word) for word in words):
                values = [float(re.sub(r"(\d)([-+]\d{3})", r"\1E\2", word)) for word in words if "." in word]
                # Of a spectrum: the frequency, or the only value.
                rows[tuple(word for word in words if "." not in word)] = (
                    values[2:3] or values if is_spectrum else values
                )
            elif not (is_spectrum and not rows):
                rows = {}
    return found


def middle_layer(theirs, ours):
    """Of the points of expanded elements, numbered as those of plane ones. With two layers, the first."""
    count, layered = (max((int(point) for _, point in rows), default=1) for rows in (ours, theirs))
    skipped = count if layered == 3 * count else 0
    return {(element, point): theirs[element, str(int(point) + skipped)][:2] for element, point in ours}


def has_contact(deck):
    return re.search(r"^\*CONTACT ?PAIR", deck, re.IGNORECASE | re.MULTILINE)


def difference(deck, ours, theirs):
    """The largest, as a share of its block's largest value, with that block."""
    # CalculiX expands plane elements, so only some quantities compare. Its increments may differ from ours.
    is_plane = re.search(r"TYPE\s*=\s*(CP[ES]|CAX|T[23]D)", deck, re.IGNORECASE)
    worst, last = (-1.0, "no table"), max((time for _, _, time in theirs), default=0)
    for (quantity, name, time), expected in theirs.items():
        times = [own for own in ours if own[:2] == (quantity, name) and abs(own[2] - time) <= 1e-6 * abs(time)]
        if (is_plane and quantity not in COMPARABLE) or not (times or time == last or quantity in SPECTRA.values()):
            continue
        if has_contact(deck) and quantity != "displacements":
            continue
        got = ours[times[0]] if times else {}
        if is_plane and quantity == "heat flux":
            expected = middle_layer(expected, got)
        if not expected.keys() <= got.keys():
            return float("inf"), f"{quantity} of {name} at {time} is missing"
        peak = max((abs(value) for row in expected.values() for value in row), default=0)
        gap = max((abs(a - b) for key, row in expected.items() for a, b in zip(row, got[key])), default=0)
        # A block of round-off has no scale of its own.
        worst = max(worst, (gap / (peak if peak > 1e-9 else 1e-6), f"{quantity} of {name} at {time}"))
    return worst


def solve(hysteron, name):
    with tempfile.TemporaryDirectory() as folder:
        deck = text_of(f"{name}.inp")
        Path(folder, f"{name}.inp").write_text(deck, "latin-1")
        command = [hysteron, "solve", f"{folder}/{name}.inp", "--dialect", "calculix", "--threads", "1", "-o", folder]
        run = subprocess.run(command, capture_output=True, text=True, check=False)
        if run.returncode != 0:
            verdict = {1: "failed", 2: "refused"}.get(run.returncode, "PANIC")
            return verdict, next((line for line in run.stderr.splitlines() if line.startswith("error")), run.stderr)
        gap, where = difference(
            deck, blocks(Path(folder, f"{name}.dat").read_text()), blocks(text_of(f"{name}.dat.ref"))
        )
        tolerance = CONTACT_TOLERANCE if has_contact(deck) else TOLERANCE
        return "differs" if gap > tolerance else "matches" if gap >= 0 else "runs", f"{gap:.1e}, in {where}"


def problem(name, verdict):
    """Why the verdict on a deck fails the test, or None if it is the expected one."""
    if name in PINNED:
        return None if verdict == "matches" else f"no longer matches ({verdict})"
    if verdict == "matches":
        return f"matches now; add it to {PINNED_FILE.name}"
    if verdict != "PANIC" and name in MISSES:
        return None
    if verdict in ("runs", "refused") and name not in DECKS:
        return None
    return f"unexpected ({verdict})"


def main(hysteron, *names):
    takes_all = names == ("--all",)
    names = sorted(path.name.split(".")[0] for path in PACKAGE.glob("*.inp*")) if takes_all else names or DECKS
    if not names:
        sys.exit(f"no deck is in {PACKAGE}: install calculix-ccx-test")
    verdicts = {}
    for name, (verdict, detail) in zip(names, ThreadPoolExecutor(2).map(lambda name: solve(hysteron, name), names)):
        verdicts[name] = verdict
        if verdicts[name] != "refused" or name in DECKS or name in PINNED or not takes_all:
            print(f"{name:16} {verdicts[name]:8} {detail}")
    print({verdict: list(verdicts.values()).count(verdict) for verdict in sorted(set(verdicts.values()))})
    if takes_all:
        verdicts |= dict.fromkeys(sorted(PINNED - verdicts.keys()), "not in the package")
    problems = [f"{name}: {text}" for name, verdict in verdicts.items() if (text := problem(name, verdict))]
    if problems:
        sys.exit("\n".join(problems))


main(*sys.argv[1:])
