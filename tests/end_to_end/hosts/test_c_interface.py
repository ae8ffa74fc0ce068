"""libpinna-c, called as a foreign-function interface calls it."""
import ctypes
import json
import subprocess
from ctypes import c_char_p, c_double, c_int32, c_int64, c_void_p

import numpy as np
import pytest

from harness import BUILD, ROOT, at, noise, one_source

FILE = BUILD / "lib/libpinna-c.so"
SIGNATURES = {
    "version": [c_char_p], "last_error": [c_char_p],
    "engine_create": [c_void_p, c_char_p, c_char_p], "engine_play": [c_void_p, c_char_p, c_char_p],
    "engine_destroy": [None, c_void_p],
    "engine_sample_rate": [c_int32, c_void_p], "engine_channels": [c_int32, c_void_p],
    "engine_send": [c_int64, c_void_p, c_char_p], "engine_query": [c_char_p, c_void_p, c_char_p],
    "engine_add_sound": [c_int32, c_void_p, c_char_p, c_void_p, c_int32, c_int64, c_int32],
    "engine_render": [c_int32, c_void_p, c_void_p, c_int32, c_void_p, c_int32],
    "engine_process": [c_int32, c_void_p, c_void_p, c_int32, c_void_p, c_int32, c_int32],
    "engine_wait": [c_int32, c_void_p, c_double],
    "engine_pause": [c_int32, c_void_p], "engine_resume": [c_int32, c_void_p], "engine_end_loop": [c_int32, c_void_p],
    "engine_seek": [c_int32, c_void_p, c_double], "engine_loop": [c_int32, c_void_p, c_double, c_double],
    "engine_replace_scene": [c_int32, c_void_p, c_char_p, c_double], "engine_mark": [c_int64, c_void_p, c_char_p],
    "engine_source": [c_void_p, c_void_p, c_char_p], "source_move": [c_int32, c_void_p, c_double, c_double, c_double]}
SIGNAL = np.random.default_rng(1).normal(0, 0.1, (1000, 2)).astype(np.float32)
THROUGH = {"renderer": "diotic", "sources": [{"name": "s", "signal": {"input": 2}}]}


def call(name, *arguments):
    def plain(value):
        if isinstance(value, (dict, str)):
            return (value if isinstance(value, str) else json.dumps(value)).encode()
        return value.ctypes.data if isinstance(value, np.ndarray) else value
    function = ctypes.CDLL(FILE)[f"pinna_{name}"]
    function.restype, *function.argtypes = SIGNATURES[name]
    return function(*map(plain, arguments))


def cause():
    return call("last_error").decode()


def channel_pointers(planar):
    return np.array([channel.ctypes.data for channel in planar], np.uintp)


@pytest.fixture
def create():
    engines = []

    def make(scene, options=None):
        engines.append(call("engine_create", scene, options))
        assert engines[-1], cause()
        return engines[-1]
    yield make
    for engine in engines:
        call("engine_destroy", engine)


def test_it_exports_these_functions_and_no_more():
    exported = subprocess.check_output(["nm", "-D", "--defined-only", "-j", FILE], text=True).split()
    assert set(exported) == {f"pinna_{name}" for name in SIGNATURES}


def test_pulled_samples_are_the_command_lines_and_then_silence(pinna, create):
    expected = pinna.render(one_source(noise(), at(40), 0.1))
    engine = create(str(pinna.folder / "scene.json"))
    assert (call("engine_sample_rate", engine), call("engine_channels", engine)) == (48000, 2)
    heard = np.ones((6, 1000, 2), np.float32)
    assert [call("engine_render", engine, None, 0, piece, 1000) for piece in heard] == [1000] * 4 + [800, 0]
    np.testing.assert_array_equal(heard.reshape(-1, 2), np.pad(expected, [(0, 1200), (0, 0)]))
    assert json.loads(call("engine_query", engine, "status"))["finished"]


def test_a_sound_in_memory_plays_from_the_frame_that_send_returns(create):
    engine = create("{}", {"renderer": "diotic"})
    assert call("engine_add_sound", engine, "two", SIGNAL, 2, 1000, 48000) == 0
    frame = call("engine_send", engine, {"at": 0.02, "add": {"name": "s", "signal": {"memory": "two", "channel": 2}}})
    heard = np.zeros((4000, 2), np.float32)
    assert (frame, call("engine_render", engine, None, 0, heard, 4000)) == (960, 4000)
    np.testing.assert_array_equal(heard[frame + 500:frame + 1000, 0], SIGNAL[500:, 1])
    events = json.loads(call("engine_query", engine, "events"))["events"]
    assert ("signal_ended", "s") in [(event["event"], event["name"]) for event in events]


