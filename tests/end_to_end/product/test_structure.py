"""The folders depend on each other one way only. This reads the includes, and needs no build."""
import re
from pathlib import PurePosixPath

import pytest

from harness import ROOT

# Each uses only those before it.
ORDER = ["sdk", "core/include", "core/dsp", "core/platform", "renderers", "hrtf", "core/io", "core/scene",
         "core/signals", "core/propagation", "core/modules", "core/engine", "core/devices",
         "hosts/lib/import", "hosts/lib/network", "hosts/lib/osc", "hosts/lib/tracking", "hosts/lib/server",
         "hosts/client", "hosts/lib/recording", "hosts/lib/latency", "hosts/lib/analysis", "hosts/lib/listening",
         "hosts/cli", "hosts/validator", "hosts/web", "hosts/studio", "hosts/c", "hosts/python"]
FOR_RENDERERS = {"sdk", "core/dsp"}
FOR_HOSTS = {"sdk", "core/include", "core/dsp", "core/platform", "core/io", "hrtf"}
SCENE_HEADERS_FOR_HOSTS = {f"core/scene/{name}.hpp" for name in ("command", "keys", "limits", "scene_data")}
POSIX = re.compile(r"(sys|linux|arpa|net|netinet)/.*|(dirent|dlfcn|elf|execinfo|fcntl|glob|grp|ifaddrs|libgen|link"
                   r"|malloc|netdb|poll|pthread|pwd|sched|semaphore|signal|spawn|strings|syslog|termios|unistd"
                   r"|fnmatch|windows)\.h")
INCLUDE = re.compile(r'^\s*#\s*include\s*(["<])([^">]+)', re.MULTILINE)


@pytest.fixture(scope="module")
def sources():
    """The text of each of the product's C and C++ files, by its path."""
    return {str(file.relative_to(ROOT)): file.read_text() for top in ("sdk", "core", "renderers", "hrtf", "hosts")
            for file in (ROOT / top).rglob("*") if file.suffix in (".c", ".cc", ".cpp", ".h", ".hpp")}


def folder_of(file):
    return next((folder for folder in ORDER if file.startswith(folder + "/")), None)


def locate(name, includer, sources):
    """The project's file that an include names, or None for another's."""
    roots = [PurePosixPath(includer).parent, "", "core", "core/include", "sdk/include", "renderers", "hosts",
             "hosts/lib", "hosts/c", "hosts/c/include", "hosts/client/include", folder_of(includer)]
    paths = (str((ROOT / root / name).resolve().relative_to(ROOT)) for root in roots)
    return next((path for path in paths if path in sources), None)


def objection(file, header):
    user, used = folder_of(file), folder_of(header)
    if user == used or used is None:
        return None
    if ORDER.index(used) > ORDER.index(user):
        return f"{used} comes after {user}"
    if user == "renderers" and used not in FOR_RENDERERS:
        return "renderers use only sdk and core/dsp"
    if used == "renderers":
        return "renderers are reached through the ABI alone"
    if user == "core/dsp":
        return "core/dsp knows nothing of the rest"
    if user.startswith("hosts/") and not used.startswith("hosts/"):
        allowed = FOR_HOSTS | ({"core/modules"} if user == "hosts/validator" else set())
        if used not in allowed and header not in SCENE_HEADERS_FOR_HOSTS:
            return "it is private to the core"
    return None


def faults(sources, files):
    for file in files:
        if folder_of(file) is None:
            yield f"{file}: its folder has no place in the order"
            continue
        for opening, name in INCLUDE.findall(sources[file]):
            if header := locate(name, file, sources):
                cause = objection(file, header)
            elif POSIX.fullmatch(name):
                cause = None if folder_of(file) == "core/platform" else "POSIX belongs in core/platform"
            else:
                cause = "it is not found" if opening == '"' else None
            if cause:
                yield f"{file} includes {name}: {cause}"


def test_every_include_follows_the_order_of_the_folders(sources):
    assert all(any(folder_of(file) == folder for file in sources) for folder in ORDER)
    assert list(faults(sources, sources)) == []


@pytest.mark.parametrize("file, include, cause", [
    ("core/io/new.cpp", '"scene/limits.hpp"', "core/scene comes after core/io"),
    ("core/io/new.cpp", '"../scene/limits.hpp"', "core/scene comes after core/io"),
    ("core/engine/new.cpp", '"import/layouts.hpp"', "comes after core/engine"),
    ("core/dsp/new.cpp", '"pinna/scene.hpp"', "knows nothing"),
    ("renderers/vbap/new.cpp", "<pinna/engine.hpp>", "only sdk and core/dsp"),
    ("hosts/cli/new.cpp", '"modules/preset.hpp"', "private"),
    ("hosts/cli/new.cpp", '"scene/motion.hpp"', "private"),
    ("hosts/lib/osc/new.cpp", "<unistd.h>", "POSIX"),
    ("hrtf/new.cpp", "<sys/mman.h>", "POSIX"),
    ("core/io/new.cpp", '"nowhere.hpp"', "not found"),
    ("core/extras/new.cpp", "<vector>", "no place")])
def test_a_wrong_include_is_found(sources, file, include, cause):
    [fault] = faults(sources | {file: f"#include {include}\n"}, [file])
    assert cause in fault


def test_only_the_platform_and_the_export_macros_ask_which_system_it_is(sources):
    asking = {file for file, text in sources.items() if re.search(r"\b(_WIN32|__linux__|__APPLE__)\b", text)}
    assert {file for file in asking if folder_of(file) != "core/platform"} == {
        "sdk/include/pinna/abi.h", "core/include/pinna/error.hpp", "hosts/c/include/pinna/engine.h"}
