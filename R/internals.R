# All that the hook takes from GGIR beyond its documented interface.
#
# GGIR gives the hook a day at a time, with no clock, and a night's edges need the whole recording. So the hook steps in
# when part 1 saves the recording. It stores `myfun` in that file, as GGIR does for Fitbit data, and parts 2 and 3 load
# that one in place of the call's.

# What the code of each function must hold.
hook_relies_on <- list(
  GGIR = c("length(myfun)", "metadatadir = ", "params_sleep = ", "dopart1 = "),
  g.part1 = c("main_part1 = function(", "params_general", " save(M, "),
  g.part2 = c("load(", "myfun$outputtype"),
  g.part3 = c("load(", "myfun = myfun"),
  g.sib.det = "\"wake_sleep\""
)

changed_internals <- function() {
  is_unchanged <- function(name) {
    code <- gsub("\\s+", " ", paste(deparse(body(asNamespace("GGIR")[[name]])), collapse = " "))
    all(vapply(hook_relies_on[[name]], grepl, TRUE, code, fixed = TRUE))
  }
  Filter(Negate(is_unchanged), names(hook_relies_on))
}

check_internals <- function() {
  version <- require_ggir()
  changed <- changed_internals()
  if (length(changed) > 0) {
    fail("GGIR ", format(version), " has changed ", toString(changed), ", so the hook cannot label whole recordings. ",
         "Use sleepclass_ggir() in place of GGIR(), or update ggirsleepclass.")
  }
}

# The frame in which part 1 reads one recording with this hook. NULL if FUN was called from anywhere else.
part1_frame <- function(classifier) {
  calls <- sys.calls()
  place <- Position(function(call) identical(call[[1]], quote(main_part1)), calls, right = TRUE)
  frame <- if (!is.na(place)) sys.frame(place)
  is_own <- identical(attr(frame$myfun, "classifier"), classifier) &&
    identical(frame$myfun$colnames, classifier$hook$columns)
  if (is_own) frame
}

# `finish(stored, tz)` may change what part 1 is about to save. So no file is ever half labelled.
before_saving <- function(frame, finish) {
  frame$save <- function(..., file) {
    stored <- list2env(mget(as.character(substitute(list(...)))[-1], frame))
    finish(stored, frame$params_general$desiredtz)
    save_rdata(stored, file)
  }
}

# GGIR() asks for the hook's length once it knows its folder and parameters, and before any work. That is the only
# moment to refuse, since FUN is never called for a recording whose part 1 is done.
#' @export
length.sleepclass_hook <- function(x) {
  frame <- parent.frame()
  is_in_ggir <- all(c("metadatadir", "params_sleep", "dopart1") %in% names(frame))
  if (is_in_ggir) join_ggir_call(frame, attr(x, "classifier"))
  length(unclass(x))
}

join_ggir_call <- function(frame, classifier) {
  check_internals()
  parameters <- do.call(c, unname(mget(grep("^params_", names(frame), value = TRUE), frame)))
  call <- list(dir = frame$metadatadir, datadir = frame$datadir, runs_part1 = frame$dopart1, parameters = parameters,
               input = frame$input)
  check_hooked_call(call, classifier)
  if (classifier$hook$output == "labels") {
    frame$params_sleep$HASIB.algo <- our_algorithm # for config.csv
    withr::defer(write_hooked_naps(call), frame)
  }
}
