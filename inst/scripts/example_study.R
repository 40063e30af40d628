# Writes two simulated recordings into the folder mystudy, to practise on.
local({
  stopifnot(suppressMessages(ggirsleepclass::sleepclass_check()))
  source <- system.file("python", package = "ggirsleepclass")
  reticulate::import_from_path("ggir_sleepclass.simulate", source)$write_example_study("mystudy")
})
