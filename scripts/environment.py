"""The project's own virtual environment, `.venv`, which the scripts set up on first use."""

import ast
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
_PIP = (str(_PYTHON), "-m", "pip", "--disable-pip-version-check")

_AS_UV_HAS_IT = {
    "index-url": ("UV_INDEX_URL", " "),
    "extra-index-url": ("UV_EXTRA_INDEX_URL", " "),
    "find-links": ("UV_FIND_LINKS", ","),
    "constraint": ("UV_CONSTRAINT", " "),
    "cert": ("SSL_CERT_FILE", " "),
    "timeout": ("UV_HTTP_TIMEOUT", " "),
    "default-timeout": ("UV_HTTP_TIMEOUT", " "),
}
"""For a setting of pip: uv's variable, and what separates its values."""


def run_module(module: str, arguments: Sequence[str], extra: str | None = None) -> NoReturn:
    """Become `python -m module arguments`, with the project and one of its extras installed."""
    _install(extra)
    command = [str(_PYTHON), "-m", module, *arguments]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(PROJECT), os.environ.get("PYTHONPATH")]))
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # the set-up writes none, so every start would parse SciPy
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
        if not _install_with_uv(target):
            _pip_install("--editable", target).check_returncode()
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"The set-up failed: {error}")
    stamp.write_text(wanted)


def _pip_install(*arguments: str) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run([*_PIP, "install", "--quiet", "--no-compile", *arguments], stdout=sys.stderr, check=False)


def _install_with_uv(target: str) -> bool:
    """Several times quicker than pip, and from the same places. Returns whether it worked."""
    listing = subprocess.run([*_PIP, "config", "list"], capture_output=True, text=True, check=False)
    variables = None if listing.returncode else uv_variables(listing.stdout)
    if variables is None or _pip_install("--only-binary=:all:", "uv").returncode:
        return False
    command = [str(_PYTHON), "-m", "uv", "pip", "install", "--quiet", "--no-config", "--python", str(_PYTHON)]
    command += ["--index-strategy=unsafe-best-match", "--editable", target]  # pip's way with several indexes
    return subprocess.run(command, env=os.environ | variables, capture_output=True, check=False).returncode == 0


def uv_variables(listing: str) -> dict[str, str] | None:
    """What `pip config list` prints, for uv, which reads none of it. None if a setting has no counterpart."""
    variables = {}
    for section in ("global.", "install.", ":env:."):  # each overrides those before it
        for line in listing.splitlines():
            name, _, value = line.removeprefix(section).partition("=")
            if line.startswith(section) and name != "disable-pip-version-check":
                if name not in _AS_UV_HAS_IT:
                    return None
                variable, separator = _AS_UV_HAS_IT[name]
                variables[variable] = separator.join(ast.literal_eval(value).split())
    return variables
