"""Answer sets, optima and consequences against clingo."""
import json
from pathlib import Path

import pytest
from harness import SEEDS, Refused, assert_agrees, suppose
from programs import program

ENCODINGS = sorted((Path(__file__).parent / "encodings").glob("*.lp"))


def answered(seeds):
    """The random programs that are not refused, each with its answer sets."""
    for seed in seeds:
        text = f"% seed {seed}\n{program(seed)}"
        try:
            yield text, assert_agrees(text)
        except Refused:
            continue


def test_random_programs_have_clingos_answer_sets_and_optima():
    found = [models for _, models in answered(range(SEEDS))]
    assert len(found) > 0.8 * SEEDS
    assert sum(len(models) > 1 for models in found) > 0.3 * SEEDS


def test_consequences_are_the_union_and_the_intersection():
    for text, models in answered(range(SEEDS // 4)):
        answer = suppose("models", text, "--brave", "--cautious")
        if models:
            assert set(answer["brave"]) == set().union(*models), text
            assert set(answer["cautious"]) == set(models[0]).intersection(*models), text
        else:
            assert answer["clash"]["minimal"], text


def test_witnesses_replay_and_are_imperative(tmp_path):
    scenario = tmp_path / "witness.json"
    for text, models in answered(range(SEEDS // 3)):
        for model in suppose("models", text, "--witness", "--limit=2")["models"]:
            assert sorted(model["true"]) in models, text
            scenario.write_text(json.dumps(model["witness"]))
            replay = suppose("eval", text, "--scenario", scenario)
            assert set(replay["true"]) >= {atom for atom in model["true"] if not atom.startswith("-")}, text
            if "#show" not in text:
                assert set(replay["true"]) | {f"-{atom}" for atom in replay["false"]} == set(model["true"]), text
            assert suppose("check", text, "--scenario", scenario)["imperative"], text


@pytest.mark.parametrize("path", ENCODINGS, ids=lambda path: path.stem)
def test_classic_encoding(path):
    assert assert_agrees(path.read_text()), "an instance with no model would show little"


def test_there_are_enough_classic_encodings():
    assert len(ENCODINGS) >= 15
