"""`pinna validate` finds each fault of the broken modules, and none in the shipped ones."""
import json
import signal
import subprocess

import netCDF4
import numpy as np
import pytest

from harness import BUILD, ROOT

MODULES = BUILD / "tests/modules"
SOUND = sorted([*(BUILD / "lib/pinna/modules").glob("*.so"), *(MODULES / "examples").glob("*.so")])

FAULTS = {
    "broken/crashes-on-load": ("description", "failed", "segmentation fault while it was being loaded"),
    "broken/crashes-on-unload": ("description", "failed", "while it was being unloaded"),
    "broken/lacks-a-symbol": ("description", "failed", "loaded: undefined symbol: pinna_test_missing"),
    "broken/other-major": ("description", "failed", "version 2.0"),
    "broken/small-struct": ("description", "failed", "sizeof(pinna_renderer)"),
    "broken/bad-default": ("description", "failed", "outside its range"),
    "broken/bad-date": ("description", "failed", "21.12.2026"),
    "broken/claims-extensions": ("description", "failed", "extension"),
    "broken/leaks": ("life-cycle", "failed", "memory behind"),
    "broken/wrong-channels": ("life-cycle", "failed", "headphones have 2"),
    "broken/huge-latency": ("life-cycle", "failed", "latency_frames"),
    "broken/overruns-info": ("life-cycle", "failed", "pinna_info"),
    "broken/gives-no-cause": ("life-cycle", "failed", "no cause"),
    "broken/crashes-in-create": ("life-cycle", "failed", "in `create`"),
    "fails-to-create": ("life-cycle", "failed", "it was made to fail"),
    "crashes-in-process": ("life-cycle", "failed", "abort in `process`"),
    "broken/hums": ("no-sources", "failed", "with no sources"),
    "broken/small-blocks-only": ("formats", "failed", "blocks of 4096"),
    "broken/one-rate-only": ("formats", "warning", "44100 Hz"),
    "broken/few-slots": ("most-sources", "failed", "every slot in use"),
    "broken/keeps-slot-state": ("slots", "failed", "new owner"),
    "broken/ignores-stride": ("strides", "failed", "larger structs"),
    "broken/fails-at-maximum": ("parameters", "failed", "amount=10"),
    "broken/reads-unset-memory": ("repeatable", "failed", "differ"),
    "broken/shares-state": ("two-instances", "failed", "another instance"),
    "broken/short-tail": ("tail", "failed", "tail of 10 frames"),
    "broken/wrong-latency": ("latency", "failed", "after 32"),
    "broken/leaves-a-thread": ("unloading", "failed", "thread"),
    "broken/stays-loaded": ("unloading", "warning", "stays in memory"),
    "broken/exports-more": ("unloading", "warning", "shared_by_all"),
    "broken/divides-by-distance": ("finite", "failed", "inside the head"),
    "broken/reads-too-far-back": ("finite", "failed", "nan"),
    "broken/overruns-output": ("bounds", "failed", "blocks of 17"),
    "broken/writes-input": ("bounds", "failed", "its input"),
    "broken/allocates": ("real-time", "failed", "malloc"),
    "broken/locks": ("real-time", "failed", "pthread_mutex_lock"),
    "broken/prints": ("real-time", "failed", "terminal"),
    "missounding/keeps-ringing-filter": ("slots", "failed", "new owner"),
    "missounding/state-by-index": ("order", "failed", "change places"),
    "missounding/summed-state-by-index": ("order", "failed", "change places"),
    "missounding/first-sources-parameter": ("order", "failed", "change places"),
    "missounding/mirrored-behind": ("axes", "warning", "azimuth 135"),
    "missounding/loses-over-distance": ("gain", "warning", "12 dB softer"),
    "missounding/state-by-source": ("superposition", "warning", "silent reflections"),
    "missounding/overwrites-output": ("superposition", "failed", "only one is heard"),
    "missounding/divides-by-count": ("superposition", "warning", "by 50.0%"),
    "missounding/takes-32-paths": ("superposition", "warning", "40 sources"),
    "missounding/forgets-filter": ("block-size", "warning", "at rest"),
    "missounding/smooths-by-block": ("block-size", "warning", "moving tone"),
    "missounding/waits-for-frame-0": ("late-start", "failed", "far quieter when it starts"),
    "missounding/frame-in-32-bits": ("late-start", "warning", "frame 214748"),
    "missounding/sets-up-once": ("late-start", "failed", "after its first block"),
    "missounding/crashes-after-seconds": ("long-run", "failed", "segmentation fault"),
    "missounding/grows-slowly": ("long-run", "failed", "far louder"),
    "missounding/counter-overflows": ("long-run", "warning", "after 21 s"),
    "missounding/steps-direction": ("continuity", "warning", "as its source moves"),
    "missounding/steps-parameter": ("continuity", "warning", 'as "level" moves'),
    "missounding/switches-hard": ("continuity", "warning", "clicks"),
    "missounding/mirrored": ("axes", "failed", "mirrored: a source towards y"),
    "missounding/mirrored-delay": ("axes", "failed", "mirrored: a source towards y"),
    "missounding/x-for-y": ("axes", "failed", "exchanged"),
    "missounding/back-for-front": ("axes", "failed", "mirrored: a source towards x"),
    "missounding/loudspeakers-x-for-y": ("axes", "failed", "exchanged"),
    "missounding/fuma-order": ("axes", "warning", "channel 1"),
    "missounding/n3d-weights": ("axes", "warning", "channel 1"),
    "missounding/upside-down": ("axes", "failed", "channel 2"),
    "missounding/too-loud": ("gain", "warning", "gain of +"),
    "missounding/too-quiet": ("gain", "warning", "gain of -"),
    "missounding/filter-at-48-khz": ("sample-rate", "warning", "96000 Hz"),
    "missounding/delay-at-48-khz": ("sample-rate", "warning", "96000 Hz"),
    "missounding/rounds-down": ("float-mode", "failed", "in `process`"),
    "missounding/rounds-down-in-create": ("float-mode", "failed", "in `create`"),
    "missounding/rounds-down-on-load": ("float-mode", "failed", "being loaded"),
}
WITHOUT_FAULT = [MODULES / "broken/no-fault.so", *sorted(MODULES.glob("missounding/sounds-right*.so"))]
DOES_NOT_APPLY = {"an effect has no paths", "an effect has no directions", "its channels have no known places"}
# What else a fault may rightly upset.
SIDE_EFFECTS = {"broken/leaves-a-thread": {"life-cycle"}, "broken/one-rate-only": {"two-instances"},
                "broken/reads-unset-memory": {"sample-rate", "slots", "strides", "two-instances"},
                "missounding/overwrites-output": {"order"}, "missounding/mirrored-behind": {"continuity", "block-size"},
                "missounding/forgets-filter": {"continuity"},
                "missounding/rounds-down-in-create": {"two-instances"}, "broken/hums": {"late-start"},
                "broken/divides-by-distance": {"gain"},
                "broken/keeps-slot-state": {"late-start"}, "broken/reads-too-far-back": {"block-size", "continuity"}}


