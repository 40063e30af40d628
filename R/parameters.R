# GGIR's parameters that cannot go with our labels are refused before any work, and those that we replace are named.

replaced_parameters <- c("HASIB.algo", "anglethreshold", "timethreshold", "Sadeh_axis", "oakley_threshold")
guider_options <- "^(HASPT[.]|HDCZA_|HorAngle_|spt_|guider_cor_)"
usable_epoch_seconds <- c(1, 2, 3, 5, 6, 10, 15, 30, 60)
newest_tested_ggir <- "3.3-7"

warn_of_newer_ggir <- function(version = require_ggir()) {
  if (version > newest_tested_ggir) {
    warn("GGIR ", format(version), " is newer than ", newest_tested_ggir, ", the newest that this package was ",
         "tested with. Check the reports, or update ggirsleepclass.")
  }
}

# `ggir` has all `parameters` in force, and the `input` of the call.
check_parameters <- function(ggir) {
  parameters <- ggir$parameters
  for (name in c("HASIB.algo", "HASPT.algo")) {
    if ("NotWorn" %in% parameters[[name]]) {
      fail(name, " = \"NotWorn\" takes time off the wrist for sleep, and our labels call it nonwear. ",
           "Use plain GGIR for a study in which the device is off at night.")
    }
  }
  if (length(parameters$TimeSegments2ZeroFile) > 0) {
    fail("TimeSegments2ZeroFile turns time off the wrist into rest, and our labels call it nonwear. ",
         "Set it to NULL, or use plain GGIR.")
  }
  if (parameters$dataFormat != "raw") {
    fail("dataFormat = \"", parameters$dataFormat, "\" has no anglez, which sleep is classified from. Give raw data.")
  }
  given <- Filter(function(value) !identical(value, our_algorithm), ggir$input)
  replaced <- intersect(names(given), replaced_parameters)
  if (length(replaced) > 0) {
    warn(toString(replaced), ": this has no effect, since our labels replace GGIR's own sleep detection. ",
         "Choose it with `model` and `threshold`.")
  }
}

# Ours, unless the user has asked for another of GGIR's guiders, or has tuned it. `asked` is NULL by default.
choose_guider <- function(asked, ggir) {
  # A config file also has the defaults of the GGIR that wrote it, so there only the choice of a guider counts.
  choices <- c("def.noc.sleep", "HASPT.algo", "consider_marker_button")
  defaults <- GGIR::load_params(topic = "sleep")$params_sleep
  is_changed <- function(name) !identical(as.character(ggir$parameters[[name]]), as.character(defaults[[name]]))
  tuned <- Filter(is_changed, union(choices, grep(guider_options, names(ggir$input), value = TRUE)))
  if (identical(asked, "sleepclass") && length(tuned) > 0) {
    if ("def.noc.sleep" %in% tuned) {
      fail("def.noc.sleep sets the night's window, and so does guider = \"sleepclass\". Leave one of the two out.")
    }
    warn(toString(tuned), ": this has no effect, since guider = \"sleepclass\" replaces GGIR's guider.")
  }
  or_else(asked, if (length(tuned) > 0) "ggir" else "sleepclass")
}

joins_or_splits <- function(parameters) length(c(parameters$maxRecordingInterval, parameters$recording_split_times)) > 0

# As one of our settings.
wear_site_of <- function(parameters) {
  if (parameters$sensor.location != "wrist") list(wear_site = parameters$sensor.location)
}

style_of <- function(parameters) list(sep = parameters$sep_reports, dec = parameters$dec_reports)

# These count only if part 1 is still to run. Part-1 files that exist speak for themselves.
check_part1_parameters <- function(parameters) {
  if (!parameters$do.anglez) fail("do.anglez = FALSE leaves out what sleep is classified from. Set it to TRUE.")
  if (!parameters$windowsizes[1] %in% usable_epoch_seconds) {
    fail("windowsizes begins with ", parameters$windowsizes[1], "; the epochs must be 60 s or divide 30 s. ",
         "Use windowsizes = c(5, 900, 3600).")
  }
}
