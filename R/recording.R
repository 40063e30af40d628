# One recording, from its part-1 file through GGIR's parts 2 to 6. It has a GGIR folder to itself meanwhile, so each
# error and each file is known to be its own.

# Returns GGIR's warnings. All else goes into the recording's record; see workspace.R.
merge_recording <- function(name, job) {
  local_neutral_machine()
  earlier <- read_record(job$workspace, name)
  is_sound <- !job$ggir$overwrite && is.null(earlier$failure) && has_same_input(earlier, name, job)
  if (is_sound && is_current(name, job)) {
    return(character())
  }
  if (job$ggir$verbose) cat("Merging", raw_name(name), "\n")
  run <- list2env(list(name = name, job = job, dir = file.path(tempfile(), "output_one"), record = list()))
  on.exit(unlink(dirname(run$dir), recursive = TRUE), add = TRUE)
  make_ggir_folders(run$dir)
  # After an edit, the labels and GGIR's guider still hold, and often parts 2 and 3 too.
  run$early <- if (is_sound) earlier$early else list()
  fetch_files(job$workspace, run$early$files, run$dir)
  claim_files(job$workspace, name, earlier$files)

  said <- attempt(run_parts(run))
  failure <- if (!is.null(said$error)) paste0(original_file(job$workspace, name), ": ", said$error)
  record <- c(run$record, list(input = input_of(name, job), asked = asked_of(name, job), early = run$early))
  store_recording(job$workspace, name, c(record, failure = failure), run$dir)
  said$warnings
}

run_parts <- function(run) {
  job <- run$job
  run$part1 <- load_rdata(original_file(job$workspace, run$name))
  if (length(run$early) == 0) run$early <- classify_part1(run$part1, run$name, job)
  run$record$tz <- run$part1$desiredtz_part1 <- run$early$tz
  local_neutral_machine(run$early$tz)
  run$fixed <- list(desiredtz = run$early$tz, windowsizes = run$part1$M$windowsizes, do.parallel = FALSE)

  # GGIR's guider sees the recording without its corrections, so that an edit moves no other night.
  if (is.null(run$early$guiders)) run$early$guiders <- if (job$guider == "ggir") find_guiders(run) else list()
  run_parts_2_and_3(run, corrections_of(run$name, job), finds_guiders = FALSE)
  tables <- settle_nights(run)
  save_part4(run, tables$part4)
  if (!file.exists(milestone(run$dir, 3, run$name))) fail("GGIR's part 3 found no night; the recording is too short.")
  if (5 %in% job$ggir$parts) run_part5(run, tables$part5)
  if (6 %in% job$ggir$parts && job$ggir$parameters$part6CR) call_part(6, run, list(part6HCA = FALSE))
  if (job$ggir$parameters$visualreport) draw_recording(run, tables$part4)
}

find_guiders <- function(run) {
  run_parts_2_and_3(run, corrections = list(), finds_guiders = TRUE)
  part3 <- load_milestone(run, 3)
  columns <- c(start = "SPTE_start", end = "SPTE_end", guider = "part3_guider", corrected = "SPTE_corrected",
               least_active = "L5list")
  list2DF(lapply(columns, function(column) or_else(part3[[column]], NA)[seq_along(part3$L5list)]))
}

# Each part runs only if what it takes from us is not what it took last time.
run_parts_2_and_3 <- function(run, corrections, finds_guiders) {
  given <- call_recording(run, "states", list(corrections = corrections))
  unworn <- as.integer(if (run$job$nonwear) given$unworn)
  if (!identical(unworn, run$early$unworn)) {
    save_copy(run, unworn)
    call_part(2, run, myfun = run$job$ggir$myfun)
    if (!file.exists(milestone(run$dir, 2, run$name))) fail("GGIR's part 2 gave no result, and no reason.")
    run$early[c("unworn", "states")] <- list(unworn, NULL)
  }
  if (!identical(given$states, run$early$states)) {
    save_copy(run, unworn, given$states, masked = load_milestone(run, 2)$IMP$rout$r4 %in% 1)
    if (finds_guiders) call_part(3, run, myfun = labels_announcement) else run_part3_without_guider(run)
    run$early$states <- given$states
  }
  run$early$files <- union(run$early$files, names(files_in(run$dir)))
}

