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

# CRAN wants no unknown folder at the top. R CMD build installs its scratch copy for the vignettes, and then packs it.
move_python_for_packing <- function() {
  if (startsWith(basename(dirname(getwd())), "Rbuild")) {
    dir.create(file.path("inst", "python"), showWarnings = FALSE)
    file.rename("ggir_sleepclass", file.path("inst", "python", "ggir_sleepclass"))
  }
}

if (Sys.getenv("R_PACKAGE_NAME") == "ggirsleepclass" && !dir.exists(file.path("inst", "python", "ggir_sleepclass"))) {
  carry_python(Sys.getenv("R_PACKAGE_DIR"))
  move_python_for_packing()
}
