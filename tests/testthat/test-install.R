# Which Python sleepclass_install() builds on. The faulty ones are the tests' own Python in disguise.

# Until the test ends, each Python that starts runs `code` first.
local_disguise <- function(code, frame = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = frame)
  writeLines(c("import sys, sysconfig", code), file.path(folder, "sitecustomize.py"))
  withr::local_envvar(PYTHONPATH = folder, .local_envir = frame)
}

# Until the test ends, only these Pythons are found, and our environment's place is empty.
local_pythons <- function(pythons, frame = parent.frame()) {
  force(pythons)
  withr::local_envvar(R_USER_DATA_DIR = withr::local_tempdir(.local_envir = frame), .local_envir = frame)
  local_binding(asNamespace("ggirsleepclass"), "usual_pythons", function() pythons, frame)
}

test_that("a Python that cannot serve is refused with its fault, and nothing is made", {
  skip_without_python()
  python <- python_runtime()$python
  local_pythons(character())
  disguises <- c(
    "does not run" = "import os; os._exit(49)", # as the Microsoft Store's stub
    "older than 3.10" = "sys.version_info = (3, 9, 18)",
    "Microsoft Store" = "sys.base_prefix = 'C:/Program Files/WindowsApps/PythonSoftwareFoundation.Python.3.12'",
    "free-threaded" = "sysconfig.get_config_vars()['Py_GIL_DISABLED'] = 1",
    "install python3-venv" = "sys.modules['ensurepip'] = None"
  )
  for (fault in names(disguises)) {
    local_disguise(disguises[[fault]])
    expect_error(sleepclass_install(python), paste0(fault, ".*give its path"), class = "sleepclass_error")
  }
  expect_false(dir.exists(own_environment()))
})

test_that("reticulate's own refusal is passed on", {
  skip_without_python()
  python <- python_runtime()$python
  local_pythons(character())
  if (.Platform$OS.type == "windows") {
    local_disguise("import platform; platform.architecture = lambda: ('32bit', '')")
    expect_error(sleepclass_install(python), "cannot be started by reticulate .*: .*compiled for 32bit")
  } else {
    local_disguise("sysconfig.get_config_vars().update(LIBPL='none', LIBDIR='none'); sys.base_exec_prefix = 'none'")
    expect_error(sleepclass_install(python), "cannot be started by reticulate .*: Python shared library not found")
  }
})

test_that("a faulty Python is passed over for the next, and a half-built environment is built again", {
  skip_without_python()
  python <- python_runtime()$python
  local_pythons(c("/no/such/python", python))
  run_step(python, c("-m", "venv", "--without-pip", own_environment()), "")
  commands <- character()
  local_binding(asNamespace("ggirsleepclass"), "run_step", function(command, ...) commands <<- c(commands, command))
  suppressMessages(sleepclass_install())
  expect_equal(commands, c(python, python_in(own_environment())))
})

test_that("if none is left, one error names each", {
  local_pythons(c("/no/such/python", "/nor/this"))
  withr::local_envvar(RETICULATE_USE_MANAGED_VENV = "no")
  expect_error(sleepclass_install(), "No Python.*\n- /no/such/python does not run.\n- /nor/this does not run.\nUse")
})

test_that("an environment that does not work makes way for the Python that reticulate provides", {
  local_pythons(character())
  dir.create(own_environment(), recursive = TRUE)
  local_binding(asNamespace("ggirsleepclass"), "reticulate_provides_python", function() TRUE)
  local_binding(asNamespace("ggirsleepclass"), "python_runtime", function() list(python = "provided"))
  expect_message(sleepclass_install(), "reticulate provides Python, at provided")
  expect_false(dir.exists(own_environment()))
})
