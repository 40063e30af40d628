in_fresh_r <- function(code, python) {
  libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
  withr::local_envvar(RETICULATE_PYTHON = python, R_LIBS = libraries, PYTHONPATH = NA, R_TESTS = NA)
  rscript <- file.path(R.home("bin"), "Rscript")
  script <- withr::local_tempfile()
  writeLines(code, script) # on Windows, -e loses double quotes
  paste(run_program(rscript, script)$output, collapse = " ")
}

test_that("the two sides have one version", {
  declared <- readLines(system.file("python", "ggir_sleepclass", "_version.py", package = "ggirsleepclass"))
  expect_match(declared, format(packageVersion("ggirsleepclass")), fixed = TRUE)
})

test_that("the installed package carries every Python source and model", {
  sources <- test_path("../../ggir_sleepclass")
  skip_if_not(dir.exists(sources), "the sources are only in the repository")
  carried <- list.files(file.path(python_source(), "ggir_sleepclass"), recursive = TRUE)
  without_caches <- function(files) grep("__pycache__", files, invert = TRUE, value = TRUE)
  expect_equal(without_caches(carried), without_caches(list.files(sources, recursive = TRUE)))
})

test_that("a missing Python gets a message that says what to do", {
  output <- in_fresh_r("ggirsleepclass::sleepclass_myfun()", "/no/such/python")
  expect_match(output, "does not exist.*sleepclass_install")
})

test_that("a Python without the libraries gets a message that says what to do", {
  skip_without_python()
  home <- withr::local_tempdir()
  system2(python_runtime()$python, c("-m", "venv", "--without-pip", shQuote(home)))
  output <- in_fresh_r("cat(ggirsleepclass::sleepclass_check())", python_in(home))
  expect_match(output, "PROBLEM +Python: .*No module named.*sleepclass_install.*FALSE")
})

test_that("Python's own workers find the package that R carries", {
  skip_without_python()
  paths <- file.path(withr::local_tempdir(), c("p1.csv", "p2.csv"))
  for (path in paths) utils::write.csv(simulated_metashort(0.1, seed = match(path, paths)), path, row.names = FALSE)
  code <- sprintf("cat(ggirsleepclass::sleepclass_classify(%s, jobs = 2)$summary$id)", deparse1(paths))
  expect_match(in_fresh_r(code, python_runtime()$python), "p1 p2$")
})

test_that("the libraries are declared to reticulate when the package is loaded", {
  skip_if_not(reticulate_provides_python(), "reticulate is older than 1.41")
  expect_match(in_fresh_r("library(ggirsleepclass); cat(reticulate::py_require()$packages)", NA), "pyarrow")
})

test_that("an unrelated environment does not take over from ours, but the user's own choice does", {
  skip_without_python()
  skip_on_os("windows")
  working <- dirname(dirname(python_runtime()$python))
  skip_if_not(file.exists(file.path(working, "pyvenv.cfg")), "the tests' Python is no virtual environment")
  withr::local_dir(withr::local_tempdir())
  system2(python_runtime()$python, c("-m", "venv", "--without-pip", ".venv"))
  withr::local_envvar(R_USER_DATA_DIR = getwd(), VIRTUAL_ENV = file.path(getwd(), ".venv"))
  dir.create(dirname(own_environment()), recursive = TRUE)
  file.symlink(working, own_environment())
  expect_match(in_fresh_r("ggirsleepclass::sleepclass_check()", NA), "ok +Classifier")
  chosen <- "reticulate::use_python('.venv/bin/python', required = TRUE); ggirsleepclass::sleepclass_check()"
  expect_match(in_fresh_r(chosen, NA), "PROBLEM +Python: .*[.]venv")
})

test_that("with no Python of ours, reticulate is asked to provide one in place of an unrelated .venv", {
  skip_if_not(reticulate_provides_python(), "reticulate is older than 1.41")
  withr::local_dir(withr::local_tempdir())
  withr::local_envvar(R_USER_DATA_DIR = getwd(), VIRTUAL_ENV = NA)
  dir.create(".venv")
  expect_equal(prefer_a_python_that_works(), c(RETICULATE_USE_MANAGED_VENV = "yes"))
})
