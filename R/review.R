#' Look at the nights of a merged folder, and correct them
#'
#' Opens a page in your browser that shows each night, those with a check first. Every edit is saved at once to
#' `corrections.csv` in `dir`. Press Esc or Ctrl+C in R when you are done, and call [sleepclass_merge()] again with
#' your usual arguments: it reads that file, and redoes only the recordings concerned.
#'
#' The page needs no internet and no raw files, and only this computer can open it.
#'
#' @param dir A merged GGIR output folder, such as `"output_mystudy"`, or an output folder of the command line.
#' @param browse Whether to open the browser. The address is printed either way.
#' @return Invisibly, the path of the corrections file.
#' @examples
#' \dontrun{
#' sleepclass_review("results/output_mystudy")
#' sleepclass_merge("results/output_mystudy")
#' }
#' @export
sleepclass_review <- function(dir, browse = interactive()) {
  dir <- absolute_path(path.expand(dir))
  runtime <- python_runtime()
  address <- call_python(runtime, "start_review", list(folder = dir))
  on.exit(call_python(runtime, "stop_review"))
  message("Review the nights at ", address, "\nPress Esc or Ctrl+C here when you are done.")
  if (browse) utils::browseURL(address)
  # The page is served only while Python runs, and R can be interrupted only in between.
  tryCatch(repeat {
    call_python(runtime, "serve_review")
    Sys.sleep(0.001)
  }, interrupt = function(condition) NULL)
  invisible(file.path(dir, "corrections.csv"))
}
