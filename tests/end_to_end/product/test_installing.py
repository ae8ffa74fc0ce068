"""An installation that has been moved serves a stranger, who follows the manual to the letter."""
import json
import os
import shutil
import subprocess

import numpy as np
import pytest
import soundfile

from harness import BUILD, ROOT, at, impulse, noise, one_source
from jack_server import JackServer, end, wait_until
from manual import block, blocks
from measures import db, interaural_delay_s, rms


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    subprocess.run(["cmake", "--install", BUILD, "--prefix", folder / "first"], check=True, stdout=subprocess.DEVNULL)
    return (folder / "first").rename(folder / "moved")


@pytest.fixture
def shell(pinna, prefix):
    """Runs commands in the test's folder, with only the installation to be found."""
    pinna.env.update(PATH=f"{prefix}/bin:{os.environ['PATH']}", PKG_CONFIG_PATH=f"{prefix}/lib/pkgconfig")

    def run(commands, folder=".", **variables):
        done = subprocess.run(["bash", "-ec", commands], cwd=pinna.folder / folder, env={**pinna.env, **variables},
                              text=True, capture_output=True, stdin=subprocess.DEVNULL, timeout=600)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout
    return run


def left_over_right_db(samples):
    return db(rms(samples[:, 0])) - db(rms(samples[:, 1]))


def check_that_it_stands_alone(pinna, shell, prefix):
    found = json.loads(shell(f"{prefix}/bin/pinna renderers --json"))
    assert found["problems"] == []
    assert all(renderer["module"].startswith(str(prefix)) for renderer in found["renderers"])
    for file in prefix.rglob("*"):
        assert prefix in file.resolve().parents
        assert file.is_dir() or not any(bytes(tree / "lib") in file.read_bytes() for tree in (BUILD, ROOT)), file
        assert file.suffix not in (".cmake", ".pc") or str(ROOT) not in file.read_text(), file
    built = pinna.render(one_source(noise(), at(90)))
    shell(f"{prefix}/bin/pinna render scene.json -o installed.wav")
    np.testing.assert_array_equal(pinna.read("installed.wav"), built)


def test_a_moved_installation_needs_nothing_of_the_checkout(pinna, shell, prefix):
    check_that_it_stands_alone(pinna, shell, prefix)


def test_the_debian_package_names_its_libraries_and_works(pinna, shell):
    shell(f"cpack --config {BUILD}/CPackConfig.cmake -B . -D CPACK_DEBIAN_COMPRESSION_TYPE=zstd; dpkg -x *.deb root")
    depends = shell("dpkg -f *.deb Depends")
    assert all(name in depends for name in ("libsndfile1", "libnetcdf", "libsoxr0", "libstdc++6", "libjack"))
    assert "pinna" not in depends
    check_that_it_stands_alone(pinna, shell, pinna.folder / "root/usr")


@pytest.mark.parametrize("c, cpp", [("gcc", "g++"), ("clang", "clang++")])
def test_the_examples_build_outside_the_tree_and_put_a_source_on_its_side(pinna, shell, prefix, c, cpp):
    strict = "-Wall -Wextra -Werror"
    shell(f"cmake -G Ninja -S {prefix}/share/pinna/examples -B build && cmake --build build -j1",
          CC=c, CXX=cpp, CFLAGS=strict, CXXFLAGS=strict)
    heard = {}
    for name in ("panner", "sphere", "measured", "spaced-pair"):
        assert shell(f"nm -D --defined-only -j build/{name}.so").split() == ["pinna_module_entry"]
        heard[name] = pinna.render(one_source(impulse(0.25), at(90), 0.1), "-r", f"build/{name}.so")
        assert left_over_right_db(heard[name]) > 3
    woodworth_s = 0.0875 / 343 * (np.pi / 2 + 1)
    assert woodworth_s < interaural_delay_s(heard["sphere"], 48000) < 1.3 * woodworth_s, "the shadow adds some"
    assert 0.6e-3 < interaural_delay_s(heard["measured"], 48000) < 0.8e-3
    assert np.diff(np.abs(heard["spaced-pair"]).argmax(axis=0)) == round(0.4 / 343 * 48000)


def test_a_new_cpp_project_builds_validates_and_sounds_by_its_own_readme(pinna, shell):
    shell("pinna new my-head")
    steps = [line for line in (pinna.folder / "my-head/README.md").read_text().splitlines() if line.startswith("    ")]
    assert "26 passed" in shell("\n".join(steps[:-1]), "my-head")
    assert shell("nm -D --defined-only -j my-head/build/my-head.so").split() == ["pinna_module_entry"]
    heard = pinna.read("my-head/out.wav")
    assert left_over_right_db(heard[36000:60000]) > 3 and left_over_right_db(heard[132000:156000]) < -3


