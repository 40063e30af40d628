# GGIR's results follow the machine's zone, locale and options, and it leaves some options changed.

# Until the calling function ends.
local_neutral_machine <- function(tz = NULL, frame = parent.frame()) {
  locale <- vapply(c("LC_CTYPE", "LC_COLLATE", "LC_TIME"), Sys.getlocale, "")
  zone <- Sys.getenv("TZ", NA)
  chosen <- options(encoding = "native.enc", OutDec = ".", digits = 7, scipen = 0, warn = getOption("warn"))
  restore <- function() {
    options(chosen)
    for (category in names(locale)) Sys.setlocale(category, locale[[category]])
    if (is.na(zone)) Sys.unsetenv("TZ") else Sys.setenv(TZ = zone)
  }
  do.call(on.exit, list(as.call(list(restore)), add = TRUE, after = FALSE), envir = frame)

  for (category in c("LC_COLLATE", "LC_TIME")) Sys.setlocale(category, "C")
  # In a batch job's C locale, GGIR stops reading a file at its first accent.
  for (name in c("C.UTF-8", "en_US.UTF-8")) {
    if (Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX")) suppressWarnings(Sys.setlocale("LC_CTYPE", name))
  }
  if (!is.null(tz)) Sys.setenv(TZ = tz)
}

# Runs `work`, and returns its `error` and `warnings` as text, which a parallel worker can hand back.
attempt <- function(work) {
  warnings <- character()
  devices <- grDevices::dev.list()
  chosen <- options(warn = 0)
  on.exit(options(chosen))
  keep <- function(warning) {
    if (getOption("warn") >= 0) warnings <<- c(warnings, trimws(conditionMessage(warning))) # as GGIR silences some
    tryInvokeRestart("muffleWarning")
  }
  error <- tryCatch({
    withCallingHandlers(work, warning = keep)
    NULL
  }, error = conditionMessage)
  for (device in setdiff(grDevices::dev.list(), devices)) grDevices::dev.off(device)
  list(error = error, warnings = warnings)
}
