# The demo's simulated week through GGIR. Usage: Rscript demo.R OUTPUT_FOLDER
library(ggirsleepclass)
out <- c(commandArgs(trailingOnly = TRUE), "demo_output")[1]
datadir <- file.path(tempdir(), "simulated")
dir.create(datadir)
if (!sleepclass_check()) quit(status = 1)

simulate <- reticulate::import_from_path("ggir_sleepclass.simulate", system.file("python", package = "ggirsleepclass"))
simulate$write_actigraph_csv(simulate$simulate()$raw(10), file.path(datadir, "simulated_week.csv"))
message("Running GGIR on the simulated week; this takes about a minute.")
merged <- sleepclass_ggir(datadir, out, mode = 1:4, desiredtz = "UTC", do.cal = FALSE, visualreport = FALSE,
                          verbose = FALSE)
cat("\nGGIR's part 4 for the simulated week:\n")
print(merged$nights[c("calendar_date", "SleepDurationInSpt", "sleepclass_nap_min", "sleepclass_nonwear_min")])
cat("Reports:", normalizePath(file.path(out, "output_simulated", "results")), "\n")
