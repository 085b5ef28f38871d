"""The project's own virtual environment, `.venv`, which the scripts set up on first use."""

import hashlib
import os
import subprocess
import sys
import venv
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

PROJECT = Path(__file__).resolve().parent.parent
_HOME = PROJECT / ".venv"
_PYTHON = _HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def run_module(module: str, arguments: Sequence[str], extra: str | None = None) -> NoReturn:
    """Become `python -m module arguments`, with the project and one of its extras installed."""
    _install(extra)
    command = [str(_PYTHON), "-m", module, *arguments]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(PROJECT), os.environ.get("PYTHONPATH")]))
    if os.name == "nt":  # where exec does not wait
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)


def _install(extra: str | None) -> None:
    """Unless that was done already, in this folder and for this pyproject.toml."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"qccp_bnb needs Python 3.11 or later, and this is {sys.version.split()[0]}")
    wanted = hashlib.sha256(bytes(PROJECT) + (PROJECT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = _HOME / f"installed-{extra or 'base'}"
    if _PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing what the project needs into {_HOME}. This happens once.", file=sys.stderr)
    try:
        if not (_PYTHON.exists() and any(_HOME.glob("installed-*"))):
            venv.create(_HOME, with_pip=True, symlinks=os.name != "nt")
        target = f"{PROJECT}[{extra}]" if extra else str(PROJECT)
        pip = [str(_PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
        subprocess.run([*pip, "--editable", target], stdout=sys.stderr, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"The set-up failed: {error}")
    # pip would write the bytecode on one core, and that of the packages' own tests too.
    compiling = [str(_PYTHON), "-m", "compileall", "-qq", "-j", "0", "-x", r"site-packages.*\Wtests\W", str(_HOME)]
    subprocess.run(compiling, stderr=subprocess.DEVNULL, check=False)
    stamp.write_text(wanted)
