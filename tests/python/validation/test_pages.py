"""The evaluation's page shows the numbers of its tables."""

import numpy as np
import pandas as pd
import pytest

from ggir_sleepclass import load_model
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.validation import evaluation, pages
from ggir_sleepclass.validation.scores import scored_steps
from outcomes import outcome


def page_of(*models):
    """Eight people lie awake for 1 to 8 min. The model misses the last 30 s of that, and in the last person all."""
    found = []
    for person, wake in enumerate(range(2, 18, 2)):
        found.append(
            outcome(np.repeat([Label.W, Label.N2], [wake, 40 - wake]), np.arange(40) >= (wake - 1) % 15, [[0, 40]])
        )
        found[-1].night.id = found[-1].night.person = str(person)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(evaluation, "apply", lambda *_: found)
        patch.setattr(pages, "render", lambda _, **values: values)
        made = evaluation.evaluate_nights([one.night for one in found], list(map(load_model, models)))
        tables = {name: getattr(made, name) for name in evaluation.TABLES}
        return pages.evaluation_page(tables, {"m": scored_steps(found)}, [])


@pytest.fixture(scope="module")
def shown():
    return page_of("vanhees2015")


def test_a_cell_has_its_value_and_any_interval(shown):
    tst = shown["tables"]["agreement"].set_index("metric").loc["tst_min"]
    assert (
        shown["agreement"].set_index("metric").loc["tst_min", "bias"]
        == f"1.44 ({tst.bias_low:.2f} to {tst.bias_high:.2f})"
    )
    assert shown["scores"]["specificity"][0].startswith(f"{49 / 72:.3f} (0.")
    table = pd.DataFrame({"r": [0.5, np.nan], "r_low": np.nan, "r_high": np.nan})
    assert pages._with_intervals(table, [], ("r",), 1)["r"].tolist() == ["0.5", ""]


def test_the_confusion_matrix_has_shares_of_each_reference_state(shown):
    (panel,) = shown["confusion"].axes
    cells = {text.get_position(): text.get_text() for text in panel.texts}
    assert cells == {(0, 0): "68%\n49", (1, 0): "32%\n23", (0, 1): "0%\n0", (1, 1): "100%\n248"}
    for ticks, labels in ((panel.get_xticks(), panel.get_xticklabels()), (panel.get_yticks(), panel.get_yticklabels())):
        assert dict(zip(ticks, [label.get_text() for label in labels], strict=True)) == {0: "Wake", 1: "Sleep"}


def test_the_curves_pass_through_the_models_point(shown):
    roc, precision_recall = (panel.lines[0].get_xydata().tolist() for panel in shown["curves"].axes)
    assert [23 / 72, 1] in roc and [1, 248 / 271] in precision_recall


def test_each_persons_f1_stands_against_their_time_asleep(shown):
    sleep, wake = (panel.collections[0].get_offsets()[0].tolist() for panel in shown["by_sleep"].axes)
    assert (sleep, wake) == ([95, 76 / 77], [95, 2 / 3])


def test_a_bland_altman_plot_has_the_nights_the_fitted_lines_and_percentiles_where_normality_fails(shown):
    panel = shown["bland_altman"].axes[1]
    nights, percentiles = panel.collections
    assert nights.get_offsets().tolist() == [[19 - person, 0.5 if person < 7 else 8] for person in range(8)]
    assert [segment.tolist() for segment in percentiles.get_segments()] == [[[12, y], [19, y]] for y in (0.5, 8)]
    assert panel.lines[0].get_ydata()[0] == pytest.approx(11.5 / 8)
    assert shown["bland_altman"].axes[0].get_ylabel() == "vanhees2015 - reference"


def test_each_model_has_its_own_panels_in_the_order_given():
    models = ["vanhees2015", "default", "sadeh1994"]
    shown = page_of(*models)
    assert [panel.get_title() for panel in shown["confusion"].axes] == models
    assert [(panel.get_title(), panel.get_ylabel()) for panel in shown["by_sleep"].axes] == [
        (model, f"F1 of {state}") for model in models for state in ("sleep", "wake")
    ]
    named = [panel.get_ylabel() for panel in shown["bland_altman"].axes if panel.get_ylabel()]
    assert named == [f"{model} - reference" for model in models]
    assert [name for name, _ in shown["matrices"]] == models


def test_an_axis_of_shares_runs_from_0_to_1(shown):
    for panel in (*shown["by_sleep"].axes, shown["curves"].axes[1]):
        low, high = panel.get_ylim()
        assert -0.05 < low <= 0 and 1 <= high < 1.05
    assert shown["confusion"].axes[0].images[0].get_clim()[0] == 0


def test_naps_are_plotted_against_self_report_with_the_line_of_equality(monkeypatch):
    monkeypatch.setattr(pages, "render", lambda _, **values: values)
    (panel,) = pages.naps_page(pd.DataFrame({"reported": [10, 60], "measured": [30, 20]}), {})["figure"].axes
    assert panel.collections[0].get_offsets().tolist() == [[10, 30], [60, 20]]
    ends = (panel.lines[0].get_transform() - panel.transData).transform([[0, 0], [1, 1]])
    np.testing.assert_allclose(ends[:, 0], ends[:, 1], atol=1e-6)
