# Every recording made here is simulated.

skip_without_python <- function() {
  if (nzchar(Sys.getenv("RETICULATE_PYTHON"))) {
    return(invisible()) # a Python that was chosen must work
  }
  works <- !inherits(try(ggirsleepclass:::python_runtime(), silent = TRUE), "try-error")
  testthat::skip_if_not(works, "no Python with the libraries; run sleepclass_install()")
}

skip_without_ggir <- function() {
  skip_without_python()
  testthat::skip_if_not(requireNamespace("GGIR", quietly = TRUE), "GGIR is not installed")
}

real_data <- function(...) {
  path <- file.path(Sys.getenv("SLEEPCLASS_DATA", testthat::test_path("../../../shared/data")), ...)
  testthat::skip_if_not(file.exists(path), "the public data sets are absent; set SLEEPCLASS_DATA")
  normalizePath(path)
}

simulation <- function(days, seed = 1L) {
  ggirsleepclass:::python_runtime()
  reticulate::import("ggir_sleepclass.simulate", convert = FALSE)$simulate(days, seed)
}

as_numbers <- function(array) unlist(reticulate::py_to_r(array$tolist()))

write_raw <- function(path, days, rate, seed = 1L) {
  dir.create(dirname(path), recursive = TRUE, showWarnings = FALSE)
  recording <- simulation(days, seed)$raw(rate)
  reticulate::import("ggir_sleepclass.simulate")$write_actigraph_csv(recording, path)
}

# Starts at noon on 6 May 2024, with a nap on the 7th from 14:00 and nonwear on the 8th from 16:00 to 19:00.
simulated_metashort <- function(days, seed = 1L) {
  epochs <- simulation(days, seed)$epochs()
  anglez <- as_numbers(epochs$anglez)
  times <- as.POSIXct("2024-05-06 12:00:00", "UTC") + 5 * (seq_along(anglez) - 1)
  data.frame(timestamp = format(times, "%Y-%m-%dT%H:%M:%S%z"), anglez = anglez, ENMO = as_numbers(epochs$enmo))
}

source(system.file("scripts", "write_part1.R", package = "ggirsleepclass"), local = TRUE)

quietly <- list(verbose = FALSE, visualreport = FALSE, do.part2.png = FALSE, do.visual = FALSE, desiredtz = "UTC")

merge_quietly <- function(dir, ...) do.call(sleepclass_merge, c(list(dir), utils::modifyList(quietly, list(...))))

checksums_of <- function(dir) checksums(dir, list.files(dir, recursive = TRUE, all.files = TRUE))

# Minutes by which SleepDurationInSpt differs from our Sleep epochs inside GGIR's window, for each night.
spt_discrepancy <- function(nights, dir) {
  vapply(seq_len(nrow(nights)), function(row) {
    epochs <- utils::read.csv(file.path(dir, "results", "sleepclass_epochs", paste0(nights$filename[row], ".csv")))
    shown <- as.POSIXct(substr(epochs$time, 1, 19), "UTC", format = "%Y-%m-%dT%H:%M:%S") + 15
    hours <- as.numeric(shown - as.POSIXct(nights$calendar_date[row], "UTC"), units = "hours")
    inside <- hours > nights$sleeponset[row] & hours < nights$wakeup[row]
    abs(sum(epochs$state[inside] == "Sleep") / 2 - 60 * nights$SleepDurationInSpt[row])
  }, 0)
}

# GGIR leaves the option `encoding` at UTF-8. In a C locale, later reads would stop at the first accent.
call_ggir <- function(...) withr::with_options(list(encoding = "native.enc"), GGIR::GGIR(...))

plain_ggir <- function(dir, ...) {
  do.call(call_ggir, c(list(mode = 2:4, datadir = "gone/study", outputdir = dirname(dir), ...), quietly))
  readLines(file.path(dir, "results", "QC", "part4_nightsummary_sleep_full.csv"))
}

