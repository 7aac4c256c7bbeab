# Evaluate `code` with some environment variables set, or unset where they are NA.
with_variables <- function(values, code) {
  set <- function(values) {
    Sys.unsetenv(as.character(names(values)))
    if (!all(is.na(values))) do.call(Sys.setenv, as.list(values[!is.na(values)]))
  }
  before <- vapply(names(values), Sys.getenv, "", unset = NA)
  on.exit(set(before))
  set(values)
  code
}

# Only Unix can fork, and only there does parallel have isChild().
is_forked <- function(parallel = asNamespace("parallel")) {
  is_child <- get0("isChild", parallel, inherits = FALSE)
  Sys.getpid() != the$pid || !is.null(is_child) && isTRUE(is_child())
}