def test_inputs_come_through_both_ways_of_pulling(create):
    heard = np.zeros((1000, 2), np.float32)
    assert call("engine_render", create(THROUGH), SIGNAL, 2, heard, 1000) == 1000
    planar_in, planar_out = SIGNAL.T.copy(), np.ones((3, 1000), np.float32)
    assert call("engine_process", create(THROUGH, {"live": True}), channel_pointers(planar_in), 2,
                channel_pointers(planar_out), 3, 1000) == 0
    assert not planar_out[2].any()
    for out in (heard[:, 0], planar_out[0]):
        late = np.flatnonzero(out)[0]
        assert late <= 64
        np.testing.assert_array_equal(out[late:], SIGNAL[:1000 - late, 1])


@pytest.mark.parametrize("scene, options, words", [
    (None, None, "`scene` is null"), (" ", None, "empty"), ("absent.json", None, "absent.json"),
    ({"sorces": []}, None, '"sources"'), ("{}", {"treads": 2}, '"threads"'), ("{}", {"threads": 0}, "threads"),
    ("{}", "[1]", "options"), ("{}", {"renderer": "nonesuch"}, "nonesuch"), ("{}", {"device": "x"}, "device")])
def test_an_engine_that_cannot_be_made_says_why(scene, options, words):
    assert call("engine_create", scene, options) is None
    assert words in cause()


def test_a_wrong_call_fails_with_its_cause_and_harms_nothing(create):
    offline, live = create(THROUGH), create(THROUGH, {"live": True})
    room = np.ones((2, 64), np.float32)
    for arguments, words in [
            (("engine_send", offline, {"source": "t"}), '"t"'), (("engine_send", None, "{}"), "`engine` is null"),
            (("engine_wait", offline, 1), "only as it renders"), (("engine_render", offline, None, 0, room, -1), "-1"),
            (("engine_render", live, None, 0, room, 64), "real time"),
            (("engine_add_sound", offline, "x", room, 0, 64, 48000), "`channels` is 0"),
            (("engine_add_sound", offline, "x", np.full(4, np.nan, np.float32), 1, 4, 48000), "nan"),
            (("engine_process", live, None, 0, channel_pointers(room), 1, 64), "output_channels"),
            (("engine_process", offline, None, 0, channel_pointers(room), 2, 64), '"live"')]:
        assert call(*arguments) == -1 and words in cause(), arguments
    assert not room.any(), "a failed process leaves silence"
    assert call("engine_query", offline, "nonsense") is None
    assert call("engine_render", offline, None, 0, room, 64) == 64
    call("engine_destroy", None)


def pulled(engine, frames):
    heard = np.zeros((frames, 2), np.float32)
    assert call("engine_render", engine, None, 0, heard, frames) == frames, cause()
    return heard


def test_the_transport_moves_the_scenes_time_and_a_mark_has_its_frame(create):
    def time_after(name, *arguments):
        assert call(name, engine, *arguments) == 0, cause()
        pulled(engine, 9600)
        return json.loads(call("engine_query", engine, "status"))["time"]
    scene = one_source(noise(), at(0), 10, renderer="diotic")
    engine = create(scene)
    pulled(engine, 640)
    assert call("engine_mark", engine, "here") == 640
    pulled(engine, 640)
    events = json.loads(call("engine_query", engine, "events"))["events"]
    assert [(event["name"], event["frame"]) for event in events if event["event"] == "mark"] == [("here", 640)]
    # Each takes a fade or two to be heard.
    assert time_after("engine_seek", 2) == pytest.approx(2.2, abs=0.03)
    assert time_after("engine_pause") == pytest.approx(2.2, abs=0.03)
    assert time_after("engine_resume") == pytest.approx(2.4, abs=0.03)
    assert time_after("engine_loop", 1, 2.5) == pytest.approx(1.1, abs=0.03)
    assert time_after("engine_end_loop") == pytest.approx(1.3, abs=0.03)
    assert time_after("engine_replace_scene", scene, -1) == pytest.approx(1.5, abs=0.03)
    assert time_after("engine_replace_scene", {"duration": 10}, 5) == pytest.approx(5.2, abs=0.03)
    assert not pulled(engine, 100).any()
    for name, *arguments in [("engine_seek", 11), ("engine_seek", np.nan), ("engine_loop", 2, 1), ("engine_mark", None),
                             ("engine_replace_scene", scene, np.nan), ("engine_replace_scene", {"channels": 3}, -1)]:
        assert call(name, engine, *arguments) == -1 and call(name, None, *arguments) == -1, name


