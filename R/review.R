#' Look at the nights of a merged folder, and correct them
#'
#' Opens a page in your browser that shows each night. Nights with a check, which is something unusual that is worth a
#' look, come first. You can move a night's window, exclude a night, or mark time as sleep, wake, nonwear or a nap.
#' Every edit is saved at once to `corrections.csv` in `dir`.
#'
#' When you are done, press Esc or Ctrl+C in R. Then call [sleepclass_merge()] again with your usual arguments. It reads
#' the corrections, and processes only the recordings that you edited.
#'
#' The page needs no internet and no raw files, and only this computer can open it.
#'
#' @param dir A merged GGIR output folder, such as `"output_mystudy"`, or an output folder of the command line.
#' @param browse Whether to open the browser. The address is printed either way.
#' @param reviewer The name that is saved with each edit. By default, your login name.
#' @param date_order `"dmy"`, `"mdy"` or `"ymd"`, if a spreadsheet has rewritten the dates in `corrections.csv`. They
#'   are then written back in the form 2024-05-31.
#' @return Invisibly, the path of the corrections file.
#' @examples
#' \dontrun{
#' sleepclass_review("results/output_mystudy")
#' sleepclass_merge("results/output_mystudy", loglocation = "sleeplog.csv") # with the arguments that it had before
#' }
#' @export
sleepclass_review <- function(dir, browse = interactive(), reviewer = NULL, date_order = NULL) {
  dir <- absolute_path(path.expand(dir))
  runtime <- python_runtime()
  arguments <- list(python = runtime$python, folder = dir, reviewer = reviewer, date_order = date_order)
  on.exit(stop_review(runtime))
  address <- call_python(runtime, "start_review", arguments)
  tryCatch({
    message("Review the nights at ", address, "\nPress Esc or Ctrl+C here when you are done.")
    if (browse) utils::browseURL(address)
    repeat Sys.sleep(1)
  }, interrupt = function(condition) NULL)
  invisible(file.path(dir, "corrections.csv"))
}

# The interrupt may have reached Python too, and then ends the first call that it gets.
stop_review <- function(runtime) {
  ask <- function(...) call_python(runtime, "stop_review")
  tryCatch(ask(), interrupt = ask, error = ask)
}