def validate(pinna, module, *args, status=0):
    report = json.loads(pinna.run("validate", module, "--json", *args, status=status).stdout)
    assert report["ok"] == (status == 0)
    return report["checks"]


def write_room_responses(path):
    """Eight directions of decaying noise that begins with its peak."""
    responses = np.random.default_rng(1).normal(size=(8, 2, 2000)) * np.exp(-np.arange(2000) / 300) * 0.05
    responses[:, :, 0] = 0.5
    with netCDF4.Dataset(path, "w") as sofa:
        sofa.setncatts({"Conventions": "SOFA", "SOFAConventions": "SimpleFreeFieldHRIR", "DataType": "FIR"})
        for name, size in {"M": 8, "R": 2, "N": 2000, "C": 3, "I": 1}.items():
            sofa.createDimension(name, size)
        sofa.createVariable("Data.IR", "f8", ("M", "R", "N"))[:] = responses
        sofa.createVariable("Data.SamplingRate", "f8", ("I",))[:] = 48000
        positions = sofa.createVariable("SourcePosition", "f8", ("M", "C"))
        positions.setncatts({"Type": "spherical", "Units": "degree, degree, metre"})
        positions[:] = [[45 * i, 0, 2] for i in range(8)]


@pytest.mark.parametrize("module", [*SOUND, *WITHOUT_FAULT], ids=lambda path: path.stem)
def test_shipped_modules_and_examples_pass_every_check(pinna, module):
    settings = []
    if module.stem == "brir":
        write_room_responses(pinna.folder / "room.sofa")
        settings = ["--set", "brir=room.sofa"]
    checks = validate(pinna, module, "--time-limit", 120, *settings)
    assert [check for check in checks if check["result"] != "passed" and check["message"] not in DOES_NOT_APPLY] == []
    assert {check["check"] for check in checks} == {check for check, _, _ in FAULTS.values()}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_found_by_its_own_check_with_a_remedy(pinna, name):
    check, result, words = FAULTS[name]
    quick = [] if check == "long-run" else ["--waive", "long-run"]
    checks = validate(pinna, MODULES / f"{name}.so", *quick, status=int(result == "failed"))
    found = {one["check"]: one for one in reversed(checks) if one["result"] in ("failed", "warning")}
    assert set(found) - SIDE_EFFECTS.get(name, set()) == {check}
    assert found[check]["result"] == result
    assert words in found[check]["message"]
    assert found[check]["remedy"].endswith(".")


