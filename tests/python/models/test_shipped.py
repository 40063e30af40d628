"""The published rules and the shipped forests."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ggir_sleepclass import SleepclassError, classify, load_model, read
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.models.heuristics import cole_kripke, sadeh, van_hees
from simulated_studies import short_night


def test_baselines_equal_ggir(data):
    ggir = pd.read_csv(data / "reference/p005_ggir_epochs.csv.gz")
    assert van_hees(ggir["anglez"].to_numpy(), 5).tolist() == ggir["vanHees2015"].astype(bool).tolist()
    for source in ("p005_30hz.csv.gz", "p005_ggir_epochs.csv.gz"):
        for name in ("vanHees2015", "Sadeh1994", "ColeKripke1992"):
            epochs = classify(data / "reference" / source, model=name.lower()).epochs
            np.testing.assert_allclose(epochs["p_sleep"], ggir[name].to_numpy().reshape(-1, 6).mean(axis=1), atol=1e-6)


def test_the_published_rules_have_no_delay():
    counts = np.zeros(30)
    counts[15] = 30
    assert np.flatnonzero(~cole_kripke(counts)).tolist() == [15]
    counts[15] = 160
    assert np.flatnonzero(~sadeh(counts)).tolist() == [15]


@pytest.mark.parametrize(
    ("count", "as_published", "as_in_ggir"), [(49, True, True), (50, False, True), (51, False, False)]
)
def test_sadeh_counts_minutes_of_50_or_more_where_ggir_needs_more_than_50(count, as_published, as_in_ggir):
    # 7.601 - 0.065 * 50 - 0.703 * ln(51) is 1.59, which eleven moderate minutes turn into wake.
    counts = np.full(20, float(count))
    epochs = Epochs(
        "", 0.0, np.resize([0.0, 9.0], 20), seconds=60, measures={"counts": np.repeat(counts / 2, 2)[:, None]}
    )
    called = [
        classify(epochs, model=name).epochs["state"].iloc[-1] == "Sleep" for name in ("sadeh1994-paper", "sadeh1994")
    ]
    assert called == [as_published, as_in_ggir]


def test_the_shipped_forests_do_not_call_an_active_day_sleep(data):
    raw = read(data / "free_living/chadwell_first12h_30hz.csv.gz")
    epochs = classify(raw, model="sundararajan", stages=True).epochs
    assert np.mean(epochs["state"][: 7 * 120] == "Sleep") < 0.05
    assert (epochs["stage"].isin(["N1", "N2", "N3", "R"]) == (epochs["state"] == "Sleep")).all()


def test_stages_are_opt_in_and_their_help_gives_the_scores(cli, three_days):
    assert "stage" not in classify(short_night(1).raw(10), model="stages").epochs
    assert set(classify(short_night(1).raw(10), stages=True).epochs["stage"]) > {"W"}
    help_text = " ".join(cli("classify", "--help").output.split())
    assert "group averages at best (F1 against polysomnography: N1 0." in help_text
    f1 = {stage: f"{scores[0]:.2f}" for stage, scores in [*load_model("stages").card["scores"].values()][1].items()}
    manual = " ".join((Path(__file__).parents[3] / "man/sleepclass_myfun.Rd").read_text(encoding="utf-8").split())
    assert "{N1} for N1, {N2} for N2, {N3} for N3 and {REM} for REM".format(**f1) in manual
    with pytest.raises(SleepclassError, match="needs raw samples"):
        classify(three_days, stages=True)
