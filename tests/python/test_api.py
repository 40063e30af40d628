"""The public functions explain themselves."""

import inspect
import re

import pytest

import ggir_sleepclass
from ggir_sleepclass.core.recording import Epochs, Raw
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.sleep import findings
from ggir_sleepclass.validation.evaluation import Evaluation

EXPORTED = [getattr(ggir_sleepclass, name) for name in ggir_sleepclass.__all__]
METHODS = [ggir_sleepclass.Result.plot, ggir_sleepclass.Result.save, Model.save, Model.describe, Evaluation.save]


@pytest.mark.parametrize("function", [*filter(inspect.isfunction, EXPORTED), *METHODS, Raw.to_frame, Epochs.to_frame])
def test_help_has_each_argument_what_comes_back_and_an_example(function):
    text, signature = inspect.getdoc(function), inspect.signature(function)
    explained = re.findall(r"^\**(\w+)(?: : .+)?\n    \S", text.partition("\nReturns\n")[0], re.MULTILINE)
    assert explained == [name for name in signature.parameters if name != "self"]
    assert "\nReturns\n" in text or signature.return_annotation is None
    assert "\nExamples\n--------\n>>> " in text


def test_the_nonwear_rule_runs_once_a_recording(three_days, monkeypatch):
    ggir_sleepclass.load_model()  # opening a model tries it out
    calls, rule = [], findings.nonwear_score
    monkeypatch.setattr(findings, "nonwear_score", lambda epochs: calls.append(epochs) or rule(epochs))
    ggir_sleepclass.classify(three_days)
    assert len(calls) == 1
