# The Python package stands beside R/, where R would leave it behind. R runs the code below while it installs this
# package, in the source folder and on every system, so that is when the copy is made.

carry_python <- function(installed) {
  files <- list.files("ggir_sleepclass", recursive = TRUE, full.names = TRUE)
  files <- files[!grepl("__pycache__", files, fixed = TRUE)]
  copies <- file.path(installed, "python", files)
  for (folder in unique(dirname(copies))) dir.create(folder, recursive = TRUE, showWarnings = FALSE)
  if (length(files) == 0 || !all(file.copy(files, copies, overwrite = TRUE))) {
    stop("The folder ggir_sleepclass could not be copied into ", installed, ". Install from a whole clone.")
  }
}

if (Sys.getenv("R_PACKAGE_NAME") == "ggirsleepclass") carry_python(Sys.getenv("R_PACKAGE_DIR"))
