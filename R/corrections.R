# The corrections file in a merge. Python reads it and applies it; here each row finds its recordings.

# path   the file, or NULL
# rows   its rows: id, action, start, end, and `shown` for messages
# own    for each part-1 file that has any, which rows are its own
new_corrections <- function(path, workspace, runtime) {
  path <- or_else(path, Find(file.exists, file.path(workspace$dir, "corrections.csv"))) # as the review page left it
  if (is.null(path)) {
    return(list())
  }
  path <- absolute_path(path.expand(path))
  list(path = path, rows = as_data_frame(call_python(runtime, "corrections", list(path = path))))
}

# A row may name a recording by its file, with or without the extension, or by GGIR's ID.
with_own_rows <- function(corrections, names, job) {
  ids <- corrections$rows$id
  aliases <- lapply(raw_name(names), function(file) c(file, tools::file_path_sans_ext(file, compression = TRUE)))
  if (!all(ids %in% unlist(aliases))) aliases <- Map(c, aliases, lapply(names, ggir_id, job))
  corrections$own <- Filter(length, stats::setNames(lapply(aliases, function(known) which(ids %in% known)), names))
  corrections
}

ggir_id <- function(name, job) {
  tryCatch({
    inspection <- load_rdata(original_file(job$workspace, name))$I
    header <- GGIR::g.extractheadervars(inspection)
    trimws(GGIR::extractID(header, job$ggir$parameters$idloc, inspection$filename))
  }, error = function(error) NULL) # the merge reports that file
}

corrections_of <- function(name, job) {
  own <- job$corrections$own[[name]]
  if (is.null(own)) list() else data.frame(job$corrections$rows[own, c("action", "start", "end")], row.names = NULL)
}

warn_of_unfitting <- function(ready, job) {
  corrections <- job$corrections
  fitting <- lapply(intersect(names(corrections$own), ready), function(name) {
    own <- corrections$own[[name]]
    own[!seq_along(own) %in% unlist(readRDS(labels_file(job$workspace, name))$unfitting)]
  })
  unfitting <- corrections$rows$shown[setdiff(seq_along(corrections$rows$id), unlist(fitting))]
  if (length(unfitting) > 0) {
    warning(corrections$path, ": these corrections fit no recording: ", toString(unfitting, 500), ".", call. = FALSE)
  }
}

# Part 5 knows no excluded nights, so the days that hold one are taken out before its reports are made.
drop_rejected_days <- function(name, job) {
  nights <- read_rds(rows_file(job$workspace, name))$nights
  rejected <- nights$night[nights$is_rejected]
  path <- milestone(job$workspace, 5, name)
  if (length(rejected) > 0 && file.exists(path)) {
    stored <- load_rdata(path)
    night <- as_number(stored$output$night_number)
    holds_its_morning <- stored$output$window == "MM" & (night - 1) %in% rejected
    stored$output <- stored$output[!(night %in% rejected | holds_its_morning), ]
    save_rdata(stored, path)
  }
}
