import json
import os
from pathlib import Path

from tests.commands import run_command, start_python

WITH_NOTHING_WRITABLE = """
import json, tempfile, numba.core.caching, numba.core.event, qccp_bnb, sys
from qccp_bnb import generators

def refuse(*_, **__):
    raise PermissionError

numba.core.caching._CacheLocator.ensure_cache_path = refuse
with numba.core.event.install_recorder("numba:compile") as recorder:
    instance = generators.angle(16, seed=9)
    for bound in ("ascent", "cuts"):
        result = qccp_bnb.solve(instance, bound=bound, tour=True, certificate=sys.argv[1])
        assert qccp_bnb.verify(instance, result, certificate=sys.argv[1]).proved
    for method in ("gl", "rgl", "rbb", "milp", "ascent"):
        qccp_bnb.bound(generators.erdos_renyi(7, 0.8), method)
    qccp_bnb.solve(generators.floor_plan(150), tour=True, node_limit=3)
print([event.data["dispatcher"].py_func.__name__ for _, event in recorder.buffer])
"""


def test_after_compile_nothing_is_compiled_even_if_the_cache_is_read_only(tmp_path, capsys):
    run = run_command(capsys, "compile", "--json")
    assert Path(json.loads(run.out)["cache"]) == Path(os.environ["NUMBA_CACHE_DIR"])
    out, err = start_python("-c", WITH_NOTHING_WRITABLE, tmp_path / "proof").communicate()
    assert out == "[]\n", err
