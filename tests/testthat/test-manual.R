# The manual's examples run, and print what they show.

# Each piece of code on the page, with its opening fence as its first line.
examples_of <- function(...) {
  path <- testthat::test_path("..", "..", ...)
  testthat::skip_if_not(file.exists(path), "the manual's source is not installed")
  lines <- readLines(path)
  fences <- matrix(grep("^```", lines), nrow = 2)
  Map(function(first, last) lines[first:(last - 1)], fences[1, ], fences[2, ])
}

with_output <- function(examples) Filter(function(example) any(startsWith(example, "#>")), examples)

expect_examples_hold <- function(examples) {
  force(examples)
  withr::local_dir(withr::local_tempdir())
  session <- new.env()
  for (example in examples) {
    code <- example[-1]
    printed <- utils::capture.output(source(exprs = parse(text = code), local = session, print.eval = TRUE))
    if (!grepl("hide", example[1])) {
      testthat::expect_equal(trimws(printed[nzchar(printed)], "right"), substring(code[startsWith(code, "#>")], 4))
    }
  }
}

test_that("the tutorial, and the pages that go on from it, print what they show", {
  skip_without_ggir()
  later_pages <- lapply(c("reporting.md", "merge.md", "ggir.md"), function(page) with_output(examples_of("docs", page)))
  expect_true(all(lengths(later_pages) > 0))
  expect_examples_hold(c(examples_of("vignettes", "tutorial.Rmd")[-1], do.call(c, later_pages)))
})

test_that("the worked cohort prints what it shows", {
  skip_without_ggir()
  skip_if_not_installed("nlme")
  examples <- examples_of("vignettes", "cohort.Rmd")[-1]
  # The comparison runs plain GGIR, which warns of the person without a sleep log.
  expect_warning(suppressMessages(expect_examples_hold(examples)), "sleeplog entry.*p08")
})
