#' Print, summarise and plot a merge
#'
#' @param x,object What [sleepclass_merge()] or [sleepclass_ggir()] returned.
#' @param id The ID of one person, to plot each of their nights. By default the plot shows everyone's sleep times.
#' @param ... Not used.
#' @return `summary()` returns the table for analysis, with a row for each recording. The others return `x` invisibly.
#' @examples
#' \dontrun{
#' merged <- sleepclass_merge("results/output_mystudy")
#' merged
#' summary(merged)$mean_tst_min
#' plot(merged)
#' }
#' @name sleepclass_merge-methods
#' @export
print.sleepclass_merge <- function(x, ...) {
  given <- x$flow[1, ]
  analysed <- x$flow[nrow(x$flow), ]
  cat(sprintf("%d of %d recordings and %d of %d nights are analysed.\n", analysed$recordings, given$recordings,
              analysed$nights, given$nights))
  left_out <- table(x$nights$sleepclass_reason_code, exclude = c("", NA))
  if (length(left_out) > 0) cat("Nights left out: ", toString(paste(left_out, names(left_out))), ".\n", sep = "")
  shown <- x$outcomes[c("ID", "valid_nights", "mean_tst_min", "mean_waso_min", "mean_se_pct", "nap_min_per_week")]
  shown[-1] <- round(shown[-1])
  print(utils::head(shown, 10), row.names = FALSE)
  cat(sprintf("Failed: %s\n", utils::head(x$failures$reason, 10)), sep = "")
  cat("summary() has a row for each recording, and $nights_cleaned for each night that is analysed.\n")
  invisible(x)
}

#' @rdname sleepclass_merge-methods
#' @export
summary.sleepclass_merge <- function(object, ...) object$outcomes

#' @rdname sleepclass_merge-methods
#' @export
plot.sleepclass_merge <- function(x, id = NULL, ...) {
  nights <- x$nights[!is.na(x$nights$sleeponset), ]
  if (!is.null(id)) nights <- nights[nights$ID %in% id | nights$filename %in% id, ]
  if (nrow(nights) == 0) {
    fail("No night has a sleep period to plot, or there is no such ID. The IDs are ",
         toString(unique(x$nights$ID), 200), ".")
  }
  colours <- c("Analysed" = "#0072b2", "Left out" = "grey70")
  nights$colour <- colours[1 + (!nights$sleepclass_reason_code %in% c("", NA))]
  withr::local_par(mar = c(4.5, 7, 3, 1))
  if (length(unique(nights$ID)) == 1) plot_periods(nights) else plot_sleep_times(nights)
  graphics::legend(mean(graphics::par("usr")[1:2]), graphics::par("usr")[4], names(colours), fill = colours,
                   horiz = TRUE, bty = "n", xjust = 0.5, yjust = 0, xpd = NA)
  invisible(x)
}

plot_periods <- function(nights) {
  rows <- seq_len(nrow(nights))
  graphics::plot(NULL, xlim = range(18, 36, nights$sleeponset, nights$wakeup), ylim = c(nrow(nights) + 0.5, 0.5),
                 axes = FALSE, xlab = paste("Sleep periods of", nights$ID[1]), ylab = "")
  graphics::rect(nights$sleeponset, rows - 0.3, nights$wakeup, rows + 0.3, col = nights$colour, border = NA)
  graphics::axis(1, seq(6, 60, 3), sprintf("%02d:00", seq(6, 60, 3) %% 24))
  graphics::axis(2, rows, nights$calendar_date, las = 1, tick = FALSE)
}

plot_sleep_times <- function(nights) {
  people <- unique(nights$ID)
  graphics::plot(nights$SleepDurationInSpt, match(nights$ID, people), ylim = c(length(people) + 0.5, 0.5), pch = 16,
                 col = nights$colour, yaxt = "n", bty = "n", xlab = "Sleep in each night (h)", ylab = "")
  graphics::axis(2, seq_along(people), people, las = 1, tick = FALSE)
}