def test_a_hang_ends_at_the_time_limit(pinna):
    text = pinna.run("validate", MODULES / "hangs-in-process.so", "--time-limit", 2, status=1).stdout
    assert "hung for 2 s in `process`" in text
    assert "skipped  latency" in text


def test_a_module_that_needs_a_file_does_not_pass_until_it_gets_one(pinna):
    module = MODULES / "broken/needs-a-file.so"
    text = pinna.run("validate", module, "--waive", "life-cycle", status=1).stdout
    assert "add --set table=FILE" in text and "24 skipped" in text
    assert "26 passed" in pinna.run("validate", module, "--set", "table=any").stdout


def results_of(checks):
    return {check["check"]: check["result"] for check in checks}


@pytest.mark.parametrize("name, check", [("missounding/crashes-after-seconds", "long-run"),
                                         ("broken/allocates", "real-time")])
def test_a_waived_check_is_shown_and_does_not_count(pinna, name, check):
    results = results_of(validate(pinna, MODULES / f"{name}.so", "--waive", check))
    assert results.pop(check) == "waived"
    assert set(results.values()) == {"passed"}


def test_one_check_runs_alone_under_those_that_watch(pinna):
    results = results_of(validate(pinna, MODULES / "missounding/mirrored.so", "--check", "tail"))
    assert results == dict.fromkeys(["tail", "finite", "bounds", "real-time", "float-mode"], "passed")
    results = results_of(validate(pinna, MODULES / "broken/overruns-output.so", "--check", "bounds", status=1))
    assert results["bounds"] == "failed"


def test_in_the_process_the_findings_are_the_same_and_a_crash_is_its_own(pinna):
    module = MODULES / "missounding/mirrored.so"
    assert validate(pinna, module, "--in-process", status=1) == validate(pinna, module, status=1)
    pinna.run("validate", MODULES / "broken/few-slots.so", "--check", "most-sources", "--in-process",
              status=-signal.SIGSEGV)


@pytest.mark.parametrize("mode", [[], ["--in-process"]])
def test_address_sanitizer_names_the_line_and_finds_nothing_in_a_sound_module(pinna, mode):
    source = (ROOT / "sdk/examples/panner.c").read_text()
    for name, text in {"sound": source, "overrun": source.replace("calloc(1, sizeof *self)", "calloc(1, 1)")}.items():
        subprocess.run(["gcc", "-g", "-fsanitize=address", "-shared", "-fPIC", "-fvisibility=hidden",
                        f"-I{ROOT}/sdk/include", pinna.write(f"{name}.c", text), "-o", f"{name}.so", "-lm"],
                       cwd=pinna.folder, check=True)
    results = results_of(validate(pinna, "sound.so", "--waive", "long-run", *mode))
    assert [check for check in results if results[check] != "passed"] == ["long-run", "real-time"]
    report = pinna.run("validate", "overrun.so", *mode, status=1).stderr
    assert "heap-buffer-overflow" in report and "overrun.c:" in report


def test_wrong_input_is_named(pinna):
    assert "absent.so: No such file" in pinna.run("validate", "absent.so", status=1).stderr
    assert "not a shared library" in pinna.run("validate", pinna.write("notes.so", "some notes"), status=1).stdout
    assert 'did you mean "spread"' in pinna.run("validate", "vbap", "--set", "sprad=1", status=1).stderr
    assert "KEY=VALUE" in pinna.run("validate", "vbap", "--set", "spread", status=2).stderr
    assert 'no check "slot". The checks are' in pinna.run("validate", "vbap", "--waive", "slot", status=1).stderr
