# GGIR's reports of the whole study, from the recordings' files in the stage.

part4_files <- c(
  nights = "QC/part4_nightsummary_sleep_full.csv", summary = "QC/part4_summary_sleep_full.csv",
  nights_cleaned = "part4_nightsummary_sleep_cleaned.csv", summary_cleaned = "part4_summary_sleep_cleaned.csv"
)

# Returns GGIR's `warnings`, and the `failures` of whole reports.
write_reports <- function(records, job) {
  workspace <- job$workspace
  finished_file <- in_home("reports.rds")
  finished <- read_rds(file.path(workspace$stage, finished_file))
  plan <- list(lapply(records, `[`, c("input", "asked", "failure")), job$ggir$reports)
  if (!job$ggir$overwrite && identical(finished$plan, plan) && are_intact(finished$files, workspace)) {
    prune_stage(workspace, records, kept = c(finished_file, names(finished$files)))
    return(list())
  }
  prune_stage(workspace, records, kept = NULL)
  with_part2 <- list.files(file.path(workspace$stage, "meta", "ms2.out"))
  link_files(workspace$dir, milestone(".", 1, with_part2), workspace$stage)

  tz <- commonest_fixed(records)$desiredtz
  local_neutral_machine(tz)
  said <- list(attempt(compare_households(job, tz)))
  for (part in job$ggir$reports) said <- c(said, list(attempt(write_report(part, job, tz))))
  if (4 %in% job$ggir$parts && job$ggir$parameters$do.visual) draw_nights(settled(records), job)
  check_room(workspace$stage)
  guard_ggir_tables(workspace$stage, c(names(records), unlist(lapply(records, `[[`, "id"))), job$style)
  failures <- as.character(unlist(lapply(said, `[[`, "error")))
  if (length(failures) == 0) {
    files <- checksums(workspace$stage, paths_under(workspace$stage, "results"))
    save_rds(list(plan = plan, files = files), file.path(workspace$stage, finished_file))
  }
  names(failures) <- character(length(failures)) # they belong to no file
  list(warnings = unlist(lapply(said, `[[`, "warnings")), failures = failures)
}

# The zone and the epoch lengths that most recordings have.
commonest_fixed <- function(records) most_common(lapply(settled(records), `[[`, "fixed"))[[1]]

compare_households <- function(job, tz) {
  if (6 %in% job$ggir$parts && job$ggir$parameters$part6HCA) {
    study <- list(job = job, dir = job$workspace$stage, name = "", fixed = list(desiredtz = tz, do.parallel = FALSE))
    call_part(6, study, list(part6CR = FALSE))
  }
}

write_report <- function(part, job, tz) {
  parameters <- list(desiredtz = tz, visualreport = FALSE)
  in_ggirs_words(paste("report of part", part), call_reports(job, job$workspace$stage, parameters, part))
  if (part == 4) {
    paths <- lapply(part4_files, function(file) file.path(job$workspace$stage, "results", file))
    add_person_means(paths$summary, paths$nights, job)
    add_person_means(paths$summary_cleaned, paths$nights_cleaned, job)
  }
}

# GGIR's cells are carried as text, so they stay as they are.
add_person_means <- function(people_file, nights_file, job) {
  people <- read_report(people_file, job$style, colClasses = "character", na.strings = "")
  if (nrow(people) == 0) {
    return(invisible())
  }
  nights <- read_part4(nights_file, job$style)
  # GGIR's cleaned summary pools the segments of a split recording, and then has numbers for the files' names.
  if ("split1_name" %in% setdiff(names(nights), names(people))) people$filename <- unique(nights$filename)
  naming <- Reduce(intersect, list(c("filename", "split1_name", "split2_name"), names(people), names(nights)))
  key <- function(table) do.call(paste, lapply(table[naming], function(cells) replace(cells, is.na(cells), "")))
  nights <- cbind(person = key(nights), nights[startsWith(names(nights), "sleepclass_")])
  means <- call_python(job$classifier$runtime, "means", list(people = I(key(people)), nights = nights))
  write_table(cbind(people, as_data_frame(means)), people_file, job$style)
}

read_part4 <- function(path, style) {
  text <- c("ID", "filename", "split1_name", "split2_name", "sleepclass_model", "sleepclass_check",
            "sleepclass_reason_code", "sleepclass_check_codes")
  text <- intersect(text, names(read_report(path, style, nrows = 1)))
  read_report(path, style, colClasses = stats::setNames(rep("character", length(text)), text))
}
