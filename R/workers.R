# Work on several recordings at once.

# Returns GGIR's warnings for each recording.
merge_recordings <- function(names, job) {
  parameters <- job$ggir$parameters
  usual <- min(parallel::detectCores() - 1, parameters$maxNcores, na.rm = TRUE)
  cores <- min(or_else(job$cores, if (parameters$do.parallel) usual else 1), length(names))
  if (cores <= 1) {
    return(lapply(names, merge_recording, job))
  }
  cluster <- parallel::makeCluster(cores)
  on.exit(parallel::stopCluster(cluster))
  parallel::clusterCall(cluster, eval, call(".libPaths", .libPaths()))
  # One at a time, so that a worker stops soon after R is killed.
  outcomes <- parallel::clusterApplyLB(cluster, names, portable(merge_in_worker), job)
  for (outcome in outcomes) if (inherits(outcome, "error")) stop(outcome)
  outcomes
}

# Our error comes back whole, with its class.
merge_in_worker <- function(name, job) tryCatch(merge_recording(name, job), sleepclass_error = identity)

# A copy of one of this package's functions that runs in a worker which cannot load the package.
portable <- function(task) {
  package <- environment(portable)
  copy <- new.env(parent = baseenv())
  for (name in ls(package)) {
    value <- package[[name]]
    if (is.function(value)) environment(value) <- copy
    copy[[name]] <- value
  }
  environment(task) <- copy
  task
}
