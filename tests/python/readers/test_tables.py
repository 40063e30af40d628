"""Tables as people save them."""

import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ggir_sleepclass import SleepclassError, classify, read
from ggir_sleepclass.readers.parsing import text
from ggir_sleepclass.readers.tables import columns
from ggir_sleepclass.simulate import START, simulate

FIRST = START + 10 * 86400  # 16 May, which cannot be a month
EPOCHS = simulate(0.01, start=FIRST).epochs().to_frame()
RAW = simulate(0.001, start=FIRST).raw(20).to_frame().round({"x": 4, "y": 4, "z": 4})
TIME_FORMS = {
    "iso": lambda t: t.dt.strftime("%Y-%m-%dT%H:%M:%S.%f+0000"),
    "naive": lambda t: t.dt.strftime("%Y/%m/%d %H:%M:%S.%f"),
    "day first": lambda t: t.dt.strftime("%d.%m.%Y %H:%M:%S.%f"),
    "month first": lambda t: t.dt.strftime("%m/%d/%y %I:%M:%S.%f %p"),
    "unix": lambda t: t.map(pd.Timestamp.timestamp),
    "milliseconds": lambda t: (t.map(pd.Timestamp.timestamp) * 1000).round().astype(int),
    "excel": lambda t: t.map(pd.Timestamp.timestamp) / 86400 + 25569,
}


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.iloc[:, 1:], expected.iloc[:, 1:], atol=1e-3)
    assert (found.iloc[:, 0] - expected.iloc[:, 0]).abs().max() < pd.Timedelta(milliseconds=2)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "T.CSV"


@pytest.mark.parametrize("form", TIME_FORMS)
@given(
    raw=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Étude Zürich, 2024\n\n"]),
    header=st.sampled_from([str, str.upper, " {} ".format, None]),
    packed=st.booleans(),
)
def test_any_way_of_saving_reads_the_same(scratch, form, raw, encoding, marks, newline, title, header, packed):
    clean = RAW if raw else EPOCHS
    table = clean.assign(**{clean.columns[0]: TIME_FORMS[form](clean.iloc[:, 0])})
    names = header is not None and [header(name) for name in table]
    lines = table.to_csv(sep=marks[0], decimal=marks[1], header=names, index=False).splitlines()
    lines[7:7] = ["", marks[0] * (table.shape[1] - 1)]
    content = (title + "\n".join(lines)).replace("\n", newline).encode(encoding)
    scratch.write_bytes(gzip.compress(content) if packed else content)
    assert_same(read(scratch).to_frame(), clean)


@pytest.mark.parametrize(
    ("names", "per_g"), [(["Accel-X (mg)", "Accel-Y (mg)", "Accel-Z (mg)"], 1000), (["acc_x", "acc_y", "acc_z"], 9.81)]
)
def test_units_and_synonyms(names, per_g):
    table = (RAW.set_index("time") * per_g).set_axis(names, axis=1)
    assert_same(read(table).to_frame(), RAW)


def test_times_repeated_to_the_second_across_blocks(monkeypatch):
    monkeypatch.setattr(columns, "_BLOCK_ROWS", 333)
    late = RAW[7:-3].reset_index(drop=True)
    assert_same(read(late.assign(time=late["time"].dt.floor("s"))).to_frame(), late)


def test_an_ambiguous_date_needs_its_order_unless_a_later_day_settles_it(tmp_path, monkeypatch):
    table = simulate(1.5, start=START + 6 * 86400).epochs().to_frame()
    table["timestamp"] = table["timestamp"].dt.strftime("%d/%m/%Y %H:%M:%S")
    table[:100].to_csv(tmp_path / "short.csv", index=False)
    table.to_csv(tmp_path / "long.csv", index=False)
    with pytest.raises(SleepclassError, match=r"'12/05/2024 12:00:00' could be day-first or month-first.*date-order"):
        read(tmp_path / "short.csv")
    assert read(tmp_path / "short.csv", date_order="mdy").to_frame()["timestamp"][0].month == 12
    monkeypatch.setattr(columns, "text_blocks", lambda path, size=0: text.text_blocks(path, 1 << 15))
    assert read(tmp_path / "long.csv").to_frame()["timestamp"][0].month == 5


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_many_series_in_one_file(tmp_path, ending):
    series = {name: simulate(0.02, seed).epochs().to_frame() for seed, name in enumerate(["007", "7"])}
    table = pd.concat(series, names=["series_id", "step"]).reset_index().rename(columns={"ENMO": "enmo"})
    getattr(table, f"to_{ending}")(tmp_path / f"all.{ending}", index=False)
    assert classify(tmp_path / f"all.{ending}").summary["id"].tolist() == ["007", "7"]
    assert_same(read(tmp_path / f"all.{ending}", series="7").to_frame(), series["7"])
    with pytest.raises(SleepclassError, match="holds 2 recordings"):
        read(tmp_path / f"all.{ending}")


