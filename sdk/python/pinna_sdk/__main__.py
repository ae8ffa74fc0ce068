"""Pinna starts this file, with the path of a renderer's file. It is no part of the public interface."""
import faulthandler
import os
import sys


def main() -> None:
    # So that the package is found, and none of its files under a bare name.
    here = os.path.dirname(os.path.abspath(__file__))
    sys.path[:] = [os.path.dirname(here), *(one for one in sys.path if not same_folder(one, here))]
    # A block is too short to share out, and a pool's threads would spin beside the audio thread.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    faulthandler.enable()
    if sys.version_info < (3, 9):
        sys.exit(f"pinna: {sys.executable} is too old for renderers, which need Python 3.9")
    try:
        from pinna_sdk import _link, _serve
    except ImportError as error:
        sys.exit(f"pinna: {sys.executable} cannot run renderers: {error}. Install NumPy for it, or name another "
                 "Python in PINNA_PYTHON.")
    link = _link.Link()
    _serve.serve(link, _serve.Script(sys.argv.pop(), link.receive()[1]))


def same_folder(one: str, other: str) -> bool:
    return os.path.realpath(one) == os.path.realpath(other)


if __name__ == "__main__":
    main()
