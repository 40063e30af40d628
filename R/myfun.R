#' The classifier as GGIR's external function
#'
#' Returns a hook: a list that you give to `GGIR()` as its argument `myfun`. Part 1 then labels each whole recording as
#' sleep, wake or nonwear, and parts 3 to 5 use that sleep. Our nonwear becomes GGIR's invalid time. The naps are
#' written to `results/sleepclass_naps.csv`.
#'
#' The labels are stored in the part-1 files. Later runs of plain GGIR therefore keep them, and need neither `myfun` nor
#' this package. If part 1 has already been run without the hook, `GGIR()` stops unless you give `overwrite = TRUE`.
#'
#' With the hook, GGIR's own guider still finds each night. Use [sleepclass_ggir()] instead to have our rest window (the
#' time from lying down to getting up) as the guider, and our columns in the reports.
#'
#' If you call the list's `FUN` yourself, it returns the labels or the features of the block of data that you give it.
#'
#' @param output `"labels"` adds the column `wake_sleep` (Wake, Sleep or Nonwear); `"features"` adds a numeric
#'   column for each feature.
#' @param model The name of a model that comes with the package, or the path of a model file.
#' @param set Which group of features to compute for `output = "features"`. By default, the one that the model reads.
#' @param threshold An epoch is Sleep if its probability of sleep is at least this. With the default model, it applies
#'   only within the nights. Keep the default, which is the model's own threshold, unless you expect a sleep efficiency
#'   under 75%. In that case, try 0.63.
#' @param stages Whether to add the column `sleep_stage`. The stages are rough, and fit for group averages at best:
#'   F1 against polysomnography is 0.14 for N1, 0.27 for N2, 0.26 for N3 and 0.21 for REM.
#' @return A list for GGIR's argument `myfun`.
#' @examples
#' hook <- sleepclass_myfun()
#' hour_of_movement <- matrix(rnorm(3 * 36000, sd = 0.2), ncol = 3) + rep(c(0, 0.6, 0.8), each = 36000)
#' table(hook$FUN(hour_of_movement, hook$parameters))
#'
#' \dontrun{
#' GGIR::GGIR(datadir = "mystudy", outputdir = "results", myfun = sleepclass_myfun())
#' }
#' @export
sleepclass_myfun <- function(output = c("labels", "features"), model = "default", set = NULL, threshold = NULL,
                             stages = FALSE) {
  output <- match_choice(output, c("labels", "features"))
  if (output == "labels" && !is.null(set)) fail("`set` is only for output = \"features\". Leave it out for labels.")
  if (requireNamespace("GGIR", quietly = TRUE)) check_internals()
  classifier <- new_classifier(as_settings(model = model, threshold = threshold, stages = stages), output, set)
  structure(new_hook(classifier), class = "sleepclass_hook")
}

new_hook <- function(classifier) {
  plan <- classifier$hook
  hook <- list(
    FUN = portable(run_hook),
    parameters = classifier,
    expected_sample_rate = plan$rate,
    expected_unit = "g",
    minlength = 1,
    outputres = 30,
    colnames = plan$columns
  )
  of_output <- if (plan$output == "labels") {
    list(outputtype = "character", aggfunction = portable(most_common))
  } else {
    list(outputtype = "numeric", aggfunction = mean, reporttype = rep("scalar", length(plan$columns)))
  }
  # GGIR refuses elements that it does not know.
  structure(c(hook, of_output), classifier = classifier)
}

# It only stores what the model takes from raw samples, through GGIR's documented interface. NULL if that is nothing.
measuring_hook <- function(classifier) {
  classifier$hook[c("output", "columns")] <- list("measures", classifier$hook$measures)
  if (length(classifier$hook$columns) > 0) new_hook(classifier)
}

# In part 1 it returns placeholders, and the whole recording is labelled at the end.
run_hook <- function(data, parameters) {
  plan <- parameters$hook
  frame <- if (plan$output != "measures") part1_frame(parameters)
  if (is.null(frame)) {
    return(block_columns(data, parameters, plan$output, plan$columns))
  }
  before_saving(frame, function(stored, tz) finish_part1(stored, tz, frame$sleepclass_measures, parameters))
  if (length(plan$measures) == 0) {
    return(matrix(0, 1, length(plan$columns))) # GGIR resamples `data` only if it is looked at
  }
  measures <- block_columns(data, parameters, "measures", plan$measures)
  rows <- NROW(frame$sleepclass_measures) + seq_len(nrow(measures))
  frame$sleepclass_measures <- rbind(frame$sleepclass_measures, measures)
  matrix(rows, length(rows), length(plan$columns))
}

block_columns <- function(data, classifier, output, columns) {
  if (!NCOL(data) %in% 3:4) fail("The hook takes the columns x, y and z, or time, x, y and z.")
  xyz <- as.matrix(data[, ncol(data) - 2:0, drop = FALSE])
  arguments <- list(settings = classifier$settings, output = output, sets = classifier$hook$sets)
  values <- call_python(classifier$runtime, "hook", arguments, list(xyz = xyz))
  matrix(values, ncol = length(columns))
}

most_common <- function(values) {
  distinct <- unique(values)
  distinct[which.max(tabulate(match(values, distinct)))]
}
