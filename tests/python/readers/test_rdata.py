"""Our reader of R's saved workspaces, against the rdata package."""

import numpy as np
import pytest
import rdata

from ggir_sleepclass import SleepclassError, classify, read

MAKE = """
time <- format(as.POSIXct("2024-05-06 12:00", "UTC") + 5 * (0:719), "%Y-%m-%dT%H:%M:%S%z")
M <- list(metashort = data.frame(timestamp = {0}(time), anglez = round(80 * sin(1:720), 4), ENMO = 1:720 / 1e4),
          metalong = data.frame(timestamp = time[c(1, 181, 361, 541)], nonwearscore = 0:3),
          windowsizes = c(5, 900, 3600), filecorrupt = FALSE, filetooshort = FALSE)
I <- list(call = quote(f(x)), e = new.env(), z = 1i)
save(M, I, file = "{1}", {2})
"""


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("times", "how"), [("identity", "version = 3"), ("factor", "version = 2"), ("identity", 'compress = "xz"')]
)
def test_part1_files_read_as_with_rdata(rscript, tmp_path, times, how):
    path = tmp_path / "meta_p01.cwa.RData"
    rscript(MAKE.format(times, path.as_posix(), how))
    theirs = rdata.read_rda(path)["M"]["metashort"]
    ours = read(path)
    np.testing.assert_array_equal(ours.anglez, theirs["anglez"])
    np.testing.assert_array_equal(ours.enmo, theirs["ENMO"])
    assert ours.to_frame()["timestamp"].iloc[0].isoformat() == "2024-05-06T12:00:00+00:00"
    path.write_bytes(path.read_bytes()[:1500])
    with pytest.raises(SleepclassError, match="cut short"):
        read(path)


@pytest.mark.parametrize("zones", [{}, {"tz": "UTC"}, {"tz": "Europe/London", "device_tz": "Etc/GMT-1"}])
def test_part1_pieces_keep_the_devices_clock_in_the_zone_that_ggir_used(rscript, tmp_path, zones):
    # The clock stays on summer time, so GGIR reads the second file's 02:00 an hour late.
    for number, start in enumerate(["2024-10-27 00:00", "2024-10-27 02:00"]):
        script = MAKE.format("identity", f"{tmp_path.as_posix()}/meta_p{number}.cwa.RData", "list = 'desiredtz_part1'")
        rscript(f"desiredtz_part1 <- 'Europe/London'\n{script}".replace("2024-05-06 12:00", start))
    epochs = classify(tmp_path, id_pattern="^p", **zones).epochs
    assert len(epochs) == 240 and epochs["time"][0].timestamp() == 1729987200
