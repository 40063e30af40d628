# A merge's result, and its comparison with plain GGIR. Against real GGIR.

test_that("the comparison pairs the nights of GGIR's own reports and ours, and names those that one leaves out", {
  skip_without_ggir()
  dir <- planned_study("w11 s8 w16 s4.5 w1.3 s2.2 w16 s8 w5")
  planned_study("w10 s7 w17 s8 w7", name = "p2.cwa", dir = dir)
  call_ggir(datadir = "gone/study", outputdir = dirname(dir), mode = 2:4, do.report = 4, idloc = 6, verbose = FALSE,
            desiredtz = "Europe/London", visualreport = FALSE, do.part2.png = FALSE, do.visual = FALSE)
  plain <- read_result(dir, part4_files[["nights_cleaned"]])
  expect_error(sleepclass_compare(dir), "Run sleepclass_merge", class = "sleepclass_error")
  merged <- merge_study(dir, corrections = csv_file("id,action,start,end", "p1,exclude,2024-06-05,"))
  before <- checksums_of(dir)

  expect_silent(compared <- sleepclass_compare(dir))
  expect_equal(compared$nights$ggir_tst_min, 60 * plain$SleepDurationInSpt[-3])
  expect_equal(compared$nights$sleepclass_tst_min, 60 * merged$nights_cleaned$SleepDurationInSpt)
  minutes <- 60 * (merged$nights_cleaned$sleeponset - plain$sleeponset[-3])
  expect_equal(unlist(compared$agreement[2, c("bias", "upper_limit")], use.names = FALSE),
               round(mean(minutes) + c(0, 1.96) * stats::sd(minutes), 1), tolerance = 0.002)
  expect_equal(compared$unpaired[c("ID", "night", "kept_by", "why_not_by_the_other")],
               data.frame(ID = "p1", night = 3L, kept_by = "ggir", why_not_by_the_other = "excluded on review"))
  expect_output(print(compared), "4 night.s. of 2 person.*Neither side is the truth")
  expect_equal(checksums_of(dir), before)

  unlink(file.path(dir, home_folder, "replaced"), recursive = TRUE)
  expect_message(again <- sleepclass_compare(dir), "on a copy of 2")
  expect_equal(again, compared, ignore_attr = "source")

  expect_equal(merged$flow$step, c("given", "classified", "with a night", "without excluded", "analysed"))
  expect_equal(merged$flow$nights, c(5, 5, 5, 4, 4))
  expect_equal(read_result(dir, "sleepclass_flow.csv"), merged$flow)
  expect_output(print(merged), "2 of 2 recordings and 4 of 5 nights")
  expect_identical(summary(merged), merged$outcomes)
  withr::local_pdf(withr::local_tempfile())
  expect_identical(plot(compared), compared)
  expect_identical(plot(merged), plot(merged, id = "p2"))
  expect_error(plot(merged, id = "p9"), "The IDs are p1, p2")
})

test_that("results that were kept aside are not used if the merge had another sleep log", {
  skip_without_ggir()
  dir <- planned_study("w11 s8 w5")
  plain_ggir(dir, idloc = 6)
  merge_study(dir, loglocation = csv_file("ID,a1,b1", "p1,23:30:00,06:30:00"), relyonguider = TRUE, threshold = 0.6)
  expect_message(compared <- sleepclass_compare(dir), "on a copy")
  expect_equal(compared$nights$ggir_onset_h, 23.5, tolerance = 0.001)

  edits <- csv_file("id,action,start,end", "p1,exclude,2024-06-03,")
  expect_message(merge_study(dir, corrections = edits),
                 "goes without threshold \\(0.6\\), loglocation \\(.*\\), relyonguider \\(TRUE\\), which")
  expect_silent(merge_study(dir, corrections = edits))
  expect_output(print(sleepclass_compare(dir)), "keep 0 night.*0 ours, 1 GGIR's")
})