# `kind` has a letter for each 5 s: awake (w), asleep (s) or off the wrist (o).
planned_metashort <- function(kind, start) {
  day <- as_numbers(simulation(3)$epochs()$anglez)
  hours <- function(from, to) day[seq(from * 720 + 1, to * 720)]
  signal <- list(w = hours(0, 10), s = c(hours(12, 18), hours(36, 42)), o = hours(52.1, 54.9))
  anglez <- numeric(length(kind))
  for (letter in names(signal)) anglez[kind == letter] <- rep_len(signal[[letter]], sum(kind == letter))
  data.frame(timestamp = format(start + 5 * (seq_along(kind) - 1), "%Y-%m-%dT%H:%M:%S%z"), anglez = anglez,
             ENMO = ifelse(kind == "w", 0.03, 0.002) * (1.5 + sin(seq_along(kind) / 50)))
}

# A study with one more part-1 file. `plan` gives the hours of each kind, as "w11 s8 w5".
planned_study <- function(plan, start = "2024-06-03 12:00", name = "p1.cwa", dir = NULL, tz = "Europe/London",
                          change = identity, frame = parent.frame()) {
  words <- strsplit(plan, " ")[[1]]
  kind <- rep(substr(words, 1, 1), round(720 * as.numeric(substring(words, 2))))
  metashort <- planned_metashort(kind, as.POSIXct(start, tz))
  metashort$anglez <- change(metashort$anglez)
  dir <- if (is.null(dir)) file.path(withr::local_tempdir(.local_envir = frame), "output_study") else dir
  write_part1(dir, name, metashort, long = list(nonwearscore = 3 * (kind[seq(180, length(kind), 180)] == "o")), tz = tz)
  dir
}

merge_study <- function(dir, ...) {
  usual <- list(mode = 2:4, do.report = 4, idloc = 6, desiredtz = "Europe/London")
  do.call(merge_quietly, c(list(dir), utils::modifyList(usual, list(...))))
}

epochs_of <- function(dir, name = "p1.cwa") {
  utils::read.csv(file.path(dir, "results", "sleepclass_epochs", paste0(name, ".csv")))
}

hours_asleep <- function(dir, from = 0, to = Inf) {
  state <- epochs_of(dir)$state
  sum(state == "Sleep" & seq_along(state) > 120 * from & seq_along(state) <= 120 * to) / 120
}

csv_file <- function(..., frame = parent.frame()) {
  path <- withr::local_tempfile(fileext = ".csv", .local_envir = frame)
  writeLines(c(...), path)
  path
}

read_result <- function(dir, pattern, arguments = list(), ...) {
  path <- c(Sys.glob(file.path(dir, "results", pattern)), "none")[1]
  read_report(path, list(sep = or_else(arguments$sep_reports, ","), dec = or_else(arguments$dec_reports, ".")), ...)
}

# Part 5's time series, which part 6 reads.
time_series <- function(dir, stem = "p1") {
  series <- file.path(dir, "meta", "ms5.outraw", "40_100_400", paste0(stem, "_sleep.RData"))
  load_rdata(series)$mdat
}

all_lines <- function(path) readLines(path, encoding = "UTF-8")

methods_of <- function(dir) paste(all_lines(file.path(dir, "results", "sleepclass_methods.md")), collapse = " ")

# Until the test ends, GGIR's function has `new` in place of `old` in its code.
local_changed_ggir <- function(name, old, new, frame = parent.frame()) {
  real <- changed <- asNamespace("GGIR")[[name]]
  body(changed) <- str2lang(gsub(old, new, paste(deparse(body(real)), collapse = "\n"), fixed = TRUE))
  local_binding(asNamespace("GGIR"), name, changed, frame)
}

local_binding <- function(namespace, name, value, frame = parent.frame()) {
  real <- namespace[[name]]
  unlockBinding(name, namespace)
  assign(name, value, namespace)
  withr::defer(assign(name, real, namespace), frame)
}
