# Which Python runs the classifier, and starting it.

# Set when R itself runs inside Python, through rpy2. reticulate would crash there, so the host is called directly.
host_python <- function() getOption("ggirsleepclass.host")

python_source <- function() or_else(host_python()$source, system.file("python", package = "ggirsleepclass"))

requirements_file <- function(source) file.path(source, "ggir_sleepclass", "requirements.txt")

python_in <- function(environment) {
  file.path(environment, if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python")
}

own_environment <- function() file.path(tools::R_user_dir("ggirsleepclass", "data"), "venv")

# From version 1.41 on.
reticulate_provides_python <- function() {
  is_switched_off <- tolower(Sys.getenv("RETICULATE_USE_MANAGED_VENV")) %in% c("false", "0", "no")
  "py_require" %in% getNamespaceExports("reticulate") && !is_switched_off
}

# Plain values from which any R process can start the same Python.
python_runtime <- function() {
  runtime <- list(source = python_source(), libraries = .libPaths())
  if (!is.null(host_python())) {
    return(c(runtime, python = host_python()$executable))
  }
  import_bridge(runtime)
  c(runtime, python = reticulate::py_config()$python)
}

start_python <- function(runtime) {
  if (reticulate::py_available(initialize = FALSE)) {
    return(invisible())
  }
  chosen <- Sys.getenv("RETICULATE_PYTHON")
  if (!chosen %in% c("", "managed") && !file.exists(chosen) && !nzchar(Sys.which(chosen))) {
    fail("RETICULATE_PYTHON is ", chosen, ", which does not exist. Correct it, or unset it and run ",
         "sleepclass_install().")
  }
  if (!is.null(runtime$python)) {
    reticulate::use_python(runtime$python, required = TRUE)
  } else if (!nzchar(chosen)) {
    withr::local_envvar(prefer_a_python_that_works())
  }
  tryCatch(reticulate::py_config(), error = function(error) {
    fail("Python could not be started (", conditionMessage(error), "). The first start needs the internet. ",
         "Without it, run sleepclass_install(python = \"...\") with a Python of your own, and restart R.")
  })
}

# reticulate installs what is declared when it starts Python, or at once if it has started one of its own already.
.onLoad <- function(libname, pkgname) {
  if (!reticulate_provides_python()) {
    return(invisible())
  }
  py_require <- getExportedValue("reticulate", "py_require")
  libraries <- readLines(requirements_file(file.path(libname, pkgname, "python")))
  if (reticulate::py_available(initialize = FALSE)) {
    # It would add none of them if one named a library that it has, such as its own numpy, with another version.
    bare <- function(requirements) sub("[^-_.[:alnum:]].*", "", requirements)
    py_require(libraries[!bare(libraries) %in% bare(py_require()$packages)])
  } else {
    py_require(libraries, python_version = ">=3.10")
  }
}

# The environment variables that steer reticulate past an unrelated .venv. They rank below the user's own choice
# with RETICULATE_PYTHON or use_python().
prefer_a_python_that_works <- function() {
  nearby <- c(Sys.getenv("VIRTUAL_ENV"), ".venv", "venv")
  environment <- if (file.exists(python_in(own_environment()))) own_environment() else Find(has_our_libraries, nearby)
  if (!is.null(environment)) {
    reticulate::use_python(python_in(absolute_path(environment)), required = FALSE) # for reticulate before 1.29
    return(c(VIRTUAL_ENV = absolute_path(environment)))
  }
  if (reticulate_provides_python()) c(RETICULATE_USE_MANAGED_VENV = "yes") else list()
}

has_our_libraries <- function(environment) {
  nzchar(environment) && run_program(python_in(environment), c("-c", "import numpy, pandas, pyarrow, jinja2, edfio"))$ok
}
