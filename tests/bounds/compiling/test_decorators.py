import shutil

from tests.commands import PROJECT, start_python

PROGRAM = "from bounds.user import scaled; print(scaled(2))"


def test_a_changed_constant_in_another_file_is_not_served_from_the_cache(tmp_path):
    package = tmp_path / "bounds"
    shutil.copytree(PROJECT / "bounds", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "between.py").write_text("from bounds.factor import (\n    FACTOR,\n)\n")
    (package / "user.py").write_text(
        "from bounds.between import FACTOR\nfrom bounds.compiling.decorators import compiled\n"
        "@compiled\ndef scaled(x):\n    return FACTOR * x\n"
    )
    printed = []
    for factor in (3, 50):
        (package / "factor.py").write_text(f"FACTOR = {factor}\n")
        environment = {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        printed.append(start_python("-c", PROGRAM, cwd=tmp_path, env=environment).communicate()[0])
    assert printed == ["6\n", "100\n"] and list((tmp_path / "cache").rglob("*.nbi"))
