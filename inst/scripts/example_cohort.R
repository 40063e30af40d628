# Writes GGIR's part-1 files for twelve simulated people into output_cohort, with sleeplog.csv and people.csv.
local({
  stopifnot(suppressMessages(ggirsleepclass::sleepclass_check()))
  source(system.file("scripts", "write_part1.R", package = "ggirsleepclass"), local = TRUE)
  simulate <- reticulate::import("ggir_sleepclass.simulate", convert = FALSE)$simulate
  numbers <- function(array) unlist(reticulate::py_to_r(array$tolist()))
  hours <- function(from, to) seq(from * 720 + 1, to * 720)

  people <- data.frame(ID = sprintf("p%02d", 1:12), group = rep(c("control", "patient"), 6))
  for (number in seq_len(nrow(people))) {
    epochs <- simulate(3, number)$epochs()
    signal <- data.frame(anglez = numbers(epochs$anglez), ENMO = numbers(epochs$enmo))
    # The patients are up for three quarters of an hour each night, and one person leaves the device off for a night.
    if (people$group[number] == "patient") {
      for (day in 0:2) signal[hours(24 * day + 15, 24 * day + 15.75), ] <- signal[hours(day, day + 0.75), ]
    }
    is_unworn <- seq_len(nrow(signal)) %in% c(hours(52, 55), if (number == 3) hours(34, 44))
    signal[is_unworn, ] <- signal[rep_len(hours(52.1, 54.9), sum(is_unworn)), ]
    times <- as.POSIXct("2024-05-06 12:00", "Europe/London") + 5 * (seq_len(nrow(signal)) - 1)
    write_part1("output_cohort", paste0(people$ID[number], ".cwa"),
                cbind(timestamp = format(times, "%Y-%m-%dT%H:%M:%S%z"), signal),
                long = list(nonwearscore = 3 * is_unworn[seq(1, nrow(signal), 180)]), tz = "Europe/London")
  }

  log <- data.frame(ID = people$ID, matrix(c("23:00:00", "07:00:00"), nrow(people), 6, byrow = TRUE))
  names(log)[-1] <- paste0(c("onset", "wakeup"), rep(1:3, each = 2))
  log[5, c("onset3", "wakeup3")] <- ""
  log[8, -1] <- ""
  utils::write.csv(log, "sleeplog.csv", row.names = FALSE)
  utils::write.csv(people, "people.csv", row.names = FALSE)
})
