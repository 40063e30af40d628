# Plain GGIR's nights for a merged folder, under the parameters of the merge.

# Returns part 4's `nights` and `nights_cleaned`, and their `source` in words.
plain_ggir_nights <- function(workspace, names, parameters) {
  kept <- file.path(workspace$home, "replaced")
  if (file.exists(config_in(kept))) {
    before <- parameters_in(config_in(kept))
    found <- part4_nights(kept, style_of(before))
    if (is_comparable(found$nights, before, names, parameters)) {
      return(c(found, source = "the results that the merge kept aside"))
    }
  }
  message("Running GGIR's own parts 2 to 4 on a copy of ", length(names), " recording(s).")
  dir <- file.path(withr::local_tempdir(), "output_plain")
  run_plain_ggir(workspace, names, parameters, dir)
  c(part4_nights(dir, style_of(parameters)), source = "a run of its own parts on a copy")
}

parameters_in <- function(config) do.call(c, unname(GGIR::extract_params(configfile_csv = config)))

# With several of GGIR's sleep definitions, the first.
part4_nights <- function(ggir_folder, style) {
  tables <- lapply(part4_files[c("nights", "nights_cleaned")], function(file) {
    nights <- read_part4(file.path(ggir_folder, "results", file), style)
    nights[nights$sleepparam %in% sort(nights$sleepparam)[1], , drop = FALSE]
  })
  if (nrow(tables$nights_cleaned) == 0) tables$nights_cleaned <- tables$nights[0, ] # GGIR then writes no such file
  tables
}

# Results of GGIR's own sleep detection, for each recording, with the sleep log and the cleaning rules of the merge.
is_comparable <- function(nights, before, names, parameters) {
  deciding <- unlist(lapply(GGIR::load_params()[c("params_sleep", "params_cleaning")], base::names))
  deciding <- setdiff(deciding, c(replaced_parameters, "ignorenonwear"))
  nrow(nights) > 0 && !"sleep" %in% nights$sleepparam && all(raw_name(names) %in% nights$filename) &&
    identical(lapply(before[deciding], as.character), lapply(parameters[deciding], as.character))
}

run_plain_ggir <- function(workspace, names, parameters, dir) {
  make_ggir_folders(dir)
  for (name in names) {
    stored <- load_rdata(milestone(workspace$dir, 1, name))
    stored$desiredtz_part1 <- readRDS(file.path(workspace$home, "recordings", name))$fixed$desiredtz
    save_copy(list(part1 = stored, name = name), plain_meta(stored$M), dir)
  }
  given <- parameters_in(file.path(workspace$home, "given_config.csv"))
  if (identical(given$HASIB.algo, our_algorithm)) given <- GGIR::load_params(topic = "sleep")$params_sleep
  no_pictures <- list(visualreport = FALSE, do.visual = FALSE, do.part2.png = FALSE, do.part3.pdf = FALSE)
  local_neutral_machine(parameters$desiredtz)
  in_ggirs_words("own sleep detection", call_ggir(c(
    given[c("HASIB.algo", "ignorenonwear")], no_pictures, without_raw_files(dir),
    list(mode = 2:4, do.report = 4, configfile = config_in(workspace$dir), storefolderstructure = FALSE)
  )))
}
