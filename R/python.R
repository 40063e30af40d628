# Talking to Python. Nothing here keeps a Python handle, so all of it can be sent to a parallel worker.

# Set when R itself runs inside Python, through rpy2. reticulate would crash there, so the host is called directly.
host_python <- function() getOption("ggirsleepclass.host")

python_source <- function() or_else(host_python()$source, system.file("python", package = "ggirsleepclass"))

requirements_file <- function(source) file.path(source, "ggir_sleepclass", "requirements.txt")

own_python <- function() {
  home <- file.path(tools::R_user_dir("ggirsleepclass", "data"), "venv")
  file.path(home, if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python")
}

fail <- function(...) stop(..., call. = FALSE)

or_else <- function(value, otherwise) if (is.null(value)) otherwise else value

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
  } else if (file.exists(own_python())) {
    reticulate::use_python(own_python(), required = FALSE) # a hint: the user's own choice goes first
  } else if ("py_require" %in% getNamespaceExports("reticulate")) {
    getExportedValue("reticulate", "py_require")(readLines(requirements_file(runtime$source)))
  }
  tryCatch(reticulate::py_config(), error = function(error) {
    fail("Python could not be started (", conditionMessage(error), "). Run sleepclass_install() and restart R.")
  })
}

import_bridge <- function(runtime) {
  if (!isNamespaceLoaded("reticulate")) .libPaths(c(.libPaths(), runtime$libraries))
  start_python(runtime)
  bridge <- tryCatch(
    reticulate::import_from_path("ggir_sleepclass.ggir.bridge", runtime$source),
    error = function(error) {
      config <- reticulate::py_config()
      cause <- sub("\n.*", "", conditionMessage(error))
      if (utils::compareVersion(as.character(config$version), "3.10") < 0) cause <- "it is older than 3.10"
      fail("The Python at ", config$python, " cannot run the classifier (", cause, "). Run sleepclass_install() and ",
           "restart R. If you chose this Python yourself, unset RETICULATE_PYTHON, or install into it: pip install -r ",
           shQuote(requirements_file(runtime$source)))
    }
  )
  declared <- readLines(file.path(runtime$source, "ggir_sleepclass", "_version.py"))
  if (!any(grepl(paste0("\"", bridge$VERSION, "\""), declared, fixed = TRUE))) {
    fail("Python has already loaded ggir_sleepclass ", bridge$VERSION, ", which does not match this R package. ",
         "Restart R, and call the R functions first.")
  }
  bridge
}

# Arrays cross as bytes, because reticulate before 1.38 cannot convert those of NumPy 2.
call_python <- function(runtime, action, arguments = list(), arrays = list()) {
  bridge <- or_else(host_python(), import_bridge(runtime))
  request <- list(action = action, arguments = arguments, sizes = as.list(lengths(arrays)))
  json <- jsonlite::toJSON(request, auto_unbox = TRUE, digits = NA, null = "null", na = "null")
  payload <- writeBin(as.double(unlist(arrays, use.names = FALSE)), raw(), endian = "little")
  reply <- jsonlite::parse_json(bridge$call(enc2utf8(as.character(json)), payload), simplifyVector = TRUE)
  if (!is.null(reply$error)) fail(reply$error)
  for (text in reply$warnings) warning(text, call. = FALSE)
  reply$value
}

as_data_frame <- function(columns) {
  list2DF(lapply(columns, function(column) {
    values <- as.vector(unlist(column$values), column$type)
    if (is.null(column$tz)) values else .POSIXct(values, column$tz)
  }))
}

# The arguments of Python's Settings. Only R knows where "~" is: on Windows, Python takes it for another folder.
as_settings <- function(...) {
  settings <- Filter(Negate(is.null), list(...))
  lapply(settings, function(value) if (is.character(value)) path.expand(value) else value)
}

# Our side of a run, as plain values that Python has checked.
#
# runtime   how to start Python; see python_runtime()
# settings  with absolute paths, since a worker may start in another folder
# record    the settings, models and version, as they are saved beside the output
# hook      what GGIR's external function must deliver for `output`, or NULL if nothing is needed
new_classifier <- function(settings, output, set = NULL) {
  runtime <- python_runtime()
  described <- call_python(runtime, "describe", list(settings = settings, output = output, set = set))
  list(runtime = runtime, settings = described$settings, record = described$record, hook = described$hook)
}
