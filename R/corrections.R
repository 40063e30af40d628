# The corrections file in a merge. Python reads it and applies it; here each row finds its recordings.

# path   the file, or NULL
# rows   its rows, with `shown` for messages
# own    for each raw file that has any, which rows with an effect are its own; `strangers` are the other such rows
new_corrections <- function(path, workspace, runtime) {
  path <- or_else(path, Find(file.exists, file.path(workspace$dir, "corrections.csv"))) # as the review page left it
  if (is.data.frame(path)) path <- as_typed_file(path, "corrections", tempfile())
  if (is.null(path)) {
    return(list())
  }
  path <- absolute_path(path.expand(path))
  list(path = path, rows = as_data_frame(call_python(runtime, "corrections", list(path = path))))
}

# A row may name a recording by GGIR's ID, which takes long to find. So that is looked for only if a row needs it.
with_own_rows <- function(corrections, names, job) {
  if (NROW(corrections$rows) == 0) {
    return(corrections)
  }
  matched <- function(ids) {
    arguments <- list(rows = corrections$rows, files = I(raw_name(names)), ggir_ids = I(ids))
    call_python(job$classifier$runtime, "own_corrections", arguments)
  }
  found <- matched(raw_name(names))
  if (length(found$strangers) > 0) found <- matched(vapply(names, ggir_id, "", job, USE.NAMES = FALSE))
  c(corrections, found)
}

ggir_id <- function(name, job) {
  tryCatch(ggir_id_of(load_rdata(milestone(job$workspace$dir, 1, name))$I, job$ggir$parameters),
           error = function(error) raw_name(name)) # the merge reports that file
}

corrections_of <- function(name, job) {
  own <- job$corrections$own[[raw_name(name)]]
  if (is.null(own)) list() else data.frame(job$corrections$rows[own, c("action", "start", "end")], row.names = NULL)
}

fitting_rows <- function(records, job) {
  as.integer(unlist(lapply(names(settled(records)), function(name) {
    own <- job$corrections$own[[raw_name(name)]]
    own[!seq_along(own) %in% records[[name]]$unfitting]
  })))
}

unfitting_corrections <- function(records, job) {
  corrections <- job$corrections
  unfitting <- sort(setdiff(unlist(corrections[c("own", "strangers")]), fitting_rows(records, job)))
  if (length(unfitting) > 0) {
    paste0(corrections$path, ": these corrections fit no recording: ", toString(corrections$rows$shown[unfitting], 500),
           ".")
  }
}
