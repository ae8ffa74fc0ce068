import os
import subprocess

import pytest

from harness import BUILD, Pinna
from under_wine import NullSink

# Only tests/portability/run can run these.
collect_ignore_glob = [] if "PINNA_WINDOWS" in os.environ else ["*"]


@pytest.fixture
def pinna(tmp_path):
    folder = tmp_path / "Sujet née à 東京"
    folder.mkdir()
    return Pinna(folder)


@pytest.fixture
def linux(pinna):
    """Runs the program for Linux in the same folder."""
    def run(*args):
        done = subprocess.run([BUILD / "bin/pinna", *map(str, args)], cwd=pinna.folder, env=pinna.env, text=True,
                              capture_output=True, timeout=300, stdin=subprocess.DEVNULL)
        assert done.returncode == 0, done.stderr
        return done
    return run


@pytest.fixture
def sink(pinna, tmp_path):
    with NullSink(tmp_path) as started:
        pinna.env.update(started.env)
        yield started.server
