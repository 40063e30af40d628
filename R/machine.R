# GGIR's results follow the machine's zone, locale and options, and it leaves some options changed.

# Until the calling function ends.
local_neutral_machine <- function(tz = NULL, frame = parent.frame()) {
  chosen <- list(encoding = "native.enc", OutDec = ".", digits = 7, scipen = 0, warn = getOption("warn"))
  withr::local_options(chosen, .local_envir = frame)
  withr::local_envvar(TZ = or_else(tz, Sys.getenv("TZ", NA)), .local_envir = frame)
  locale <- c(LC_COLLATE = "C", LC_TIME = "C", LC_CTYPE = Sys.getlocale("LC_CTYPE"))
  withr::local_locale(locale, .local_envir = frame)
  # In a batch job's C locale, GGIR stops reading a file at its first accent.
  for (name in c("C.UTF-8", "en_US.UTF-8")) {
    if (Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX")) suppressWarnings(Sys.setlocale("LC_CTYPE", name))
  }
}

# Runs `work`, and returns its `error` and `warnings` as text, which a parallel worker can hand back.
attempt <- function(work) {
  warnings <- character()
  devices <- grDevices::dev.list()
  withr::local_options(warn = 0)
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
