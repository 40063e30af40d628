#' Compare a merged folder's nights with plain GGIR's
#'
#' Pairs each night from [sleepclass_merge()] with the same night from GGIR's own sleep detection, and reports how well
#' they agree. **Neither method is the truth**: this shows how much they differ on your data, and not which is right.
#'
#' Plain GGIR's nights come from the results that the merge replaced and kept aside. Those results may be missing, lack
#' a recording, or have been made with another sleep log or other cleaning rules. In that case, GGIR's own parts 2 to 4
#' are run on a copy of the folder, with the merge's parameters. Nothing in `dir` is changed.
#'
#' Both methods are measured by GGIR's definitions. Sleep time is `SleepDurationInSpt`, and WASO is all of the SPT that
#' is not sleep. The 95% intervals take into account that one person gives several nights.
#'
#' @param dir A merged GGIR output folder, such as `"output_mystudy"`.
#' @param x What `sleepclass_compare()` returned.
#' @param ... Not used.
#' @return A list of data frames. `nights` has the nights that both methods keep, with `ggir_tst_min` and
#'   `sleepclass_tst_min`, and likewise `onset_h`, `wakeup_h` and `waso_min`. The hours count from the midnight before
#'   the night, so 25 is 01:00. `agreement` has the bias (ours minus GGIR's) and the limits of agreement in minutes.
#'   `unpaired` has the nights that only one method keeps, and why the other does not. `plot()` draws the Bland-Altman
#'   plots.
#' @examples
#' \dontrun{
#' compared <- sleepclass_compare("results/output_mystudy")
#' compared
#' plot(compared)
#' }
#' @export
sleepclass_compare <- function(dir) {
  require_ggir()
  local_neutral_machine()
  workspace <- workspace_of(absolute_path(path.expand(dir)))
  recover_folder(workspace)
  parameters <- if (!is.null(read_ledger(workspace))) parameters_in(config_in(workspace$dir))
  ours <- if (!is.null(parameters)) part4_nights(workspace$dir, style_of(parameters))
  if (is.null(ours$nights$sleepclass_check)) {
    fail(workspace$dir, ": has no nights of a merge by this version. Run sleepclass_merge() on it first.")
  }
  names <- intersect(list.files(file.path(workspace$dir, "meta", "ms4.out")), part1_names(workspace$dir))
  theirs <- plain_ggir_nights(workspace, names, parameters)
  theirs[names(ours)] <- lapply(theirs[names(ours)], function(rows) rows[rows$filename %in% ours$nights$filename, ])
  nights <- paired_nights(ours$nights_cleaned, theirs$nights_cleaned)
  structure(list(nights = nights, agreement = agreement_of(nights), unpaired = unpaired_nights(ours, theirs)),
            class = "sleepclass_comparison", source = theirs$source, sleepparam = theirs$nights$sleepparam[1])
}

# For each outcome, its column in part 4, which is in hours.
compared_outcomes <- data.frame(
  name = c("tst_min", "onset_h", "wakeup_h", "waso_min"),
  column = c("SleepDurationInSpt", "sleeponset", "wakeup", "WASO"),
  title = c("Sleep time", "Onset", "Waking", "WASO"),
  minutes_per_unit = c(1, 60, 60, 1)
)

naming_columns <- c("ID", "filename", "split1_name", "split2_name", "night", "calendar_date")

# By the night's number, as GGIR can give a day sleeper's night another date.
night_keys <- function(rows) {
  do.call(paste, unname(rows[intersect(c("filename", "split1_name", "split2_name", "night"), names(rows))]))
}

paired_nights <- function(ours, theirs) {
  ours <- ours[night_keys(ours) %in% night_keys(theirs), ]
  sides <- list(ggir = theirs[match(night_keys(ours), night_keys(theirs)), ], sleepclass = ours)
  pairs <- ours[intersect(naming_columns, names(ours))]
  for (outcome in split(compared_outcomes, seq_len(nrow(compared_outcomes)))) {
    for (side in names(sides)) {
      minutes <- 60 * as.numeric(sides[[side]][[outcome$column]])
      pairs[[paste0(side, "_", outcome$name)]] <- minutes / outcome$minutes_per_unit
    }
  }
  data.frame(pairs, row.names = NULL)
}

