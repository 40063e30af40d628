# Writes simulated epochs as a part-1 file of GGIR's, and returns its path. They must begin on a Monday.
write_part1 <- function(dir, name, metashort, seconds = 5, long = list(nonwearscore = 0), tz = "UTC") {
  metashort <- metashort[seq_len(nrow(metashort) %/% (900 / seconds) * (900 / seconds)), ]
  metalong <- data.frame(timestamp = metashort$timestamp[seq(1, nrow(metashort), 900 / seconds)], long[1],
                         clippingscore = 0, EN = 1)
  metalong[names(long)] <- long
  header <- data.frame(value = "SIMULATED", row.names = "Serial Number:")
  stored <- list2env(list(
    M = list(filecorrupt = FALSE, filetooshort = FALSE, NFilePagesSkipped = 0, metalong = metalong,
             metashort = metashort, wday = 2, wdayname = "Monday", windowsizes = c(seconds, 900, 3600)),
    I = list(header = header, monc = 3, monn = "actigraph", dformc = 2, dformn = "csv", sf = 30, filename = name),
    C = list(scale = c(1, 1, 1), offset = c(0, 0, 0), tempoffset = c(0, 0, 0), cal.error.start = 0, cal.error.end = 0,
             npoints = 0, nhoursused = 0, QCmessage = "not done", use.temp = FALSE),
    filename_dir = name, filefoldername = name, tail_expansion_log = NULL, desiredtz_part1 = tz
  ))
  for (folder in c("meta/basic", "results/QC")) dir.create(file.path(dir, folder), FALSE, recursive = TRUE)
  path <- file.path(dir, "meta", "basic", paste0("meta_", name, ".RData"))
  save(list = ls(stored), envir = stored, file = path)
  path
}
