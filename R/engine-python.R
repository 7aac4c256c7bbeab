python_started <- function() {
  reticulate::py_available(initialize = FALSE)
}

# Start Python, with the library that install_engine() fills at the end of its path.
python <- function() {
  if (is.null(the$python)) {
    sys <- with_variables(settings_under_check(), start_python())
    started <- describe_python()
    if (numeric_version(started$version) < "3.10") {
      fail(
        "engine",
        sprintf("bngsa needs Python 3.10 or later, and found %s.", started$version),
        "Restart R, and choose another with `reticulate::use_python()`."
      )
    }
    sys$path$append(started$library)
    the$python <- started
  }
  the$python
}

# R CMD check must download nothing. Where no Python is chosen, reticulate would fetch one: with uv
# from 1.41, and before that with Miniconda, if it is installed. So none is started. Gives the
# variables that also keep uv from standing in for a chosen Python that does not work.
settings_under_check <- function() {
  if (!is_being_checked() || python_started() || asks_for_managed()) {
    return(NULL)
  }
  if (!is_python_chosen()) {
    fail(
      "engine",
      "No Python is chosen, and under R CMD check none is fetched.",
      "Set RETICULATE_PYTHON to a Python that has the packages, or to \"managed\" to fetch one."
    )
  }
  c(RETICULATE_USE_MANAGED_VENV = "no")
}

asks_for_managed <- function() {
  Sys.getenv("RETICULATE_PYTHON") == "managed" ||
    tolower(Sys.getenv("RETICULATE_USE_MANAGED_VENV")) %in% c("true", "1", "yes")
}

is_python_chosen <- function() {
  variables <- c(
    "RETICULATE_PYTHON",
    "RETICULATE_PYTHON_ENV",
    "RETICULATE_PYTHON_FALLBACK",
    "VIRTUAL_ENV"
  )
  # reticulate has no public way to tell whether use_python() or its like was called.
  requested <- get0(".globals", asNamespace("reticulate"), inherits = FALSE)$use_python_versions
  any(nzchar(Sys.getenv(variables))) || length(requested) > 0
}

start_python <- function() {
  # From 1.45, reticulate would miss the packages that are in our own library, and warn.
  quiet <- if (has_own_library()) c(RETICULATE_CHECK_REQUIRED_PACKAGES = "false")
  start <- function() {
    tryCatch(with_variables(quiet, reticulate::import("sys", convert = FALSE)), error = identity)
  }
  declare_core()
  sys <- start()
  if (inherits(sys, "error") && may_be_managed()) {
    sys <- without_optional_packages(start)
  }
  if (inherits(sys, "error")) {
    fail("engine", paste("Python could not be started:", first_line(sys)), start_advice())
  }
  sys
}

start_advice <- function() {
  if (may_be_managed()) {
    c(
      "reticulate fetches Python and its packages with uv, which needs the network.",
      "Offline, `Sys.setenv(UV_OFFLINE = 1)` reuses what was fetched before.",
      paste(
        "To use a Python of your own instead, restart R, and call",
        "`Sys.setenv(RETICULATE_USE_MANAGED_VENV = \"no\")` and `bngsa::install_engine()`."
      )
    )
  } else if (nzchar(Sys.getenv("RETICULATE_PYTHON"))) {
    "Point RETICULATE_PYTHON at Python 3.10 or later, or unset it, and restart R."
  } else {
    "Install Python 3.10 or later, restart R, and call `bngsa::install_engine()`."
  }
}

own_libraries <- function() {
  path.expand(tools::R_user_dir("bngsa"))
}

has_own_library <- function() {
  length(dir(own_libraries())) > 0
}

describe_python <- function() {
  config <- reticulate::py_config()
  version <- as.character(numeric_version(as.character(config$version))[, 1:2])
  tag <- paste("python", version, R.version$arch, sep = "-")
  list(
    executable = config$python,
    shared_library = config$libpython,
    managed = isTRUE(config$ephemeral),
    version = version,
    library = file.path(own_libraries(), tag)
  )
}

# The installed version of each package, or NA.
python_versions <- function(packages) {
  python()
  reticulate::import("importlib")$invalidate_caches()
  metadata <- reticulate::import("importlib.metadata")
  vapply(
    packages,
    function(name) {
      tryCatch(metadata$version(name), error = function(error) NA_character_)
    },
    ""
  )
}

# A worker takes its caller's Python, if it has that file and was given no other.
# Where reticulate manages the caller's Python, it does the same for the worker.
prefer_python <- function(caller) {
  if (!python_started() && !caller$managed && file.exists(caller$executable)) {
    reticulate::use_python(caller$executable, required = FALSE)
  }
}
