# Work on several recordings at once.

# Calls task(name, job) for each name.
for_each <- function(names, task, job) {
  parameters <- job$ggir$parameters
  usual <- min(parallel::detectCores() - 1, parameters$maxNcores, na.rm = TRUE)
  cores <- min(or_else(job$cores, if (parameters$do.parallel) usual else 1), length(names))
  if (cores <= 1) {
    return(lapply(names, task, job))
  }
  cluster <- parallel::makeCluster(cores)
  on.exit(parallel::stopCluster(cluster))
  parallel::clusterCall(cluster, eval, call(".libPaths", .libPaths()))
  # One at a time, so that a worker stops soon after R is killed.
  parallel::clusterApplyLB(cluster, names, portable(task), job)
}

# A copy of one of this package's functions that runs in a worker which cannot load the package.
portable <- function(task) {
  package <- environment(portable)
  home <- new.env(parent = baseenv())
  for (name in ls(package)) {
    value <- package[[name]]
    if (is.function(value)) environment(value) <- home
    home[[name]] <- value
  }
  environment(task) <- home
  task
}
