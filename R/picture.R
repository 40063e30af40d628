# visualisation_sleep.pdf: each night of the cleaned file on a line, with its guider and its sleep.

nights_on_a_page <- 40

draw_nights <- function(records, job) {
  lines <- unlist(lapply(records, picture_lines, job$ggir$parameters), recursive = FALSE)
  if (length(lines) == 0) {
    return(invisible())
  }
  grDevices::pdf(file.path(job$workspace$stage, "results", "visualisation_sleep.pdf"), width = 8.27, height = 11.69)
  on.exit(grDevices::dev.off())
  for (page in split(lines, ceiling(seq_along(lines) / nights_on_a_page))) suppressWarnings(draw_page(page))
}

picture_lines <- function(record, parameters) {
  rows <- record$tables$part4[which(record$tables$nights$valid), ]
  if (parameters$outliers.only) {
    rows <- rows[rowSums(abs(rows[c("error_onset", "error_wake", "error_dur")]) > parameters$criterror) > 0, ]
  }
  edges <- guider_edge_columns(rows)
  bouts <- record$tables$bouts
  lapply(seq_len(nrow(rows)), function(row) {
    night <- rows$night[row]
    list(label = paste(record$id, "night", night), guider = unlist(rows[row, edges]),
         bouts = bouts[bouts$night == night, ])
  })
}

draw_page <- function(lines) {
  colours <- c("Sleep by day" = "#E69F00", "Sleep in the sleep period" = "#0072B2", Guider = "grey85")
  hours <- range(12, 36, unlist(lapply(lines, function(line) c(line$guider, line$bouts$stop))))
  graphics::par(mar = c(4, 8, 3, 1))
  graphics::plot(NULL, xlim = hours, ylim = c(nights_on_a_page, 1), axes = FALSE, xlab = "Hour of the day", ylab = "")
  graphics::axis(1, at = seq(6, 60, 3), labels = seq(6, 60, 3) %% 24)
  graphics::axis(2, at = seq_along(lines), labels = vapply(lines, `[[`, "", "label"), las = 1, cex.axis = 0.6)
  graphics::legend("top", names(colours), fill = colours, horiz = TRUE, bty = "n", inset = -0.04, xpd = TRUE, cex = 0.8)
  for (place in seq_along(lines)) {
    guider <- lines[[place]]$guider
    bouts <- lines[[place]]$bouts
    graphics::rect(guider[1], place - 0.4, guider[2], place + 0.4, col = colours[["Guider"]], border = NA)
    fill <- colours[1 + bouts$is_in_period]
    graphics::rect(bouts$start, place - 0.25, bouts$stop, place + 0.25, col = fill, border = NA)
  }
}