# With a fixed window part 3 leaves out HDCZA. All that it then does follows from our labels, so a row for each 30 s
# is enough, and far quicker.
run_part3_without_guider <- function(run) {
  coarse <- list(name = run$name, job = run$job, fixed = run$fixed, dir = file.path(dirname(run$dir), "output_coarse"))
  stride <- max(30 / run$fixed$windowsizes[1], 1)
  coarse$fixed$windowsizes[1] <- stride * run$fixed$windowsizes[1]
  thinned <- function(meta) {
    meta$metashort <- meta$metashort[seq(1, nrow(meta$metashort), stride), ]
    replace(meta, "windowsizes", list(coarse$fixed$windowsizes))
  }
  for (part in 1:2) {
    stored <- load_milestone(run, part)
    name <- c("M", "IMP")[part]
    stored[[name]] <- thinned(stored[[name]])
    save_rdata(stored, milestone(coarse$dir, part, run$name))
  }
  given <- names(files_in(coarse$dir))
  without_guider <- list(def.noc.sleep = c(23, 7), loglocation = NULL, guider_cor_do = FALSE)
  withCallingHandlers(
    call_part(3, coarse, without_guider, labels_announcement),
    # Only this call goes without the sleep log.
    warning = function(said) if (grepl("no sleeplog used", conditionMessage(said))) invokeRestart("muffleWarning")
  )
  made <- setdiff(names(files_in(coarse$dir)), given)
  for (file in made) copy_file(file.path(coarse$dir, file), file.path(run$dir, file))
  unlink(coarse$dir, recursive = TRUE)
}

# Part 3 never calls the function; the list only tells it to take sleep from our column.
labels_announcement <- list(FUN = identity, parameters = 0, expected_sample_rate = 1, expected_unit = "g",
                            minlength = 1, outputres = 30, colnames = "wake_sleep", outputtype = "character")

# Hands Python all that GGIR and the study say about the recording, and gets every table of its nights back.
settle_nights <- function(run) {
  job <- run$job
  part2 <- load_milestone(run, 2)
  regularity <- load_milestone(run, 3)$SleepRegularityIndex
  id <- as.character(unlist(part2$SUM$summary$ID))
  log <- sleep_log_of(id, run)
  cleaning <- cleaning_rows_of(id, job$ggir$parameters)
  from_ggir <- list(
    id = id, parameters = c(job$ggir$parameters, job[c("nonwear", "guider")]), epoch_seconds = run$fixed$windowsizes[1],
    part3 = run$early$guiders, regularity = if (is.data.frame(regularity)) regularity else list(), log = log,
    cleaning = cleaning
  )
  flags <- list(masked = part2$IMP$rout$r4, invalid = part2$IMP$rout$r5, still = run$early$still)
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
  if (require_ggir() < "3.3-0") names(rows)[names(rows) == "SleepRegularityIndex1"] <- "SleepRegularityIndex"
  is_ours <- startsWith(names(rows), "sleepclass_")
  folders <- if (run$job$ggir$parameters$storefolderstructure) as.list(part2_summary[c("filename_dir", "foldername")])
  do.call(cbind, c(list(rows[!is_ours]), folders, list(GGIRversion = format(require_ggir()), rows[is_ours])))
}

# In place of GGIR's own part 4. Its reports and its part 5 read this file.
save_part4 <- function(run, rows) {
  is_logical <- vapply(rows, is.logical, TRUE)
  rows[is_logical] <- lapply(rows[is_logical], as.character) # or the report pads TRUE with a space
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
  own <- list(signal_file = signal_file(run$job$workspace, run$name), long_seconds = run$fixed$windowsizes[2])
  call_python(run$job$classifier$runtime, action, c(own, arguments), arrays)
}