def test_a_handle_moves_its_source_as_a_command_does(create):
    by_handle, by_command = (create(one_source(noise(), [1, 0, 0])) for _ in range(2))
    assert not call("engine_source", by_handle, "t") and "no source" in cause()
    source = call("engine_source", by_handle, "s")
    np.testing.assert_array_equal(pulled(by_handle, 640), pulled(by_command, 640))
    assert call("source_move", source, 0, 1, 0) == 0
    assert call("source_move", source, np.nan, 0, 0) == call("source_move", None, 0, 0, 0) == -1
    call("engine_send", by_command, {"source": "s", "position": [0, 1, 0]})
    np.testing.assert_array_equal(pulled(by_handle, 4800), pulled(by_command, 4800))


def test_a_program_with_its_own_audio_thread_can_have_the_guard(create):
    engine = create(THROUGH, {"live": True, "guard": {"ceiling_db": -20}})
    outputs = np.zeros((2, 6400), np.float32)

    def peak_for(value):
        inputs = np.full((2, 6400), value, np.float32)
        assert call("engine_process", engine, channel_pointers(inputs), 2, channel_pointers(outputs), 2, 6400) == 0
        assert np.abs(outputs).max() <= 0.1
        return outputs[0, -1]
    assert [peak_for(value) for value in (0.05, 0.5, 50, 0.05)] == pytest.approx([0.05, 0.1, 0, 0], abs=1e-4)
    assert "the guard has muted" in call("engine_query", engine, "events").decode()
    assert call("engine_send", engine, {"lift_guard": True}) >= 0
    assert peak_for(0.05) == pytest.approx(0.05, abs=1e-4)


LANGUAGES = pytest.mark.parametrize("compiler", [["cc", "-xc", "-std=c99"], ["c++", "-xc++", "-std=c++11"]],
                                    ids=["c", "c++"])
HEADERS = ["engine.h", "abi.h", "services.h"]


def compiled(pinna, compiler, headers, body):
    text = "".join(f"#include <pinna/{name}>\n" for name in headers) + f"int main(void) {{ {body} }}\n"
    return subprocess.run([*compiler, "-Wall", "-pedantic-errors", "-Werror", f"-I{ROOT}/sdk/include",
                           f"-I{ROOT}/hosts/c/include", "-", f"-L{FILE.parent}", f"-Wl,-rpath,{FILE.parent}",
                           "-lpinna-c", "-o", pinna.folder / "program"], input=text, text=True, capture_output=True)


@LANGUAGES
@pytest.mark.parametrize("headers", [HEADERS, HEADERS[::-1]], ids=["engine first", "engine last"])
def test_a_program_can_include_the_headers_of_the_engine_and_of_renderers(pinna, compiler, headers):
    done = compiled(pinna, compiler, headers, r'''
        static pinna_source of_a_renderer;
        pinna_engine* engine = pinna_engine_create("{\"sources\": [{\"name\": \"s\", \"signal\": {\"input\": 1}}]}", 0);
        pinna_source_handle* handle = pinna_engine_source(engine, "s");
        const int moved = pinna_source_move(handle, 0, 1, 0);
        pinna_engine_destroy(engine);
        return moved + (int)of_a_renderer.slot;''')
    assert done.returncode == 0, done.stderr
    subprocess.run([pinna.folder / "program"], env=pinna.env, check=True)


@LANGUAGES
@pytest.mark.parametrize("body", ["static pinna_source source; return pinna_source_move(&source, 0, 0, 0);",
                                  'pinna_source* source = pinna_engine_source(0, "s"); return source != 0;'])
def test_the_compiler_tells_a_handle_from_the_source_of_a_renderer(pinna, compiler, body):
    done = compiled(pinna, compiler, HEADERS, body)
    assert done.returncode != 0 and "pinna_source_handle" in done.stderr


def test_the_source_of_a_renderer_is_refused_as_a_handle():
    source = np.zeros(32, np.uint32)
    source[0] = source.nbytes
    assert call("source_move", source, 0, 1, 0) == -1 and "not a handle" in cause()
