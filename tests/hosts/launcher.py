"""Plays the launcher of Abaqus, in Python 2.7 or 3. Start it in a job folder:

    launcher.py SITE_FILE USER_FILE COMMAND

It executes the site's environment file and then the job's. In a scratch folder it compiles USER_FILE and links it, by
a shell, with the words of those settings joined by blanks. There it runs COMMAND as an MPI rank would be run: of
Hysteron's variables, that gets only those in mp_environment_export.
"""

import os
import shutil
import subprocess
import sys
import tempfile

PARAMETER_FILES = {
    "aba_param.inc": "      implicit real*8(a-h,o-z)\n      parameter (nprecd=2)\n",
    "vaba_param.inc": (
        "      implicit double precision (a-h,o-z)\n"
        "      parameter (j_sys_Dimension = 2, n_vec_Length = 136)\n"
        "      parameter (maxblk = n_vec_Length)\n"
    ),
}


def execute(path, names):
    with open(path, "rb") as file:
        exec(compile(file.read(), path, "exec"), names)  # noqa: S102


def read_settings(site_file):
    names = {}
    execute(site_file, names)
    before = dict(names)
    real_system = os.name
    os.name = names.get("system", real_system)
    execute("abaqus_v6.env", names)
    os.name = real_system

    # Abaqus warns of each name that it does not know, and the hooks of a site use the names that they had.
    changed = {name for name in set(names) | set(before) if names.get(name) is not before.get(name)}
    assert changed <= {"link_sl", "mp_environment_export", "mp_host_list"}, changed
    assert type(names["link_sl"]) is type(before["link_sl"])
    exported = before.get("mp_environment_export", ())
    assert names["mp_environment_export"][: len(exported)] == exported
    return names


def run(command, scratch, placeholders, environment=None):
    line = command if isinstance(command, str) else " ".join(command)
    for letter, value in placeholders.items():
        line = line.replace("%" + letter, value)
    subprocess.check_call(line, shell=True, cwd=scratch, env=environment)


def main(site_file, user_file, command):
    rank_environment = {name: value for name, value in os.environ.items() if not name.startswith("HYSTERON")}
    names = read_settings(site_file)
    for name in names["mp_environment_export"]:
        if name in os.environ:
            rank_environment[name] = os.environ[name]

    is_windows = names.get("system") == "nt"
    routine = "vumat_" if user_file.startswith("v") else "umat_"
    exports = "EXPORTS\n" + routine if is_windows else "{ global: " + routine + "; dload_; local: *; };"
    placeholders = {
        "I": ".",
        "P": user_file + " -o user.o",
        "F": "user.o",
        "U": "user.dll" if is_windows else "libuser.so",
        "E": "exports" if is_windows else "-Wl,--version-script,exports",
        "A": "",
        "L": os.environ.get("ABAQUS_LIBRARIES", ""),
        "B": "",
    }
    scratch = tempfile.mkdtemp()
    try:
        shutil.copy(user_file, scratch)
        for name, text in list(PARAMETER_FILES.items()) + [("exports", exports + "\n")]:
            with open(os.path.join(scratch, name), "w") as file:
                file.write(text)
        run(names["compile_fortran"], scratch, placeholders)
        run(names["link_sl"], scratch, placeholders)
        run(command, scratch, {}, rank_environment)
    finally:
        shutil.rmtree(scratch)


if __name__ == "__main__":
    main(*sys.argv[1:])
