"""Answer sets, optima and consequences against clingo."""
import json
import subprocess
import sys
from pathlib import Path

import pytest
from harness import SEEDS, Refused, assert_agrees, our_models, suppose
from loops import directed_program, looping_program, projected_program, stepped_program
from programs import program

# `python -m clingo` has a main function of its own, which takes no steps.
PLAIN_CLINGO = "import sys, clingo; clingo.clingo_main(type('Plain', (), {})(), sys.argv[1:])"
ENCODINGS = sorted((Path(__file__).parent / "encodings").glob("*.lp"))


def answered(seeds, generate=program, *flags):
    """Random programs, each with its answer sets."""
    for seed in seeds:
        text = f"% seed {seed}\n{generate(seed)}"
        yield text, assert_agrees(text, *flags)


def test_random_programs_have_clingos_answer_sets_and_optima():
    assert sum(len(models) > 1 for _, models in answered(range(SEEDS))) > 0.3 * SEEDS


@pytest.mark.parametrize(
    ("generate", "flags"), [(looping_program, []), (directed_program, []), (projected_program, ["--project"])], ids=["loops", "edges", "projection"]
)
def test_so_do_those_with_further_constructs(generate, flags):
    assert sum(len(models) > 1 for _, models in answered(range(SEEDS // 6), generate, *flags)) > SEEDS // 20


def test_steps_end_where_clingos_do():
    steps = set()
    for text in map(stepped_program, range(SEEDS // 40)):
        done = subprocess.run([sys.executable, "-c", PLAIN_CLINGO, "0", "--outf=2"], input=text, capture_output=True, text=True, check=False)
        calls = json.loads(done.stdout)["Call"]
        assert our_models(text)[0] == sorted(sorted(own["Value"]) for own in calls[-1].get("Witnesses", [])), text
        assert f"step {len(calls) - 1}." in suppose("models", text)["notes"][0], text
        steps.add(len(calls))
    assert len(steps) > 2


def test_consequences_are_the_union_and_the_intersection():
    for text, models in answered(range(SEEDS // 4)):
        answer = suppose("models", text, "--brave", "--cautious")
        if models:
            assert set(answer["brave"]) == set().union(*models), text
            assert set(answer["cautious"]) == set(models[0]).intersection(*models), text
        else:
            assert answer["clash"]["minimal"], text


def test_witnesses_replay_and_are_imperative(tmp_path):
    scenario, refused = tmp_path / "witness.json", 0
    for text, models in answered(range(SEEDS // 3)):
        try:
            witnessed = suppose("models", text, "--witness", "--limit=2")["models"]
        except Refused:
            refused += 1
            continue
        for model in witnessed:
            assert sorted(model["true"]) in models, text
            scenario.write_text(json.dumps(model["witness"]))
            replay = suppose("eval", text, "--scenario", scenario)
            assert set(replay["true"]) >= {atom for atom in model["true"] if not atom.startswith("-")}, text
            if "#show" not in text:
                assert set(replay["true"]) | {f"-{atom}" for atom in replay["false"]} == set(model["true"]), text
            assert suppose("check", text, "--scenario", scenario)["imperative"], text
    assert refused < 0.2 * (SEEDS // 3)


@pytest.mark.parametrize("path", ENCODINGS, ids=lambda path: path.stem)
def test_classic_encoding(path):
    assert assert_agrees(path.read_text()), "an instance with no model would show little"


def test_there_are_enough_classic_encodings():
    assert len(ENCODINGS) >= 15
