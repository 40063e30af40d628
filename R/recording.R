# One recording, from its part-1 file through GGIR's parts 2 to 6. It has a GGIR folder to itself meanwhile, so each
# error and each file is known to be its own.

# Returns GGIR's warnings. All else goes into the recording's record; see records.R. An error stops the whole merge.
merge_recording <- function(name, job) {
  local_neutral_machine()
  earlier <- read_record(job$workspace, name)
  is_sound <- !job$ggir$overwrite && is.null(earlier$failure) && has_same_input(earlier, name, job)
  if (is_sound && identical(earlier$asked, asked_of(name, job))) {
    return(character())
  }
  if (job$ggir$verbose) cat("Merging", raw_name(name), "\n")
  original <- milestone(job$workspace$dir, 1, name)
  run <- list2env(list(name = name, job = job, dir = file.path(withr::local_tempdir(), "output_one"), record = list()))
  make_ggir_folders(run$dir)
  # After an edit, the labels and GGIR's guider still hold, and often parts 2 and 3 too.
  run$early <- if (is_sound) earlier$early else list()
  copy_files(job$workspace$stage, run$early$files, run$dir)

  said <- attempt(run_parts(run, original))
  check_room(dirname(run$dir), 2^20 + if (is.null(said$error)) 0 else 20 * file.size(original))
  check_own_columns(run)
  guard_ggir_tables(run$dir, c(name, run$record$id), job$style)
  failure <- if (!is.null(said$error)) paste0("meta/basic/", basename(original), ": ", said$error)
  record <- c(run$record, list(input = input_of(name, job), asked = asked_of(name, job), early = run$early))
  store_recording(job$workspace, name, c(record, failure = failure), run$dir)
  said$warnings
}

run_parts <- function(run, original) {
  job <- run$job
  run$part1 <- load_rdata(original)
  if (length(run$early) == 0) run$early <- classify_part1(run)
  run$part1$desiredtz_part1 <- run$early$tz
  local_neutral_machine(run$early$tz)
  run$record$fixed <- list(desiredtz = run$early$tz, windowsizes = run$part1$M$windowsizes)
  run$fixed <- c(run$record$fixed, do.parallel = FALSE)

  if (is.null(run$early$guiders)) run$early$guiders <- if (job$guider == "ggir") find_guiders(run) else list()
  states <- run_part2(run, corrections_of(run$name, job))
  run_part3(run, states)
  run$early$files <- paths_under(run$dir)
  tables <- settle_nights(run)
  store_guiders(run, tables$part4)
  save_part4(run, tables$part4)
  if (!file.exists(milestone(run$dir, 3, run$name))) fail("GGIR's part 3 found no night; the recording is too short.")
  if (5 %in% job$ggir$parts) run_part5(run, tables$part5)
  if (6 %in% job$ggir$parts && job$ggir$parameters$part6CR) call_part(6, run, list(part6HCA = FALSE))
  if (job$ggir$parameters$visualreport) draw_recording(run, tables$part4)
}

# Writes the signal file. Returns the recording's zone, and the steps in which it lay still.
classify_part1 <- function(run) {
  call_with_part1(run$job$classifier, "part1", run$part1$M, run$name, zone_of_part1(run$part1, run$job$ggir),
                  list(signal_file = signal_file(run$dir, run$name)))
}

# As in GGIR, the zone of part 1 comes first. Empty if neither names one.
zone_of_part1 <- function(stored, ggir) {
  named <- setdiff(c(stored$desiredtz_part1, ggir$input[["desiredtz"]]), "")
  if (length(named) > 1) {
    warn("desiredtz = \"", named[2], "\" has no effect on the recordings for which part 1 used \"", named[1], "\".")
  }
  c(named, ggir$parameters$desiredtz, "")[1]
}

# Hands Python all that GGIR and the study say about the recording, and gets every table of its nights back.
settle_nights <- function(run) {
  job <- run$job
  part2 <- run$part2
  regularity <- load_milestone(run, 3)$SleepRegularityIndex
  id <- as.character(unlist(part2$SUM$summary$ID))
  log <- sleep_log_of(id, run)
  cleaning <- cleaning_rows_of(id, job$ggir$parameters)
  from_ggir <- list(
    id = id, parameters = c(job$ggir$parameters, job[c("nonwear", "guider")]), epoch_seconds = run$fixed$windowsizes[1],
    part3 = run$early$guiders, regularity = if (is.data.frame(regularity)) regularity else list(), log = log,
    cleaning = cleaning
  )
  flags <- list(masked = part2$IMP$rout$r4, invalid = part2$IMP$rout$r5, still = run$early$still,
                cleared = ggirs_own_scores(run$part1$M$metalong) >= 2 & run$early$scores < 2)
  corrections <- corrections_of(run$name, job)
  reply <- call_recording(run, "settle", list(corrections = corrections, from_ggir = from_ggir), flags)
  tables <- lapply(reply$tables, as_data_frame)
  tables$part4 <- with_names(tables$part4, run, id, log, part2$SUM$summary)
  write_table(tables$epochs, file.path(run$dir, "results", "sleepclass_epochs", paste0(raw_name(run$name), ".csv")),
              job$style)
  run$record <- c(run$record, reply[c("account", "unfitting", "unused")], list(
    id = id, log_id = unique(log$id), cleaning_id = unique(cleaning$ID),
    tables = tables[c("part4", "nights", "naps", "bouts", "summary")]
  ))
  tables
}

with_names <- function(rows, run, id, log, part2_summary) {
  rows$ID <- id
  rows$filename <- run$name
  rows$sleeplog_ID <- c(log$id, NA)[1]
  rows$longitudinal_axis <- c(load_milestone(run, 3)$longitudinal_axis, NA)[1]
  is_ours <- startsWith(names(rows), "sleepclass_")
  folders <- if (run$job$ggir$parameters$storefolderstructure) as.list(part2_summary[c("filename_dir", "foldername")])
  do.call(cbind, c(list(rows[!is_ours]), folders, list(GGIRversion = format(require_ggir()), rows[is_ours])))
}

# In place of GGIR's own part 4. Its reports and its part 5 read this file.
save_part4 <- function(run, rows) {
  # Beside an empty cell the report would pad these with a space, and then not know them.
  is_flag <- vapply(rows, is.logical, TRUE) | names(rows) == "daysleeper"
  rows[is_flag] <- lapply(rows[is_flag], as.character)
  stored <- list(nightsummary = rows, tail_expansion_log = NULL, GGIRversion = format(require_ggir()))
  save_rdata(list2env(stored), milestone(run$dir, 4, run$name))
}

draw_recording <- function(run, rows) {
  # GGIR's older picture cannot take a night without sleep.
  on.exit(save_part4(run, rows))
  with_sleep <- rows[!is.na(rows$sleeponset), ]
  save_part4(run, with_sleep)
  fixed <- c(run$fixed, visualreport = TRUE, if (nrow(with_sleep) == 0) list(old_visualreport = FALSE))
  in_ggirs_words("visual report", utils::capture.output(call_reports(run$job, run$dir, fixed)))
}

load_milestone <- function(run, part) {
  path <- milestone(run$dir, part, run$name)
  if (file.exists(path)) load_rdata(path)
}

call_recording <- function(run, action, arguments, arrays = list()) {
  own <- list(signal_file = signal_file(run$dir, run$name), long_seconds = run$fixed$windowsizes[2])
  call_python(run$job$classifier$runtime, action, c(own, arguments), arrays)
}
