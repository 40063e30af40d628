#' Classify, or compute features, without GGIR
#'
#' `sleepclass_classify()` classifies each 30 s as sleep, wake or nonwear, and summarises the nights and naps. Each
#' night is measured within its rest window, which is the time from lying down to getting up. `sleepclass_features()`
#' returns the features, which are the numbers that a model classifies from.
#'
#' @param x A data frame with the columns `time`, `x`, `y`, `z`, or with `timestamp`, `anglez`, `ENMO` (such as
#'   GGIR's `M$metashort`). Or the path of a device file, a table, or GGIR output. You may leave `x` out if you give a
#'   `manifest`, which is a table that lists your recordings by `id` and `file`.
#' @param model The name of a model that comes with the package, or the path of a model file.
#' @param set Which group of features to compute. The default model reads `"night"`.
#' @param tz The study's time zone, such as `"Europe/London"`. By default, the zone of the data's own times.
#' @param ... Further arguments of Python's `classify()` or `features()`, such as `device_tz`, `date_order`,
#'   `manifest`, `id_pattern`, `diary`, `threshold`, `min_nap_min` or `nap_gap_min`.
#'   `diary`, `corrections` and `manifest` each take a path or a data frame.
#'   `stages = TRUE` adds sleep stages, which are rough and fit for group averages at best.
#' @return `sleepclass_classify()` returns a list of the data frames `epochs`, `nights`, `naps`, `days`, `summary`,
#'   `events` and `failures`, with `print()`, `summary()` and `plot()` methods. With a diary it also has
#'   `diary_entries`. `sleepclass_features()` returns a data frame with a row for each 30 s.
#' @examples
#' # One simulated night: the wrist turns often by day, and seldom from 23:00 to 07:00.
#' set.seed(1)
#' time <- as.POSIXct("2024-06-03 18:00", "Europe/London") + seq(0, 16 * 3600 - 5, by = 5)
#' asleep <- format(time, "%H") >= "23" | format(time, "%H") < "07"
#' turns <- cumsum(runif(length(time)) < ifelse(asleep, 0.005, 0.7)) + 1
#' anglez <- runif(max(turns), -60, 60)[turns] + sin(seq_along(time) / 90)
#' epochs <- data.frame(timestamp = time, anglez = anglez, ENMO = ifelse(asleep, 0.002, 0.03))
#'
#' result <- sleepclass_classify(epochs)
#' result$nights[c("calendar_date", "onset", "wakeup", "tst_min", "valid", "reason_code")]
#' head(sleepclass_features(epochs))[1:5]
#'
#' result
#' summary(result)$mean_tst_min
#' plot(result)
#' @export
sleepclass_classify <- function(x, model = "default", tz = NULL, ...) {
  settings <- as_settings(model = model, tz = tz, ...)
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  for (name in intersect(names(Filter(is.data.frame, settings)), c("diary", "corrections", "manifest"))) {
    settings[[name]] <- as_typed_file(settings[[name]], name, folder, tz)
  }
  reply <- call_with_source("classify", if (!missing(x)) x, settings)
  tables <- lapply(reply$tables, as_data_frame)
  structure(tables, class = "sleepclass", anglez = round(reply$anglez, 2), zones = unlist(reply$zones))
}

#' @rdname sleepclass_classify
#' @export
sleepclass_features <- function(x, set = "night", tz = NULL, ...) {
  as_data_frame(call_with_source("features", x, as_settings(set = set, tz = tz, ...)))
}

call_with_source <- function(action, x, settings) {
  if (is.character(x) || is.null(x)) {
    paths <- I(path.expand(as.character(x)))
    return(call_python(python_runtime(), action, list(settings = settings, path = paths)))
  }
  if (!is.data.frame(x)) fail("x must be a data frame or a path, not ", class(x)[1], ". Use as.data.frame() first.")
  columns <- as.list(x)
  is_time <- vapply(columns, inherits, TRUE, "POSIXt")
  columns[is_time] <- lapply(columns[is_time], as.POSIXct)
  is_number <- is_time | vapply(columns, is.numeric, TRUE)
  text <- lapply(columns[!is_number], function(column) I(as.character(column)))
  arguments <- list(settings = settings, text = text, zones = lapply(columns[is_time], zone_of))
  call_python(python_runtime(), action, arguments, lapply(columns[is_number], as.numeric))
}

zone_of <- function(times) {
  known <- c(attr(times, "tzone")[1], Sys.getenv("TZ"))
  if (!any(nzchar(known))) known <- suppressWarnings(Sys.timezone())
  c(known[nzchar(known) & !is.na(known)], "UTC")[1]
}