def shifted(table, row, by):
    times = table.iloc[:, 0]
    return table.assign(**{table.columns[0]: times.where(times.index < row, times + pd.Timedelta(by))})


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (shifted(EPOCHS, 50, "500D"), "spans 500 days"),
        (shifted(RAW, 50, "500D"), "spans 500 days"),
        (shifted(RAW, 900, "-1h"), "runs backwards"),
        (RAW[::4], "sample rate is 5 Hz"),
        (RAW.assign(time=FIRST + np.arange(len(RAW)) / 5000), "sample rate is 5"),
        (RAW.assign(time=np.arange(len(RAW)) / 20), "is no date"),
        (RAW.assign(x=0, y=0, z=0), "blanks and zeros"),
        (RAW.assign(x=RAW["x"].astype(str).where(RAW.index != 9, "oops")), "x holds 'oops'"),
        (RAW.assign(x=(RAW["x"] * 1000).map("{:,.0f}".format)), "may mark thousands"),
        (RAW.drop(columns="time"), "no time column"),
        (RAW[:0], "no rows"),
        (EPOCHS[:3], "less than 30 s"),
        (EPOCHS.drop(columns="anglez"), "do.anglez = TRUE"),
        (EPOCHS.assign(anglez=EPOCHS["anglez"] * 100), "past 90 degrees"),
        (EPOCHS.assign(timestamp=EPOCHS["timestamp"].dt.floor("min")), "no seconds"),
        (pd.concat([EPOCHS, EPOCHS.assign(anglez=1.0)]), "different values for one time"),
    ],
)
def test_what_is_refused_names_the_file_and_the_cause(tmp_path, table, message):
    table.to_csv(tmp_path / "bad.csv", index=False)
    with pytest.raises(SleepclassError, match=f"bad.csv: .*{message}"):
        classify(tmp_path / "bad.csv")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"", "is empty"),
        (lambda: bytes(range(256)) * 9, "neither a text table"),
        (lambda: gzip.compress(b"time,x,y,z\n" + b"\n" * (100 << 20)), "unpacks to more than"),
        (lambda: gzip.compress(RAW.to_csv(index=False).encode())[:-900], "cut short"),
        (lambda: b"PAR1 and no more", "Parquet file is cut short"),
    ],
)
def test_files_that_are_no_tables(tmp_path, content, message):
    (tmp_path / "bad.csv").write_bytes(content())
    with pytest.raises(SleepclassError, match=f"bad.csv: .*{message}"):
        classify(tmp_path / "bad.csv")


@given(st.integers(0, 400), st.text('0123456789,;.:-\n"T eé', max_size=12))
def test_any_typing_slip_gives_a_result_or_a_message(scratch, place, slip):
    content = EPOCHS.to_csv(index=False)
    scratch.write_text(content[:place] + slip + content[place + 3 :], encoding="utf-8")
    try:
        assert len(classify(scratch).epochs) > 0
    except SleepclassError as error:
        assert "T.CSV" in str(error) and "unexpectedly" not in str(error)


def test_a_parquet_table_keeps_its_time_column_when_pandas_saved_an_index_too(tmp_path):
    frame = simulate(1 / 288).raw(10).to_frame().drop(index=[3, 4, 9])
    frame.to_parquet(tmp_path / "p.parquet")
    assert read(tmp_path / "p.parquet").to_frame()["time"].tolist() == frame["time"].tolist()


@pytest.mark.parametrize("code", [-1, -9, -999])
def test_a_code_for_missing_in_both_columns_is_no_data(three_days, code):
    table = three_days.copy()
    table.loc[table.index[100:400], ["anglez", "ENMO"]] = code
    assert np.flatnonzero(np.isnan(read(table).anglez)).tolist() == list(range(100, 400))
