# The only file that touches reticulate. Nothing but raw vectors, strings and single numbers
# crosses: reticulate before 1.38 cannot pass arrays to NumPy 2.

python_packages <- list(
  core = c("numpy>=1.24", "scipy>=1.10", "cotengra>=0.7", "cotengrust>=0.1.4"),
  tt = "quimb>=1.10",
  torch = "torch>=2"
)

# From reticulate 1.41, this is all that a user's first call needs. It does not start Python.
declare_requirements <- function(packages) {
  if (!"py_require" %in% getNamespaceExports("reticulate")) {
    return(invisible())
  }
  py_require <- getExportedValue("reticulate", "py_require")
  if (python_started()) {
    # Once Python runs, a package that is named again, even NumPy, voids the whole request.
    packages <- packages[!requirement_name(packages) %in% requirement_name(py_require()$packages)]
  } else {
    py_require(python_version = ">=3.10")
  }
  if (length(packages)) {
    py_require(packages)
  }
}

requirement_name <- function(requirement) {
  sub("[^[:alnum:]._-].*", "", requirement)
}

python_started <- function() {
  reticulate::py_available(initialize = FALSE)
}

# A checkout keeps the core in python_core/; `configure` copies it into an installed package.
core_path <- function() {
  places <- file.path(getNamespaceInfo("bngsa", "path"), c("python_core/src", "python"))
  found <- places[file.exists(file.path(places, "bngsa", "__init__.py"))]
  if (!length(found)) {
    fail(
      "engine",
      "This copy of bngsa lacks its Python core.",
      "Install the package again from source, and let its `configure` script run."
    )
  }
  found[[1]]
}

# Start Python, with the library that install_engine() fills at the end of its path.
python <- function() {
  if (is.null(the$python)) {
    sys <- tryCatch(reticulate::import("sys", convert = FALSE), error = function(error) {
      fail(
        "engine",
        paste("Python could not be started:", first_line(error)),
        if (nzchar(Sys.getenv("RETICULATE_PYTHON"))) {
          "Point RETICULATE_PYTHON at Python 3.10 or later, or unset it, and restart R."
        } else {
          "Install Python 3.10 or later, restart R, and call `bngsa::install_engine()`."
        }
      )
    })
    found <- describe_python()
    if (numeric_version(found$version) < "3.10") {
      fail(
        "engine",
        sprintf("bngsa needs Python 3.10 or later, and found %s.", found$version),
        "Restart R, and choose another with `reticulate::use_python()`."
      )
    }
    sys$path$append(found$library)
    the$python <- found
  }
  the$python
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
    library = file.path(path.expand(tools::R_user_dir("bngsa")), tag)
  )
}

first_line <- function(error) {
  strsplit(paste0(conditionMessage(error), "\n"), "\n", fixed = TRUE)[[1]][[1]]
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

bridge <- function() {
  if (is.null(the$bridge)) {
    python()
    path <- core_path()
    module <- tryCatch(
      reticulate::import_from_path("bngsa.bridge", path),
      error = function(error) fail_import(error)
    )
    the$bridge <- list(answer = module$answer, work = module$work, shielded = module$needs_shield())
  }
  the$bridge
}

fail_import <- function(error) {
  if (is.na(python_versions("numpy"))) {
    fail_missing_module("numpy")
  }
  fail(
    "engine",
    paste("The Python core could not be loaded:", first_line(error)),
    "Call `bngsa::engine_status()` to see what is installed."
  )
}

# A worker takes its caller's Python, if it has that file and was given no other.
# Where reticulate manages the caller's Python, it does the same for the worker.
prefer_python <- function(caller) {
  if (!python_started() && !caller$managed && file.exists(caller$executable)) {
    reticulate::use_python(caller$executable, required = FALSE)
  }
}
