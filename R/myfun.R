#' The classifier as GGIR's external function
#'
#' Give the result to `GGIR()` as `myfun`. GGIR then labels each block of raw data in part 1, and parts 3 to 5 use
#' that sleep.
#'
#' With `output = "labels"` the part-1 files gain a text column, and GGIR's part 2 fails on such files unless it is
#' given the same `myfun`. [sleepclass_ggir()] has no such catch, and also reports naps and nonwear.
#'
#' @param output `"labels"` adds the column `wake_sleep` (Wake, Sleep or Nonwear); `"features"` adds a numeric
#'   column for each feature.
#' @param model The name of a shipped model, or the path of a model file.
#' @param set The feature set, for `output = "features"`. By default the model's own.
#' @param threshold The probability from which an epoch is Sleep. By default the model's own. With the default
#'   model it applies to the nights alone; keep it unless you expect a sleep efficiency under 75%, and then try 0.63.
#' @param stages Whether to add the column `sleep_stage`. Stages from movement are for group averages at best:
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
  output <- match.arg(output)
  if (output == "labels" && !is.null(set)) fail("`set` goes with output = \"features\"; a model knows its own set.")
  new_hook(new_classifier(as_settings(model = model, threshold = threshold, stages = stages), output, set))
}

new_hook <- function(classifier) {
  plan <- classifier$hook
  hook <- list(
    FUN = portable(run_hook),
    parameters = list(runtime = classifier$runtime, settings = classifier$settings, output = plan$output,
                      sets = I(plan$sets), width = length(plan$columns)),
    expected_sample_rate = plan$rate,
    expected_unit = "g",
    minlength = 1,
    outputres = 30,
    colnames = plan$columns
  )
  if (plan$output == "labels") {
    return(c(hook, outputtype = "character", aggfunction = portable(most_common)))
  }
  c(hook, list(outputtype = "numeric", aggfunction = mean, reporttype = rep("scalar", length(plan$columns))))
}

run_hook <- function(data, parameters) {
  if (!NCOL(data) %in% 3:4) fail("The hook takes the columns x, y and z, or time, x, y and z.")
  xyz <- as.matrix(data[, ncol(data) - 2:0, drop = FALSE])
  values <- call_python(parameters$runtime, "hook", parameters[c("settings", "output", "sets")], list(xyz = xyz))
  matrix(values, ncol = parameters$width)
}

most_common <- function(values) {
  distinct <- unique(values)
  distinct[which.max(tabulate(match(values, distinct)))]
}
