# The Python packages of some `parts` of the engine. The core is only slower without "optional".
python_packages <- function(parts, system = R.version$platform) {
  # quimb needs numba, whose last wheels for Intel Macs are those of 0.62, for NumPy up to 2.3.
  intel_mac <- startsWith(system, "x86_64-apple")
  packages <- list(
    core = c(paste0("numpy>=1.24", if (intel_mac) ",<2.4"), "scipy>=1.10", "cotengra>=0.7"),
    optional = c("cotengrust>=0.1.4", "threadpoolctl>=3"),
    tt = c("quimb>=1.10", if (intel_mac) "numba<0.63"),
    torch = "torch>=2"
  )
  unlist(packages[parts], use.names = FALSE)
}

requirement_name <- function(requirement) {
  sub("[^[:alnum:]._-].*", "", requirement)
}

# From 1.41, reticulate can manage a Python that has what packages declare. Before, this is NULL.
requirer <- function() {
  get0("py_require", asNamespace("reticulate"), inherits = FALSE)
}

# Whether reticulate will try to fetch a Python, unless it finds one that the user has set up.
may_be_managed <- function() {
  !is.null(requirer()) &&
    Sys.getenv("RETICULATE_PYTHON") %in% c("", "managed") &&
    !tolower(Sys.getenv("RETICULATE_USE_MANAGED_VENV")) %in% c("false", "0", "no")
}

# With a managed Python, this is all that a user's first call needs. It does not start Python.
declare_core <- function() {
  py_require <- requirer()
  if (is.null(py_require)) {
    return(invisible())
  }
  if (python_started()) {
    add_to_managed(python_packages("core"))
    add_to_managed(python_packages("optional"))
  } else {
    py_require(python_packages(c("core", "optional")), python_version = ">=3.10")
  }
}

# One package that has no wheel for this machine would keep a managed Python from starting.
without_optional_packages <- function(start) {
  py_require <- requirer()
  py_require(python_packages("optional"), action = "remove")
  start()
}

# Add to a managed Python that is running, and give FALSE if that fails. reticulate then forgets
# the request, whereas one that was made before the start would fail every later start.
add_to_managed <- function(packages) {
  py_require <- requirer()
  # A package that is named again, even NumPy, voids the whole request.
  packages <- packages[!requirement_name(packages) %in% requirement_name(py_require()$packages)]
  if (!length(packages) || !describe_python()$managed) {
    return(TRUE)
  }
  suppressWarnings(try(py_require(packages), silent = TRUE))
  all(packages %in% py_require()$packages)
}

require_extra <- function(extra) {
  if (python()$managed && !add_to_managed(python_packages(extra))) {
    fail(
      "engine",
      sprintf("uv could not install %s, as it says above.", enumerate(python_packages(extra))),
      "Check the connection. If it has no wheel for this machine, do without it:",
      "the default `method` and `backend` need no extra, and still work."
    )
  }
}

prepare_torch <- function() {
  # The threads that torch starts do not survive a fork, and a child would wait for them.
  if (!is.null(the$torch_pid) && the$torch_pid != Sys.getpid()) {
    fail(
      "engine",
      "torch cannot run in a forked process once its parent has used it.",
      "Use `backend = \"numpy\"` here, or a cluster from `parallel::makeCluster()`."
    )
  }
  require_extra("torch")
  the$torch_pid <- Sys.getpid()
}
