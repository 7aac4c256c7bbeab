#' Set up the Python side
#'
#' bngsa computes in Python. With reticulate 1.41 or later, and no Python of your own choosing,
#' the first call fetches all that is needed and you can ignore this page. Otherwise call
#' `install_engine()` once.
#'
#' The packages go into a folder of their own, under `tools::R_user_dir("bngsa")`, for the Python
#' that reticulate uses. No Python environment is changed, and R needs no restart. To remove the
#' packages, delete that folder.
#'
#' @param extras Any of `"tt"`, which adds quimb for `method = "tt"`, and `"torch"`, for
#'   `backend = "torch"`. torch can take gigabytes.
#' @return The new [engine_status()], invisibly.
#' @export
#' @examples
#' \dontrun{
#' install_engine()
#' install_engine("tt")
#' }
install_engine <- function(extras = character()) {
  if (length(extras)) {
    extras <- check_choice(extras, c("tt", "torch"), several = TRUE)
  }
  python()
  lapply(extras, require_extra)
  failure <- install_missing(python_packages(c("core", extras)))
  if (length(failure)) {
    fail(
      "engine",
      "pip could not install the packages.",
      failure,
      "Check the connection, and call `install_engine()` again."
    )
  }
  for (package in python_packages("optional")) {
    if (length(install_missing(package, "--only-binary=:all:"))) {
      name <- requirement_name(package)
      rlang::inform(sprintf("%s could not be installed. The engine is slower without it.", name))
    }
  }
  status <- engine_status()
  if (!status$ready) {
    fail("engine", "The engine is still not ready.", status$advice)
  }
  rlang::inform("The engine is ready.")
  invisible(status)
}

# Give the last lines of pip's output if it fails, and otherwise nothing.
install_missing <- function(packages, binaries = "--prefer-binary") {
  packages <- packages[is.na(python_versions(requirement_name(packages)))]
  if (!length(packages)) {
    return(NULL)
  }
  rlang::inform(sprintf("Installing %s into %s.", enumerate(packages), python()$library))
  pinned <- tempfile(fileext = ".txt")
  scratch <- tempfile()
  on.exit(unlink(c(pinned, scratch), recursive = TRUE))
  # What is installed already comes first on the path, so the rest must fit those versions.
  kept <- stats::na.omit(python_versions(requirement_name(python_packages("core"))))
  writeLines(paste0(names(kept), "==", kept, recycle0 = TRUE), pinned)
  options <- c("--quiet", "--disable-pip-version-check", "--no-user", binaries)
  places <- c("--target", python()$library, "--constraint", pinned)
  output <- run_python(
    python_with_pip(scratch),
    c("-m", "pip", "install", options, places, packages)
  )
  if (!is.null(attr(output, "status"))) utils::tail(c("pip failed.", output), 3)
}

# A Python without pip can still make a virtual environment that has it.
python_with_pip <- function(scratch) {
  executable <- python()$executable
  works <- function(...) is.null(attr(run_python(executable, c("-m", ...)), "status"))
  if (works("pip", "--version")) {
    return(executable)
  }
  if (!works("venv", scratch)) {
    fail(
      "engine",
      sprintf("%s has neither pip nor venv.", executable),
      "Install pip for it (Debian and Ubuntu: `apt install python3-pip`), and call this again."
    )
  }
  file.path(scratch, if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python")
}

run_python <- function(executable, arguments) {
  # R puts the system's libraries first, where a Python from pyenv would load another build's
  # libpython and lose SSL.
  folders <- c(dirname(as.character(python()$shared_library)), Sys.getenv("LD_LIBRARY_PATH"))
  variables <- c(
    LD_LIBRARY_PATH = paste(folders[nzchar(folders)], collapse = .Platform$path.sep),
    PYTHONPATH = NA, # reticulate's is for the embedded Python alone
    # These would make pip refuse `--target`, or write elsewhere.
    PIP_PREFIX = NA,
    PIP_ROOT = NA,
    PIP_REQUIRE_VIRTUALENV = "false"
  )
  with_variables(
    variables,
    suppressWarnings(system2(executable, shQuote(arguments), stdout = TRUE, stderr = TRUE))
  )
}