def test_new_overwrites_nothing_and_refuses_a_name_that_no_renderer_can_have(pinna):
    kept = pinna.write("mine/notes.txt", "kept")
    assert "there already" in pinna.run("new", "mine", status=1).stderr
    assert list(kept.parent.iterdir()) == [kept]
    for name in ("My Panner", "../up"):
        assert "lower-case" in pinna.run("new", name, status=2).stderr


def apply_diff(file, diff):
    def side(mark):
        return "".join(line[1:] + "\n" for line in diff.splitlines() if line[:1] in ("", " ", mark))
    assert file.read_text().count(side("-")) == 1, diff
    file.write_text(file.read_text().replace(side("-"), side("+")))


def test_the_tutorial_works_as_written(pinna, shell):
    (_, start), (_, play), *rest = blocks("writing-a-renderer.md", "Tutorial")
    project, log = pinna.folder / "mine", pinna.folder / "play.log"
    assert "26 passed" in shell(start)
    with JackServer(pinna.folder) as jack, log.open("w") as out:
        player = subprocess.Popen(["bash", "-c", f"exec {play}"], cwd=project, env={**pinna.env, **jack.env},
                                  stdin=subprocess.DEVNULL, stderr=out)
        try:
            wait_until(lambda: "playing on" in log.read_text(), "the player")
            for language, text in rest:
                apply_diff(project / "mine.c", text) if language == "diff" else shell(text, project)
            wait_until(lambda: "reloaded mine.so" in log.read_text(), "the new build")
        finally:
            end(player)
    first, quiet = pinna.read("mine/out.wav"), pinna.read("mine/quiet.wav")
    np.testing.assert_allclose(quiet[:24000], first[:24000], atol=1e-6)
    behind = slice(95000, 97000)
    assert rms(quiet[behind]) / rms(first[behind]) == pytest.approx(0.25, abs=0.005)


def test_pkg_config_alone_builds_renderers(pinna, shell, prefix):
    shutil.copy(prefix / "share/pinna/examples/panner.c", pinna.folder)
    shell(block("installing.md", "bash", "pinna-sdk") + "pinna validate panner.so")
    pinna.write("mono.cpp", block("writing-a-renderer.md", "cpp", "struct Mono"))
    shell("c++ -std=c++17 -shared -o mono.so mono.cpp $(pkg-config --cflags --libs pinna-sdk)")
    assert "26 passed" in shell("pinna validate mono.so")


def test_the_tutorials_effect_works_as_written(pinna, shell):
    (_, code), (_, commands) = blocks("writing-a-renderer.md", "An effect")
    pinna.write("soft.cpp", code)
    assert "24 passed, 0 failed, 0 with a warning" in shell(commands)
    pinna.run("render", "orbit", "--duration", 1, "-r", "headphones", "-o", "plain.wav")
    np.testing.assert_allclose(pinna.read("soft.wav"), 0.01 * np.tanh(pinna.read("plain.wav") / 0.01), atol=1e-6)


def test_the_sdk_alone_comes_by_fetch_content_from_a_git_url(pinna):
    repository = pinna.folder / "repository"
    shutil.copytree(ROOT / "sdk", repository / "sdk")
    shutil.copy(ROOT / "CMakeLists.txt", repository)
    shutil.copy(ROOT / "sdk/examples/panner.c", pinna.folder)
    pinna.write("CMakeLists.txt", block("installing.md", "cmake"))
    subprocess.run(["bash", "-ec", f"""
        cd repository; git init -q -b main; git add .; git -c user.name=test -c user.email= commit -qm SDK; cd ..
        cmake -G Ninja -B build -DPINNA_GIT_URL={repository.as_uri()}; cmake --build build"""],
                   cwd=pinna.folder, check=True, capture_output=True)
    assert "26 passed" in pinna.run("validate", "build/panner.so").stdout


def test_the_manuals_cpp_program_renders_with_the_installed_library(pinna, shell):
    pinna.write("left.cpp", block("embedding.md", "cpp"))
    pinna.write("CMakeLists.txt", block("embedding.md", "cmake"))
    shell("cmake -G Ninja -B build && cmake --build build && build/left")
    heard, rate = soundfile.read(pinna.folder / "left.wav")
    assert len(heard) == rate and left_over_right_db(heard[rate // 2:]) > 3


def test_the_manuals_c_program_places_a_sound_on_a_device(pinna, shell):
    pinna.write("place.c", block("embedding.md", "c"))
    shell(block("embedding.md", "bash"))
    with JackServer(pinna.folder) as jack:
        # It plays on the default device, so it is made to name the recorder.
        recorder = jack.recorder(2)
        shell("./place", **jack.env)
        options = json.dumps(json.dumps({"device": recorder.name}))
        pinna.write("place.c", block("embedding.md", "c").replace('"{}", NULL', '"{}", ' + options))
        shell(block("embedding.md", "bash") + "./place", **jack.env)
        heard = recorder.finish()
    assert left_over_right_db(heard) > 3
