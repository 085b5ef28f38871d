import gc
import os
import shutil
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from bounds import memory
from tests.precompiling import precompile

# Set before Numba is imported, and inherited by the commands that tests start.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
os.environ.setdefault("NUMBA_CACHE_DIR", str(Path(__file__).parent.parent / ".numba_cache"))

# The tests fill the cores already, and a BLAS's idle threads spin. This reaches the processes that start from here.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Tens of thousands of small files are written and synced, which is ten times quicker in memory.
if os.access("/dev/shm", os.W_OK) and shutil.disk_usage("/dev/shm").free > 2**31:
    os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", "/dev/shm")

# A shell's background jobs inherit an ignored SIGINT, and would pass it on to the commands that tests start.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Reading the limits of a container takes longer than a tiny model. Commands in their own process still read them.
memory.OWN_CONTROL_GROUP = Path(os.devnull)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    if not hasattr(session.config, "workerinput") and (workers := session.config.getoption("numprocesses", None)):
        precompile(workers)


def pytest_collection_finish():
    """The garbage collector would spend much of the run walking the modules and the tests."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture
def unrendered_figures(monkeypatch):
    """A study makes its figures, but no PNG or PDF of them, which takes far longer than a small study."""
    monkeypatch.setattr("qccp_bnb.runs.figure_style.rendered", lambda figure: (b"", b""))
