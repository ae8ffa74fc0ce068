"""What is missing from a folder of results, or lies in it under another name, is counted or named."""
import shutil

from experiments import experiment, journal, results, scenes, simulate

PARTS = experiment(scenes=scenes(1), repetitions=2, parts=[{"name": "a"}, {"name": "b"}, {"name": "c"}])


def notes(pinna):
    return {name: " ".join(part["notes"]) for name, part in results(pinna)["parts"].items()}


def test_subjects_and_parts_without_answers_are_named(pinna):
    for subject in "s1", "s2":
        simulate(pinna, PARTS, subject)
    assert "answers" not in " ".join(notes(pinna).values())
    journal(pinna, "s2.simulated", "out/b").unlink()
    shutil.rmtree(pinna.folder / "out/c")
    found = notes(pinna)
    assert '"s2" has not finished' in found["b"] and "s1" not in found["b"]
    assert found["a"].count('No subject has answers in the part "c"') == 1 and "s2" not in found["a"]


def test_a_renamed_folder_of_a_part_is_named(pinna):
    simulate(pinna, PARTS)
    (pinna.folder / "out/b").rename(pinna.folder / "out/B")
    assert "B/s1.simulated.jsonl is left out" in notes(pinna)["a"]


def test_the_extension_may_be_in_capitals(pinna):
    for subject in "s1", "s2":
        simulate(pinna, experiment(scenes=scenes(1), repetitions=2), subject)
    journal(pinna, "s2.simulated").rename(pinna.folder / "out/s2.simulated.JSONL")
    assert results(pinna)["subjects"] == 2


def test_two_outputs_cannot_share_a_file(pinna):
    simulate(pinna, experiment(scenes=scenes(1), repetitions=2))
    said = pinna.run("results", "out", "--csv", "both", "--report", "out/../both", status=1).stderr
    assert "two outputs" in said and not (pinna.folder / "both").exists()


def test_a_table_in_an_old_code_page_is_refused(pinna):
    design = experiment(scenes=scenes(1), repetitions=1, question="{phrase.text}?", instructions="Listen.",
                        variables={"phrase": {"table": "phrases.csv"}})
    text = "text,number\r\ncold,1\r\nété chaud,2\r\n"
    (pinna.folder / "phrases.csv").write_bytes(text.encode("cp1252"))
    assert "phrases.csv, line 3: this is not UTF-8" in simulate(pinna, design, status=1).stderr
    (pinna.folder / "phrases.csv").write_bytes(text.encode("utf-8-sig"))
    simulate(pinna, design)
