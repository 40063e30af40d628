block_of <- function(anglez, rate) {
  tilt <- rep(anglez, each = 5 * rate) * pi / 180
  cbind(cos(tilt), 0, sin(tilt), deparse.level = 0)
}

test_that("the hook returns a row for each 30 s, even from a block that is a sample short", {
  skip_without_python()
  hook <- sleepclass_myfun()
  block <- block_of(simulated_metashort(1)$anglez, hook$expected_sample_rate)
  labels <- hook$FUN(block[-1, ], hook$parameters)
  expect_equal(dim(labels), c(2880, 1))
  expect_setequal(labels[1:600, ], "Wake")
  expect_gt(mean(labels[1560:2160, ] == "Sleep"), 0.94)
  expect_equal(hook[c("colnames", "outputtype", "outputres")],
               list(colnames = "wake_sleep", outputtype = "character", outputres = 30))
})

test_that("the hook passes over a first column of times, and refuses other widths", {
  skip_without_python()
  hook <- sleepclass_myfun("features")
  block <- block_of(simulated_metashort(0.01)$anglez, hook$expected_sample_rate)
  expect_equal(hook$FUN(cbind(seq_len(nrow(block)), block), hook$parameters), hook$FUN(block, hook$parameters))
  expect_error(hook$FUN(block[, 1:2], hook$parameters), "x, y and z")
})

test_that("the hook's features are those of sleepclass_features(), each with a report type", {
  skip_without_python()
  hook <- sleepclass_myfun("features")
  block <- block_of(simulated_metashort(0.1)$anglez, 10)
  values <- hook$FUN(block, hook$parameters)
  frame <- data.frame(time = .POSIXct(1.7e9 + (seq_len(nrow(block)) - 1) / 10, "UTC"), x = block[, 1], y = 0,
                      z = block[, 3])
  whole <- sleepclass_features(frame, calibrate = FALSE)
  expect_equal(values, unname(as.matrix(whole[-1])), tolerance = 1e-6)
  expect_equal(hook$colnames, paste0("night_", names(whole)[-1]))
  expect_length(hook$reporttype, ncol(values))
})

test_that("the hook runs in a fresh worker that has neither this package nor our choice of Python", {
  skip_without_python()
  hook <- sleepclass_myfun()
  block <- block_of(simulated_metashort(0.6)$anglez, 10)
  cluster <- withr::with_envvar(c(RETICULATE_PYTHON = NA), parallel::makeCluster(1))
  withr::defer(parallel::stopCluster(cluster))
  task <- function(hook, block) list(hook$FUN(block, hook$parameters), isNamespaceLoaded("ggirsleepclass"))
  environment(task) <- baseenv()
  expect_equal(parallel::clusterCall(cluster, task, hook, block)[[1]], list(hook$FUN(block, hook$parameters), FALSE))
})

test_that("wrong settings fail before GGIR starts", {
  skip_without_python()
  expect_error(sleepclass_myfun(model = "nonesuch"), "nonesuch: no such model file")
  expect_error(sleepclass_myfun(threshold = 50), "between 0 and 1")
  expect_error(sleepclass_myfun("lables"), 'output must be "labels" or "features"', class = "sleepclass_error")
})