agreement_of <- function(nights) {
  if (nrow(nights) == 0) {
    return(data.frame())
  }
  in_minutes <- function(side) {
    columns <- Map(`*`, nights[paste0(side, "_", compared_outcomes$name)], compared_outcomes$minutes_per_unit)
    stats::setNames(columns, compared_outcomes$title)
  }
  person <- match(nights$ID, unique(nights$ID))
  arrays <- c(list(person = person), ggir = in_minutes("ggir"), ours = in_minutes("sleepclass"))
  as_data_frame(call_python(python_runtime(), "agreement", list(outcomes = compared_outcomes$title), arrays))
}

# By GGIR's cleaningcode, from 0.
ggirs_reasons <- c(
  "left out by the data cleaning file or as a first or last night", "no entry in the sleep log",
  "too few valid hours from noon to noon", "no accelerometer data, or a first or last night", "no nights",
  "no sleep in the guider's window, or the edges rest on the guider alone"
)

unpaired_nights <- function(ours, theirs) {
  only_in <- function(keeper, other, kept_by, why) {
    rows <- keeper$nights_cleaned[!night_keys(keeper$nights_cleaned) %in% night_keys(other$nights_cleaned), ]
    reasons <- why(other$nights[match(night_keys(rows), night_keys(other$nights)), ])
    data.frame(rows[intersect(naming_columns, names(ours$nights))], kept_by = rep(kept_by, nrow(rows)),
               tst_min = 60 * as.numeric(rows$SleepDurationInSpt),
               why_not_by_the_other = replace(reasons, is.na(reasons), "it has no such night"))
  }
  rows <- rbind(only_in(ours, theirs, "sleepclass", function(rows) ggirs_reasons[rows$cleaningcode + 1]),
                only_in(theirs, ours, "ggir", function(rows) rows$sleepclass_check))
  data.frame(rows[order(rows$filename, rows$night), ], row.names = NULL)
}

#' @rdname sleepclass_compare
#' @export
print.sleepclass_comparison <- function(x, ...) {
  cat(sprintf("Both methods keep %d night(s) of %d person(s).\n", nrow(x$nights), length(unique(x$nights$ID))))
  cat(sprintf("GGIR's nights (%s) are from %s.\n", attr(x, "sleepparam"), attr(x, "source")))
  if (nrow(x$nights) > 0) {
    cat("\nOurs minus GGIR's, in minutes:\n")
    between <- function(low, high) ifelse(is.na(low), "too few", sprintf("%.0f to %.0f", low, high))
    found <- x$agreement
    print(data.frame(row.names = found$outcome, Bias = round(found$bias), check.names = FALSE,
                     "95% interval" = between(found$bias_low, found$bias_high),
                     "Limits of agreement" = between(found$lower_limit, found$upper_limit)))
  }
  cat(sprintf("\nNights that only one method keeps: %d ours, %d GGIR's. See $unpaired.\n",
              sum(x$unpaired$kept_by == "sleepclass"), sum(x$unpaired$kept_by == "ggir")))
  cat("Neither side is the truth: this shows how much they differ, not which is right.\n")
  invisible(x)
}

#' @rdname sleepclass_compare
#' @export
plot.sleepclass_comparison <- function(x, ...) {
  if (nrow(x$nights) == 0) fail("No night is kept by both methods, so there is nothing to plot. See $unpaired.")
  withr::local_par(mfrow = c(2, 2), mar = c(4, 4.5, 2, 1))
  for (row in seq_len(nrow(compared_outcomes))) {
    outcome <- compared_outcomes[row, ]
    ours <- x$nights[[paste0("sleepclass_", outcome$name)]]
    theirs <- x$nights[[paste0("ggir_", outcome$name)]]
    differences <- (ours - theirs) * outcome$minutes_per_unit
    lines <- unlist(x$agreement[row, c("bias", "lower_limit", "upper_limit")])
    unit <- if (outcome$minutes_per_unit == 1) "min" else "hour; 24 is midnight"
    graphics::plot((ours + theirs) / 2, differences, ylim = range(0, differences, lines, na.rm = TRUE), pch = 16,
                   col = "#0072b2", main = outcome$title, xlab = sprintf("Mean of the two (%s)", unit),
                   ylab = "Ours minus GGIR's (min)")
    graphics::abline(h = c(0, lines), lty = c(3, 1, 2, 2))
  }
  invisible(x)
}
