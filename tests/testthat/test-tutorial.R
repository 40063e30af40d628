test_that("the vignette's code runs, and prints what the vignette shows", {
  skip_without_ggir()
  path <- test_path("..", "..", "vignettes", "tutorial.Rmd")
  skip_if_not(file.exists(path), "the vignette's source is not installed")
  lines <- readLines(path)
  fences <- matrix(grep("^```", lines), nrow = 2)
  withr::local_dir(withr::local_tempdir())
  session <- new.env()
  for (chunk in seq_len(ncol(fences))[-1]) {
    code <- lines[(fences[1, chunk] + 1):(fences[2, chunk] - 1)]
    printed <- utils::capture.output(source(exprs = parse(text = code), local = session, print.eval = TRUE))
    if (!grepl("hide", lines[fences[1, chunk]])) {
      expect_equal(printed[nzchar(printed)], substring(code[startsWith(code, "#>")], 4))
    }
  }
})
