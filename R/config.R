# config.csv. After a merge it has the parameters of that merge, for plain GGIR and for whoever reads the folder.
# A merge's arguments hold for that call only, so the next merge starts from the user's own file again.

# GGIR has no such algorithm. So its part 3 stops at a part-1 file without our labels, and never mixes two methods.
our_algorithm <- "sleepclass"

config_in <- function(ggir_folder) file.path(ggir_folder, "config.csv")

# The last config.csv in the folder that no merge wrote, or NULL.
own_config <- function(workspace) {
  is_ours <- identical(checksum(config_in(workspace$dir)), unname(read_ledger(workspace)["config.csv"]))
  Find(file.exists, c(if (!is_ours) config_in(workspace$dir), file.path(workspace$home, "given_config.csv")))
}

parameters_in <- function(config) do.call(c, unname(GGIR::extract_params(configfile_csv = config)))

# `fixed` are the parameters that the part-1 files settle.
write_configs <- function(job, fixed) {
  given <- if (is.null(job$own_config)) "argument,value,context" else readLines(job$own_config)
  write_text(given, file.path(job$workspace$stage, in_home("given_config.csv")))

  groups <- with_parameters(job$ggir$groups, c(fixed, HASIB.algo = our_algorithm, overwrite = FALSE))
  run <- list(mode = job$ggir$parts, do.report = job$ggir$reports)
  table <- GGIR::createConfigFile(c(run, groups), format(require_ggir()))
  table$context <- sub("^$", "not applicable", table$context)
  write_atomically(config_in(job$workspace$stage), function(scratch) {
    data.table::fwrite(table, scratch, sep = job$ggir$parameters$sep_config, dec = job$ggir$parameters$dec_config)
  })
}

# GGIR's groups of parameters, with these in place of their own.
with_parameters <- function(groups, parameters) {
  lapply(groups, function(group) {
    own <- intersect(names(parameters), names(group))
    replace(group, own, parameters[own])
  })
}

# Runs `work`, a call of GGIR, and puts back the config.csv that was there. Returns the path of a copy of the new one.
keeping_config <- function(dir, work) {
  copies <- c(before = tempfile(fileext = ".csv"), after = tempfile(fileext = ".csv"))
  if (file.copy(config_in(dir), copies[["before"]])) on.exit(copy_file(copies[["before"]], config_in(dir)))
  force(work)
  if (file.copy(config_in(dir), copies[["after"]])) copies[["after"]]
}
