# GGIR's reports of the whole study, from the recordings' files in the workspace.

part4_files <- c(
  nights = "QC/part4_nightsummary_sleep_full.csv", summary = "QC/part4_summary_sleep_full.csv",
  nights_cleaned = "part4_nightsummary_sleep_cleaned.csv", summary_cleaned = "part4_summary_sleep_cleaned.csv"
)

# Returns GGIR's `warnings`, and the `failures` of whole reports.
write_reports <- function(records, job) {
  workspace <- job$workspace
  finished <- file.path(workspace$home, "finished")
  plan <- list(lapply(records, `[`, c("input", "asked", "failure")), job$ggir$reports)
  if (!job$ggir$overwrite && identical(read_rds(finished), plan)) {
    return(list())
  }
  unlink(finished)
  results <- files_in(file.path(workspace$output, "results"))
  unlink(results[!file.path("results", names(results)) %in% unlist(lapply(records, `[[`, "files"))], expand = FALSE)
  zones <- unlist(lapply(records, `[[`, "tz"))
  if (length(zones) == 0) {
    return(list())
  }
  tz <- names(which.max(table(zones)))
  local_neutral_machine(tz)
  said <- list(attempt(compare_households(job, tz)))
  for (part in job$ggir$reports) said <- c(said, list(attempt(write_report(part, job, tz))))
  if (4 %in% job$ggir$parts && job$ggir$parameters$do.visual) draw_nights(settled(records), job)
  failures <- as.character(unlist(lapply(said, `[[`, "error")))
  if (length(failures) == 0) save_rds(plan, finished)
  names(failures) <- character(length(failures)) # they belong to no file
  list(warnings = unlist(lapply(said, `[[`, "warnings")), failures = failures)
}

compare_households <- function(job, tz) {
  if (6 %in% job$ggir$parts && job$ggir$parameters$part6HCA) {
    study <- list(job = job, dir = job$workspace$output, name = "", fixed = list(desiredtz = tz, do.parallel = FALSE))
    call_part(6, study, list(part6CR = FALSE))
  }
}

write_report <- function(part, job, tz) {
  parameters <- list(desiredtz = tz, visualreport = FALSE)
  in_ggirs_words(paste("report of part", part), call_reports(job, job$workspace$output, parameters, part))
  if (part == 4) {
    paths <- lapply(part4_files, function(file) file.path(job$workspace$output, "results", file))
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

read_report <- function(path, style, ...) {
  if (!file.exists(path)) {
    return(data.frame())
  }
  utils::read.csv(path, sep = style$sep, dec = style$dec, check.names = FALSE, encoding = "UTF-8", ...)
}

read_part4 <- function(path, style) {
  text <- c("ID", "filename", "split1_name", "split2_name", "sleepclass_model", "sleepclass_check",
            "sleepclass_reason_code", "sleepclass_check_codes")
  text <- intersect(text, names(read_report(path, style, nrows = 1)))
  read_report(path, style, colClasses = stats::setNames(rep("character", length(text)), text))
}
