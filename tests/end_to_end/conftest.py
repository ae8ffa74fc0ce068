import os

import pytest

from booth import Booth, Head
from harness import Pinna
from jack_server import JackServer, end


@pytest.fixture
def pinna(tmp_path):
    return Pinna(tmp_path)


@pytest.fixture
def jack(pinna, request):
    """A JACK server of the test's own, with the machine's sound cards out of reach."""
    pinna.env["ALSA_CONFIG_PATH"] = str(pinna.write("asound.conf", ""))
    with JackServer(pinna.folder, **getattr(request, "param", {})) as server:
        pinna.env.update(server.env)
        yield server


@pytest.fixture
def booth(pinna, jack):
    booth = Booth(pinna, jack)
    yield booth
    if booth.process:
        end(booth.process)
        os.close(booth.terminal)


@pytest.fixture
def head():
    head = Head()
    yield head
    head.is_over = True
    head.thread.join()
