#' Print, summarise and plot a classification
#'
#' @param x,object What [sleepclass_classify()] returned.
#' @param id The recording to plot, if there are several.
#' @param ... Not used.
#' @return `summary()` returns a data frame with a row for each recording. The others return `x` invisibly.
#' @inherit sleepclass_classify examples
#' @name sleepclass-methods
#' @export
print.sleepclass <- function(x, ...) {
  with_notes <- x$summary[nzchar(x$summary$notes), ]
  cat(sprintf("%s: %.1f days, %d of %d nights valid, naps: %d, nonwear: %.1f h (model %s)\n", x$summary$id,
              x$summary$recorded_days, x$summary$valid_nights, x$summary$nights, x$summary$nap_count,
              x$summary$nonwear_min / 60, x$summary$model), sep = "")
  nights <- x$nights[c("id", "calendar_date", "onset", "wakeup", "tst_min", "waso_min", "se_pct", "valid")]
  nights[c("onset", "wakeup")] <- lapply(nights[c("onset", "wakeup")], on_own_clock, nights$id, x, "%H:%M")
  if (nrow(nights) > 0) print(nights, row.names = FALSE)
  cat(sprintf("%s: %s\n", with_notes$id, with_notes$notes), sprintf("Failed: %s\n", x$failures$reason), sep = "")
  invisible(x)
}

#' @rdname sleepclass-methods
#' @export
summary.sleepclass <- function(object, ...) object$summary

#' @rdname sleepclass-methods
#' @export
plot.sleepclass <- function(x, id = x$summary$id, ...) {
  if (length(id) != 1 || !id %in% x$summary$id) fail("Give one id to plot: ", toString(x$summary$id), ".")
  epochs <- cbind(x$epochs, anglez = attr(x, "anglez"))[x$epochs$id == id, ]
  shown <- as.numeric(as.POSIXct(on_own_clock(epochs$time, epochs$id, x, "%F %T"), tz = "UTC")) / 3600 - 12
  hour <- 12 + shown %% 24
  day <- shown %/% 24
  floor <- min(day) - day - 1
  bands <- data.frame(label = c("Nonwear", "Sleep", "Nap", "Rest window"), bottom = c(0.05, 0.7, 0.6, 0.88),
                      top = c(0.85, 0.85, 0.85, 0.93), colour = c("#cccccc", "#0072b2", "#e69f00", "black"))
  masks <- list(epochs$state == "Nonwear", epochs$state == "Sleep", epochs$nap, epochs$in_window)

  previous <- graphics::par(mar = c(4.5, 7, 2, 1))
  on.exit(graphics::par(previous))
  graphics::plot(NULL, xlim = c(12, 36), ylim = c(min(floor), 0), axes = FALSE, xlab = "", ylab = "", main = id)
  for (band in seq_along(masks)) {
    ends <- cumsum(rle(masks[[band]] + 2 * day)$lengths)
    starts <- c(1, utils::head(ends, -1) + 1)
    on <- masks[[band]][starts]
    graphics::rect(hour[starts[on]], floor[starts[on]] + bands$bottom[band], hour[ends[on]] + 1 / 120,
                   floor[starts[on]] + bands$top[band], col = bands$colour[band], border = NA)
  }
  graphics::lines(hour, ifelse(c(FALSE, diff(day) != 0), NA, floor + 0.33 + epochs$anglez / 320), lwd = 0.5)
  graphics::axis(1, seq(12, 36, 3), sprintf("%02d:00", seq(12, 36, 3) %% 24))
  graphics::axis(2, unique(floor) + 0.5, format(.Date(unique(day)), "%a %d %b"), las = 1, tick = FALSE)
  graphics::legend(24, graphics::grconvertY(0, "nfc"), bands$label, fill = bands$colour, horiz = TRUE, bty = "n",
                   xjust = 0.5, yjust = 0, xpd = NA)
  invisible(x)
}

# The tables are in UTC if the recordings' zones differ.
on_own_clock <- function(times, ids, result, form) {
  shown <- character(length(times))
  zones <- attr(result, "zones")[ids]
  for (zone in unique(zones)) shown[zones == zone] <- format(times[zones == zone], form, tz = zone)
  shown
}
