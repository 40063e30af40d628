# A seeded generator of small simulated studies. test-generated.R holds each against the rules.

one_of <- function(...) list(...)[[sample(...length(), 1)]]

sometimes <- function(chance) stats::runif(1) < chance

between <- function(low, high) round(stats::runif(1, low, high) * 4) / 4

# The evening before the clocks change; Santiago and Havana change them at midnight.
places <- list(
  c("Europe/London", "2024-06-05"), c("Europe/London", "2024-03-30"), c("Europe/Berlin", "2024-10-26"),
  c("America/Santiago", "2024-09-07"), c("America/Santiago", "2024-04-06"), c("America/Havana", "2024-11-02"),
  c("Asia/Kolkata", "2024-02-28"), c("America/New_York", "2023-12-31"), c("UTC", "2024-06-05")
)

# One letter for each quarter of an hour from the first day's midnight: awake (w), asleep (s) or off the wrist (o).
draw_life <- function(days) {
  life <- rep("w", 96 * (days + 3))
  spend <- function(from, hours, letter) life[from * 4 + seq_len(hours * 4)] <<- letter
  usual_bedtime <- if (sometimes(0.2)) between(28, 36) else between(21.5, 25)
  for (day in -1:days) {
    bedtime <- max(24 * day + usual_bedtime + between(-1, 1), 0)
    kind <- one_of("ordinary", "ordinary", "ordinary", "ordinary", "broken", "unworn", "half unworn", "with a nap")
    spend(bedtime, between(6, 9), if (kind == "unworn") "o" else "s")
    if (kind == "broken") spend(bedtime + between(2, 4), between(0.5, 1.5), "w")
    if (kind == "half unworn") spend(bedtime + 3, 6, "o")
    if (kind == "with a nap") spend(bedtime + between(13, 16), between(0.5, 1.5), "s")
  }
  life
}

# Windows and older versions of macOS have no C.UTF-8.
utf8_locale <- if (l10n_info()[["UTF-8"]]) Sys.getlocale("LC_CTYPE") else "C.UTF-8"

draw_study <- function(seed) {
  withr::local_seed(seed)
  place <- places[[sample(length(places), 1)]]
  hours <- between(40, 84)
  start_hour <- if (sometimes(0.3)) one_of(0, 4, 12) else between(0, 23.75)
  first_day <- as.Date(place[2]) - sample(0:1, 1)
  life <- draw_life(4)[start_hour * 4 + seq_len(hours * 4)]
  study <- list(
    seed = seed, tz = place[1], first_day = first_day, start_hour = start_hour, life = life,
    start = as.POSIXct(paste(first_day, "00:00"), "UTC") + 3600 * start_hour,
    seconds = one_of(5, 10, 15, 15, 30, 30, 30, 30, 60, 60), names_its_zone = sometimes(0.6),
    machine = list(tz = one_of("UTC", "Pacific/Auckland", "America/Los_Angeles"), locale = one_of("C", utf8_locale)),
    history = one_of("fresh", "other settings", "other corrections", "stopped", "with someone else"),
    is_like_ggir = sometimes(0.35)
  )
  study$start <- as.POSIXct(format(study$start), study$tz)
  study$settings <- draw_settings(study)
  study$corrections <- if (!study$is_like_ggir && sometimes(0.5)) draw_corrections(study)
  study
}

clock <- function(hours) sprintf("%02d:%02d:00", floor(hours) %% 24, round(hours %% 1 * 60))

# Times near the sleeps of the life, some left blank, for each night as GGIR numbers them.
draw_log <- function(study, is_in_bed) {
  first_night <- if (study$start_hour <= 4) -1 else 0
  sleeps <- rle(study$life != "w")
  starts <- (study$start_hour + (cumsum(sleeps$lengths) - sleeps$lengths) / 4)[sleeps$values & sleeps$lengths > 8]
  times <- vapply(first_night + 0:4, function(night) {
    bed <- c(starts[starts >= 24 * night + 12 & starts < 24 * night + 36], 23)[1] + between(-1, 1)
    if (sometimes(0.15)) c("", "") else clock(bed + c(0, between(6, 9)))
  }, character(2))
  if (sometimes(0.5)) {
    header <- c("ID", paste0(c("a", "b"), rep(1:5, each = 2)))
    return(c(paste(header, collapse = ","), paste(c("p1", times), collapse = ",")))
  }
  edges <- if (is_in_bed) c("outbed", "inbed") else c("wakeup", "onset")
  cells <- rbind(format(study$first_day + first_night + 0:5), c("", times[2, ]), c(times[1, ], ""))
  c(paste(c("ID", paste0("D", rep(1:6, each = 3), "_", c("date", edges))), collapse = ","),
    paste(c("p1", cells), collapse = ","))
}

