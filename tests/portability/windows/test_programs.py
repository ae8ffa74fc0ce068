"""The libraries of the zip, in a program of one's own."""
import os
import shutil
import subprocess

import numpy as np
import pytest

from harness import ROOT, SPEECH, at, one_source
from under_wine import WINDOWS, build_project, on_drive

RENDER_IN_C = r"""
#include <pinna/engine.h>
#include <stdio.h>

int main(void) {
    static float output[2 * 24000];
    pinna_engine* engine = pinna_engine_create("scène.json", NULL);
    if (engine == NULL || pinna_engine_render(engine, NULL, 0, output, 24000) != 24000) {
        fprintf(stderr, "%s\n", pinna_last_error());
        return 1;
    }
    pinna_engine_destroy(engine);
    return fwrite(output, sizeof output, 1, fopen("out.f32", "wb")) != 1;
}
"""


@pytest.fixture
def run_own(pinna):
    """Builds a program as the manual says, and runs it with the zip's bin on the PATH."""
    def run(source, libraries):
        pinna.write("CMakeLists.txt", f"""cmake_minimum_required(VERSION 3.18)
            project(own LANGUAGES C CXX)
            find_package(Pinna 1 REQUIRED)
            add_executable(own "{source}")
            target_link_libraries(own PRIVATE {libraries})""")
        build_project(pinna.folder)
        done = subprocess.run(["wine", "build/own.exe"], cwd=pinna.folder, capture_output=True, text=True, timeout=300,
                              env={**pinna.env, "WINEPATH": on_drive(WINDOWS / "bin")})
        assert done.returncode == 0, done.stderr
        return done.stdout
    return run


def test_a_c_program_gets_the_samples_of_the_command_line_from_files_with_any_name(pinna, run_own):
    """Unlike pinna.exe, it has no manifest that asks for UTF-8."""
    shutil.copy(SPEECH, pinna.folder / "声 é.wav")
    wanted = pinna.render(one_source({"file": "声 é.wav"}, at(40)))
    os.rename(pinna.folder / "scene.json", pinna.folder / "scène.json")
    run_own(pinna.write("own.c", RENDER_IN_C), "Pinna::c")
    assert np.array_equal(np.fromfile(pinna.folder / "out.f32", np.float32).reshape(-1, 2), wanted)


def test_the_manuals_c_program_plays_on_the_left(pinna, sink, run_own):
    recorder = sink.recorder()
    source = (ROOT / "docs/embedding.md").read_text().split("```c\n")[1].split("```")[0]
    run_own(pinna.write("own.c", source), "Pinna::c")
    left, right = recorder.sound(24000).std(axis=0)
    assert left > 1.5 * right


def test_the_cpp_program_of_the_released_version_runs(pinna, run_own):
    printed = run_own(ROOT / "tests/released/program.cpp", "Pinna::core Pinna::client")
    said = dict(line.split("=", 1) for line in printed.splitlines())
    assert said["frames"] == said["frames_in_memory"] == "24000" and "binaural" in said["renderers"]
    assert "nobody" in said["command"] and "no-port" in said["client"] and "gramophone" in said["device"]
    left, right = pinna.read("left.wav").std(axis=0)
    assert left > 1.5 * right
