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

# The cores that this process may use. On Linux, taskset or a scheduler may allow it only some.
usable_cores <- function(parallel = asNamespace("parallel")) {
  the$cores <- the$cores %||% max(1L, parallel::detectCores(), na.rm = TRUE)
  affinity <- get0("mcaffinity", parallel, inherits = FALSE)
  allowed <- if (!is.null(affinity)) tryCatch(affinity(), error = function(error) NULL)
  if (length(allowed)) length(allowed) else the$cores
}

# R CMD check sets this for the examples, the tests and the vignettes.
is_being_checked <- function() {
  nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_"))
}

# The workers of parallel, future and mirai are known by how they were started.
is_worker <- function() {
  any(grepl("(work|slave)RSOCK|mirai::daemon", commandArgs()))
}

# Give the format of a file that is to be written.
check_output_file <- function(file, formats) {
  check_string(file)
  format <- sub("^htm$", "html", tolower(tools::file_ext(file)))
  if (!format %in% formats) {
    ends <- sub(", ([^,]*)$", " or \\1", enumerate(paste0(".", formats)))
    fail_input(sprintf("`file` must end in %s, unlike %s.", ends, quoted(file)))
  }
  if (!dir.exists(dirname(file)) || dir.exists(file)) {
    fail_input(sprintf("`file` must be a file in a folder that exists, unlike %s.", quoted(file)))
  }
  format
}

deliver_file <- function(made, file) {
  if (!suppressWarnings(file.copy(made, file, overwrite = TRUE))) {
    fail_input(sprintf("%s cannot be written.", quoted(file)), "Is it open in another program?")
  }
}
