# Talking to Python. Nothing here keeps a Python handle, so all of it can be sent to a parallel worker.

# Callers can catch these by their classes.
fail <- function(...) stop(errorCondition(.makeMessage(...), class = "sleepclass_error"))

warn <- function(...) warning(warningCondition(.makeMessage(...), class = "sleepclass_warning"))

or_else <- function(value, otherwise) if (is.null(value)) otherwise else value

# The first choice if the argument was left at its default.
match_choice <- function(value, choices) {
  name <- deparse(substitute(value))
  tryCatch(match.arg(value, choices), error = function(error) {
    fail(name, " must be ", paste0("\"", choices, "\"", collapse = " or "), ".")
  })
}

import_bridge <- function(runtime) {
  if (!isNamespaceLoaded("reticulate")) .libPaths(c(.libPaths(), runtime$libraries))
  start_python(runtime)
  prepare_for_workers(runtime)
  bridge <- tryCatch(
    reticulate::import("ggir_sleepclass.ggir.bridge"),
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

# Python's own workers start from its executable and its path. So the package stays on that path, and the executable is
# that of the environment to which reticulate may have moved when it added our libraries.
prepare_for_workers <- function(runtime) {
  sys <- reticulate::import("sys", convert = FALSE)
  if (!runtime$source %in% reticulate::py_to_r(sys$path)) {
    sys$path$insert(0L, runtime$source)
    sys$executable <- reticulate::py_config()$python
  }
}

# Arrays cross as bytes, because reticulate before 1.38 cannot convert those of NumPy 2.
call_python <- function(runtime, action, arguments = list(), arrays = list()) {
  bridge <- or_else(host_python(), import_bridge(runtime))
  request <- list(action = action, arguments = arguments, sizes = as.list(lengths(arrays)))
  json <- jsonlite::toJSON(request, auto_unbox = TRUE, digits = NA, null = "null", na = "null")
  payload <- writeBin(as.double(unlist(arrays, use.names = FALSE)), raw(), endian = "little")
  pieces <- bridge$call(enc2utf8(as.character(json)), payload)
  reply <- jsonlite::parse_json(pieces[[1]], simplifyVector = TRUE)
  if (!is.null(reply$error)) fail(reply$error)
  for (text in reply$warnings) warn(text)
  with_arrays(reply$value, pieces[-1])
}

# Puts each of Python's arrays, which come as bytes, where the reply has its number.
with_arrays <- function(node, arrays) {
  if (identical(names(node), "$array")) {
    bytes <- arrays[[node[[1]]]]
    values <- readBin(bytes, "double", length(bytes) / 8, endian = "little")
    return(if (anyNA(values)) replace(values, is.na(values), NA) else values) # not NaN
  }
  if (is.list(node) && !is.data.frame(node)) lapply(node, with_arrays, arrays) else node
}

as_data_frame <- function(columns) {
  list2DF(lapply(columns, function(column) {
    values <- column$values
    if (column$type == "character") values <- c(NA, as.character(unlist(column$levels)))[values + 1]
    values <- as.vector(values, column$type)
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
# hook      for GGIR's external function: its `output` and `columns`, the feature `sets`, their sample `rate`, and the
#           `measures` that they take from raw samples
new_classifier <- function(settings, output = "labels", set = NULL) {
  runtime <- python_runtime()
  described <- call_python(runtime, "describe", list(settings = settings, output = output, set = set))
  described$hook$sets <- I(described$hook$sets)
  described$hook$measures <- as.character(described$hook$measures)
  list(runtime = runtime, settings = described$settings, record = described$record, hook = described$hook)
}
