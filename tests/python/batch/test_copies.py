"""A stray copy of a recording that the folder already has."""

import shutil

from ggir_sleepclass.simulate import simulate


def test_a_copy_with_a_shorter_name_does_not_take_over(cli, tmp_path):
    (study := tmp_path / "study").mkdir()
    simulate(1).epochs().to_frame().to_csv(study / "e01.csv", index=False)
    words = ("classify", study, "--out", tmp_path / "out", "--no-report")
    assert cli(*words).exit_code == 0
    before = (tmp_path / "out/summary.csv").read_bytes()
    shutil.copy(study / "e01.csv", study / "a1.csv")
    refused = cli(*words)
    assert refused.exit_code == 2 and "a1.csv is a copy of e01.csv" in refused.output
    assert (tmp_path / "out/summary.csv").read_bytes() == before
