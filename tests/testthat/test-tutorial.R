expect_vignette_holds <- function(name) {
  path <- testthat::test_path("..", "..", "vignettes", name)
  testthat::skip_if_not(file.exists(path), "the vignette's source is not installed")
  lines <- readLines(path)
  fences <- matrix(grep("^```", lines), nrow = 2)
  withr::local_dir(withr::local_tempdir())
  session <- new.env()
  for (chunk in seq_len(ncol(fences))[-1]) {
    code <- lines[(fences[1, chunk] + 1):(fences[2, chunk] - 1)]
    printed <- utils::capture.output(source(exprs = parse(text = code), local = session, print.eval = TRUE))
    if (!grepl("hide", lines[fences[1, chunk]])) {
      testthat::expect_equal(printed[nzchar(printed)], substring(code[startsWith(code, "#>")], 4))
    }
  }
}

test_that("the tutorial's code runs, and prints what it shows", {
  skip_without_ggir()
  expect_vignette_holds("tutorial.Rmd")
})

test_that("the worked cohort's code runs, and prints what it shows", {
  skip_without_ggir()
  skip_if_not_installed("nlme")
  suppressMessages(expect_vignette_holds("cohort.Rmd"))
})
