in_fresh_r <- function(code, python) {
  libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
  withr::local_envvar(RETICULATE_PYTHON = python, R_LIBS = libraries, PYTHONPATH = NA, R_TESTS = NA)
  rscript <- file.path(R.home("bin"), "Rscript")
  paste(suppressWarnings(system2(rscript, c("-e", shQuote(code)), stdout = TRUE, stderr = TRUE)), collapse = " ")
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
  skip_on_os("windows")
  home <- withr::local_tempdir()
  system2(python_runtime()$python, c("-m", "venv", "--without-pip", home))
  output <- in_fresh_r("cat(ggirsleepclass::sleepclass_check())", file.path(home, "bin", "python"))
  expect_match(output, "PROBLEM +Python: .*No module named.*sleepclass_install.*FALSE")
})

test_that("sleepclass_install() refuses what is no Python", {
  withr::local_envvar(R_USER_DATA_DIR = withr::local_tempdir())
  expect_error(sleepclass_install(python = "/no/such/python"), "No Python of version 3.10")
})
