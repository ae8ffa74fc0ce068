"""Pinna starts this file, with the path of a renderer's file. It is no part of the public interface."""
import faulthandler
import os
import runpy
import sys
from typing import NoReturn


def main() -> None:
    # So that the package is found, and none of its files under a bare name.
    here = os.path.dirname(os.path.abspath(__file__))
    sys.path[:] = [os.path.dirname(here), *(one for one in sys.path if not same_folder(one, here))]
    # A block is too short to share out, and a pool's threads would spin beside the audio thread.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    faulthandler.enable()
    if sys.version_info < (3, 9):
        refuse("they need Python 3.9 or later")
    try:
        from pinna_sdk import _link, _serve
    except ImportError as error:
        refuse(f"{str(error).strip()[:500]}; install NumPy for it, or name another Python in PINNA_PYTHON")
    link = _link.Link()
    _serve.serve(link, _serve.Script(sys.argv.pop(), link.receive()[1]))


def refuse(cause: str) -> NoReturn:
    """The package cannot be imported, but its link needs nothing of it."""
    link = runpy.run_path(os.path.join(os.path.dirname(__file__), "_link.py"))["Link"]()
    link.receive()
    link.receive()
    link.tell({"error": f"{sys.executable} cannot run renderers: {cause}", "imports": []})
    sys.exit(1)


def same_folder(one: str, other: str) -> bool:
    return os.path.realpath(one) == os.path.realpath(other)


if __name__ == "__main__":
    main()
