"""Which of the three folders compiled code comes from, and goes to."""

import runpy
from pathlib import Path

import numba
import pytest
from numba.core import caching, codegen

from bounds.compiling.cache import filling_cache_folder, use_cache


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Calls a function as a new process would, and says whether it had to be compiled."""
    (tmp_path / "doubling.py").write_text("def doubled(x):\n    return 2 * x\n")
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(caching.UserWideCacheLocator, "get_cache_path", lambda _: str(tmp_path / "user"))

    def call():
        function = numba.njit(runpy.run_path(str(tmp_path / "doubling.py"), run_name=__name__)["doubled"])
        use_cache(function)
        assert function(4) == 8
        return not function.stats.cache_hits

    return call


def folders(root):
    return {path.relative_to(root).parts[0] for path in Path(root).rglob("*.nbc")}


def test_a_read_only_install_from_another_processor_falls_through_to_the_user(compiles, tmp_path, monkeypatch):
    def refuse(_):
        raise PermissionError

    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(codegen.JITCPUCodegen, "magic_tuple", lambda _: ("another processor",))
        assert compiles() and folders(tmp_path) == {"__pycache__"}
    monkeypatch.setattr(caching.InTreeCacheLocator, "ensure_cache_path", refuse)
    assert [compiles(), compiles()] == [True, False] and folders(tmp_path) == {"__pycache__", "user"}


def test_an_empty_folder_hides_no_code_and_can_be_filled(compiles, tmp_path, monkeypatch):
    assert compiles()
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "named"))
    assert not compiles() and folders(tmp_path) == {"__pycache__"}
    with filling_cache_folder():
        assert not compiles()
    for path in (tmp_path / "__pycache__").iterdir():
        path.unlink()
    assert not compiles() and folders(tmp_path) == {"named"}
