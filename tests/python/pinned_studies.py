"""Small simulated studies whose tables are pinned. Each writes its files, and returns the arguments of `classify`."""

from wearers import epoch_table, raw_table, without_offsets, write_lines

LONDON = ["--tz", "Europe/London"]
THREE_NIGHTS = "w11 s8 w16 s7.5 w16.5 s8 w5"


def write_epochs(folder, **plans):
    folder.mkdir(exist_ok=True)
    for seed, (name, plan) in enumerate(plans.items()):
        epoch_table(plan, seed=seed).to_parquet(folder / f"{name}.parquet")
    return folder


def epochs(folder):
    study = write_epochs(
        folder / "study",
        week="w11 s8 w7 s1 w8 s8 w9 o3 w4 s7 w17 s9 w17 s9 w15 s8 w15 s7 w6",
        broken_night="w11 s3 w1 s4 w16 s3 w21 r8 w5",
        day_sleeper="w20 s7 w17 s7 w17 s7 w3",
        unworn="w11 o8 w16 s4 o5 w15 s6 o1.6 w16.4 s3 o4 s1 w5",
        gaps="w11 s3 g0.5 s4.5 w16 s6 g3 w15 s4 b1 s3 w16 s2 g5 s1 w3",
        cut_off="s3 w8 s8 w16 s13 w11 s3",
        bed_bound="s60",
        no_rest="w40",
    )
    by_minute = epoch_table(THREE_NIGHTS).resample("60s", on="timestamp").mean().round(4)
    (by_minute * [1, 1000]).to_csv(study / "by_minute_in_mg.csv")
    write_lines(study / "no_signal.csv", "name,age", "Ada,36")
    return [study, *LONDON]


def raw(folder):
    (study := folder / "study").mkdir()
    raw_table("w5 s4 g0.3 s3.7 w3", start="2024-06-03 18:00").to_parquet(study / "in_g.parquet")
    in_mg = without_offsets(raw_table("w1 s7 w1", start="2024-06-03 22:00", seed=1))
    in_mg.assign(**{axis: 1000 * in_mg[axis] for axis in "xyz"}).to_parquet(study / "in_mg.parquet")
    return [study]


def settings(folder):
    study = write_epochs(folder / "study", napper="w2 s0.4 w0.1 s0.4 w8.1 r8 w16 s6 g1 s1 w5")
    return [study, *LONDON, "--threshold", 0.63, "--min-nap-min", 20, "--nap-gap-min", 15, "--max-nonwear-pct", 10]


def diary(folder):
    study = write_epochs(folder / "study", p01=THREE_NIGHTS, p02=THREE_NIGHTS, p03=THREE_NIGHTS, p04="w11 s8 w5")
    entries = write_lines(
        folder / "diary.csv",
        "id,date,bedtime,waketime",
        "p01,2024-06-03,22:45,07:10",
        "p01,2024-06-03,22:45,07:10",
        "p01,2024-06-04,23:00,",
        "p01,2024-06-05,19:00,01:00",
        "p01,2024-06-20,23:00,07:00",
        "p02,2024-06-03,23:00,07:00",
        "p02,2024-06-03,22:00,06:00",
        "p02,2024-06-04,23:00,23:10",
        "p02,2024-06-05,23:00,13:00",
        "p03,2024-06-03,23:00,07:00",
        "p03,2024-06-04,23:00,06:30",
        "p09,2024-06-03,23:00,07:00",
    )
    edits = write_lines(
        folder / "edits.csv",
        "id,action,start,end",
        "p03,exclude,2024-06-03,",
        "p03,window,2024-06-04 23:30,2024-06-05 06:00",
    )
    return [study, *LONDON, "--diary", entries, "--corrections", edits]


def corrections(folder):
    study = write_epochs(folder / "study", p01=THREE_NIGHTS, p02=THREE_NIGHTS, p03="w40")
    edits = write_lines(
        folder / "edits.csv",
        "id,action,start,end,reviewer,edited_at",
        "p01,window,2024-06-03 23:30,2024-06-04 06:00,,",
        "p01,nap,2024-06-04 14:00,2024-06-04 14:10,,",
        "p01,wake,2024-06-05 02:00,2024-06-05 02:40,,",
        "p01,exclude,2024-06-05,,,",
        "p02,window,2024-06-03 23:00,2024-06-04 02:00,,",
        "p02,window,2024-06-04 03:00,2024-06-04 07:00,,",
        "p02,sleep,2024-06-05 01:00,2024-06-05 02:00,first,2024-07-02T10:00:00+01:00",
        "p02,nonwear,2024-06-05 01:00,2024-06-05 05:00,second,2024-07-01T10:00:00+01:00",
        "p02,wake,2024-06-06T03:00:00+02:00,2024-06-06T03:10:00+02:00,first,2024-07-03T10:00:00+01:00",
        "p03,sleep,2024-06-04 01:00,2024-06-04 03:00,,",
        "p09,exclude,2024-06-03,,,",
    )
    return [study, *LONDON, "--corrections", edits]


def manifest(folder):
    study = write_epochs(folder / "study", cut="w11 s8 w17 s7 w16 s8 w16 s8 w5")
    whole = without_offsets(epoch_table(THREE_NIGHTS, tz="America/New_York", seed=5))
    whole[:20000].to_csv(study / "pieces_1.csv", index=False)
    whole[20000:].to_csv(study / "pieces_2.csv", index=False)
    rows = write_lines(
        folder / "manifest.csv",
        "id,file,person,visit,tz,start,end,free_days,site",
        "a1,study/cut.parquet,a,1,Europe/London,2024-06-05,2024-06-07 03:00,Thu,north",
        "b1,study/pieces_*.csv,b,1,America/New_York,,2024-08-01,2024-06-05 2024-07-01,west",
        "c1,study/absent.csv,c,1,Europe/London,,,,north",
    )
    return ["--manifest", rows]


def clock_changes(folder):
    (study := folder / "study").mkdir()
    epoch_table(THREE_NIGHTS, start="2024-03-29 12:00").to_csv(study / "spring.csv", index=False)
    without_offsets(epoch_table(THREE_NIGHTS, start="2024-10-25 12:00")).to_csv(study / "autumn.csv", index=False)
    hidden = epoch_table("w11 s8 w16 s1 g3 s4 w16 s8 w5", start="2024-03-29 12:00")
    without_offsets(hidden).to_csv(study / "in_a_gap.csv", index=False)
    epoch_table("w11 s8 w5", start="2000-01-01 12:00").to_csv(study / "never_set.csv", index=False)
    return [study, *LONDON]


STUDIES = [epochs, raw, settings, diary, corrections, manifest, clock_changes]
