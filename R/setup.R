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
#' @param python A Python of version 3.10 or later to build the environment from. By default the first on the `PATH`
#'   that reticulate can start is taken.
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
  home <- own_environment()
  target <- python_in(home)
  if (!is.null(python) || !is_whole_environment(target)) {
    search <- find_python(path.expand(or_else(python, usual_pythons())))
    if (is.null(search$found) && is.null(python) && reticulate_provides_python()) {
      unlink(home, recursive = TRUE, expand = FALSE) # it does not work, and would be preferred
      provided <- python_runtime()$python
      message("reticulate provides Python, at ", provided, ". Nothing else needs to be installed.")
      return(invisible(provided))
    }
    if (is.null(search$found)) {
      fail("No Python of version 3.10 or later that R can use was found.\n", search$faults,
           "Use the one that reticulate 1.41 or later provides. Or install one from python.org, and give its path: ",
           "sleepclass_install(python = \"...\").")
    }
    dir.create(home, recursive = TRUE, showWarnings = FALSE)
    run_step(search$found, c("-m", "venv", "--clear", home), "Check that folder's permissions and the free space.")
  }
  requirements <- requirements_file(python_source())
  run_step(target, c("-m", "pip", "install", "--quiet", "-r", requirements), "Check the internet connection.")
  message("Python is set up at ", target, ".")
  if (nzchar(Sys.getenv("RETICULATE_PYTHON"))) message("It is used only while RETICULATE_PYTHON is unset.")
  if (reticulate::py_available(initialize = FALSE)) message("Restart R to use it.")
  invisible(target)
}

# A build that failed halfway leaves a Python without pip.
is_whole_environment <- function(python) run_program(python, c("-c", "import pip"))$ok && start_in_fresh_r(python)$ok

usual_pythons <- function() {
  on_path <- Sys.which(c("python3", "python", paste0("python3.", 14:10), "py"))
  setdiff(c(Sys.getenv("RETICULATE_PYTHON"), on_path), "")
}

# The first that can be used is `found`. If there is none, `faults` has a line for each.
find_python <- function(candidates) {
  faults <- character()
  for (python in candidates) {
    fault <- python_fault(python)
    if (is.null(fault)) {
      return(list(found = python))
    }
    faults <- c(faults, paste0("- ", python, " ", fault, "\n"))
  }
  list(faults = faults)
}

# Each fault, and Python code that fails on it. reticulate never picks a Store or free-threaded Python itself, but
# takes one that it is given.
python_tests <- c(
  "does not run." = "pass",
  "is older than 3.10." = "import sys; sys.exit(sys.version_info < (3, 10))",
  "comes from the Microsoft Store." = "import sys; sys.exit('WindowsApps' in sys.base_prefix)",
  "is a free-threaded build." = "import sys, sysconfig; sys.exit(sysconfig.get_config_var('Py_GIL_DISABLED'))",
  "lacks venv or ensurepip. On Debian and Ubuntu, install python3-venv." = "import venv, ensurepip"
)

# Why no environment for R can be made from this Python, or NULL.
python_fault <- function(python) {
  for (fault in names(python_tests)) {
    if (!run_program(python, c("-c", python_tests[[fault]]))$ok) {
      return(fault)
    }
  }
  trial <- withr::local_tempdir()
  outcome <- run_program(python, c("-m", "venv", "--without-pip", trial))
  if (outcome$ok) outcome <- start_in_fresh_r(python_in(trial))
  cause <- utils::tail(outcome$output, 1)
  if (!outcome$ok) paste0("cannot be started by reticulate ", utils::packageVersion("reticulate"), ": ", cause)
}

# reticulate itself judges the shared library, the architecture and the version: 1.28 cannot start Python 3.12.
# It starts only one Python in each R process.
start_in_fresh_r <- function(python) {
  withr::local_envvar(RETICULATE_PYTHON = python, RETICULATE_USE_MANAGED_VENV = "no",
                      R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  code <- paste("tryCatch(suppressWarnings(reticulate::py_config()), error = function(error) {",
                "writeLines(head(readLines(textConnection(conditionMessage(error))), 1)); quit(status = 1) })")
  run_program(file.path(R.home("bin"), "Rscript"), c("--vanilla", "-e", code))
}

run_program <- function(command, arguments) {
  output <- tryCatch(suppressWarnings(system2(command, shQuote(arguments), stdout = TRUE, stderr = TRUE)),
                     error = function(error) structure(conditionMessage(error), status = 127)) # no such program
  list(ok = is.null(attr(output, "status")), output = output)
}

run_step <- function(command, arguments, advice) {
  outcome <- run_program(command, arguments)
  if (!outcome$ok) {
    fail("`", paste(c(command, arguments), collapse = " "), "` failed. ", advice, "\n",
         paste(utils::tail(outcome$output, 5), collapse = "\n"))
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