# The sleep log and the cleaning file are given as their lines.
draw_settings <- function(study) {
  is_in_bed <- sometimes(0.4)
  choices <- list(
    list(loglocation = draw_log(study, is_in_bed), sleepwindowType = if (is_in_bed) "TimeInBed" else "SPT"),
    one_of(list(hrs.del.start = between(1, 14)), list(hrs.del.end = between(1, 14)), list(maxdur = 2)),
    list(includenightcrit = one_of(4, 12, 20, 23)),
    one_of(list(excludefirstlast = TRUE), list(excludefirst.part4 = TRUE), list(excludelast.part4 = TRUE)),
    list(data_cleaning_file = c("ID,day_part5,relyonguider_part4,night_part4", one_of("p1,,,2", "p1,,2,", "p1,1,,1"))),
    one_of(list(relyonguider = TRUE), list(HASPT.ignore.invalid = NA), list(ignorenonwear = sometimes(0.5))),
    list(dayborder = one_of(2, 4)),
    list(sep_reports = ";", dec_reports = ",")
  )
  settings <- do.call(c, choices[stats::runif(length(choices)) < c(0.4, rep(0.2, length(choices) - 1))])
  if (is.null(settings$loglocation) && sometimes(0.15)) settings$def.noc.sleep <- c(22, 8)
  if (study$is_like_ggir) {
    return(c(settings, list(model = "vanhees2015", nonwear = FALSE, guider = "ggir", mode = 2:4)))
  }
  if (is.null(settings$def.noc.sleep) && sometimes(0.4)) settings$guider <- "ggir"
  c(settings, list(nonwear = sometimes(0.8), threshold = one_of(0.5, 0.5, 0.63), mode = one_of(2:4, 2:5, 2:5),
                   timewindow = one_of("WW", "MM", "OO", c("MM", "WW")), part5_agg2_60seconds = sometimes(0.15)))
}

draw_corrections <- function(study) {
  rows <- replicate(sample(3, 1), {
    action <- one_of("window", "exclude", "nonwear", "wake", "sleep")
    start <- study$start + 900 * (sample(which(study$life != "w"), 1) - 1)
    end <- start + 3600 * if (action == "window") between(4, 9) else between(0.5, 4)
    paste("p1", action, format(start, "%FT%T%z"), if (action != "exclude") format(end, "%FT%T%z"), sep = ",")
  })
  c("id,action,start,end", rows)
}

describe_study <- function(study) {
  spells <- rle(study$life)
  shown <- c(study$settings, study[c("seconds", "names_its_zone", "history", "machine")],
             corrections = list(study$corrections))
  paste0("seed ", study$seed, ": from ", format(study$start), " in ", study$tz, ", ",
         paste0(spells$values, spells$lengths / 4, collapse = " "), "; ",
         paste(names(shown), vapply(shown, function(value) toString(unlist(value)), ""), sep = " = ", collapse = "; "))
}

write_study <- function(study, dir, name = "p1.cwa") {
  metashort <- planned_metashort(rep(study$life, each = 180), study$start)
  means <- function(values) round(colMeans(matrix(values, study$seconds / 5)), 4)
  coarse <- data.frame(timestamp = metashort$timestamp[seq(1, nrow(metashort), study$seconds / 5)],
                       anglez = means(metashort$anglez), ENMO = means(metashort$ENMO))
  write_part1(dir, name, coarse, study$seconds, list(nonwearscore = 3 * (study$life == "o")),
              if (study$names_its_zone) study$tz else "")
}

# The arguments of a merge, with the files that they name written into `folder`.
study_arguments <- function(study, folder) {
  arguments <- c(study$settings, list(corrections = study$corrections))
  for (name in c("loglocation", "data_cleaning_file", "corrections")) {
    if (!is.null(arguments[[name]])) {
      writeLines(arguments[[name]], file.path(folder, paste0(name, ".csv")))
      arguments[[name]] <- file.path(folder, paste0(name, ".csv"))
    }
  }
  utils::modifyList(quietly, c(arguments, list(idloc = 6, desiredtz = study$tz, do.report = 4:5, do.parallel = FALSE,
                                               save_ms5raw_without_invalid = FALSE)))
}
