#' Set up the Python side
#'
#' With reticulate 1.41 or later you need neither function: reticulate downloads Python and the libraries the first
#' time that you classify.
#'
#' `sleepclass_install()` is for an older reticulate, and for clusters whose nodes have no internet. It makes a
#' virtual environment from a Python on the machine, in `tools::R_user_dir("ggirsleepclass")`. That environment is
#' then used unless you choose another with `RETICULATE_PYTHON` or [reticulate::use_python()].
#'
#' `sleepclass_check()` tries each piece, and says what is wrong and how to mend it.
#'
#' @param python A Python of version 3.10 or later to build the environment from. By default one is looked for.
#' @return `sleepclass_install()` returns the path of the new Python, and `sleepclass_check()` whether all is
#'   well, both invisibly.
#' @examples
#' \dontrun{
#' sleepclass_install()
#' }
#' sleepclass_check()
#' @export
sleepclass_install <- function(python = NULL) {
  # R puts the system's libraries first, which makes a pyenv or conda Python load another's libpython, and lose SSL.
  libraries <- Sys.getenv("LD_LIBRARY_PATH")
  if (nzchar(libraries)) {
    own <- grep("^/(usr/)?lib", strsplit(libraries, ":")[[1]], invert = TRUE, value = TRUE)
    withr::local_envvar(LD_LIBRARY_PATH = paste(own, collapse = ":"))
  }
  target <- python_in(own_environment())
  if (!is.null(python) || !is_usable_python(target)) {
    usual <- c(Sys.getenv("RETICULATE_PYTHON"), Sys.which(c("python3", "python", paste0("python3.", 14:10), "py")))
    found <- Find(is_usable_python, or_else(python, usual))
    if (is.null(found) && is.null(python) && reticulate_provides_python()) {
      provided <- python_runtime()$python
      message("reticulate provides Python, at ", provided, ". Nothing else needs to be installed.")
      return(invisible(provided))
    }
    if (is.null(found)) {
      fail("No Python of version 3.10 or later was found. Update reticulate to 1.41 or later, which provides one. ",
           "Or install one from python.org, and give its path: sleepclass_install(python = \"...\").")
    }
    home <- own_environment()
    dir.create(home, recursive = TRUE, showWarnings = FALSE)
    run_step(found, c("-m", "venv", "--clear", home), "On Debian and Ubuntu, install python3-venv first.")
  }
  requirements <- requirements_file(python_source())
  run_step(target, c("-m", "pip", "install", "--quiet", "-r", requirements), "Check the internet connection.")
  message("Python is set up at ", target, ".")
  if (reticulate::py_available(initialize = FALSE)) message("Restart R to use it.")
  invisible(target)
}

is_usable_python <- function(python) {
  test <- shQuote("import sys; sys.exit(sys.version_info < (3, 10))")
  nzchar(python) && suppressWarnings(system2(python, c("-c", test), stdout = FALSE, stderr = FALSE)) == 0
}

run_step <- function(command, arguments, advice) {
  output <- suppressWarnings(system2(command, shQuote(arguments), stdout = TRUE, stderr = TRUE))
  if (!is.null(attr(output, "status"))) {
    fail("`", paste(c(command, arguments), collapse = " "), "` failed. ", advice, "\n",
         paste(utils::tail(output, 5), collapse = "\n"))
  }
}

#' @rdname sleepclass_install
#' @export
sleepclass_check <- function() {
  passes <- function(label, check) {
    outcome <- tryCatch(list(ok = TRUE, text = check), error = function(e) list(ok = FALSE, text = conditionMessage(e)))
    message(if (outcome$ok) "ok       " else "PROBLEM  ", label, ": ", outcome$text)
    outcome$ok
  }
  python <- passes("Python", python_runtime()$python) && passes("Classifier", {
    hook <- new_hook(new_classifier(list()))
    labels <- hook$FUN(matrix(c(0, 0, 1), 600, 3, byrow = TRUE), hook$parameters)
    paste("labelled a test block of", nrow(labels), "epochs")
  })
  ggir <- passes("GGIR", {
    check_internals()
    check_part5_steps()
    format(require_ggir())
  })
  invisible(python && ggir)
}

require_ggir <- function() {
  if (!requireNamespace("GGIR", quietly = TRUE) || utils::packageVersion("GGIR") < "3.2.10") {
    fail("GGIR 3.2-10 or later is needed. Run install.packages(\"GGIR\").")
  }
  utils::packageVersion("GGIR")
}
