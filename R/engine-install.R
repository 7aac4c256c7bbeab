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
  wanted <- unlist(python_packages[c("core", extras)], use.names = FALSE)
  declare_requirements(wanted)
  have <- python_versions(requirement_name(wanted))
  if (anyNA(have)) {
    # What is installed already comes first on the path, so the rest must fit those versions.
    kept <- intersect(c("numpy", "scipy", "cotengra"), names(have)[!is.na(have)])
    pip_install(wanted[is.na(have)], paste0(kept, "==", have[kept], recycle0 = TRUE))
  }
  status <- engine_status()
  if (!status$ready) {
    fail("engine", "The engine is still not ready.", status$advice)
  }
  rlang::inform("The engine is ready.")
  invisible(status)
}

pip_install <- function(packages, constraints) {
  rlang::inform(sprintf("Installing %s into %s.", enumerate(packages), python()$library))
  pinned <- tempfile(fileext = ".txt")
  scratch <- tempfile()
  on.exit(unlink(c(pinned, scratch), recursive = TRUE))
  writeLines(constraints, pinned)
  output <- run_python(
    python_with_pip(scratch),
    c(
      "-m",
      "pip",
      "install",
      "--quiet",
      "--disable-pip-version-check",
      "--target",
      python()$library,
      "--constraint",
      pinned,
      packages
    )
  )
  if (!is.null(attr(output, "status"))) {
    fail(
      "engine",
      "pip could not install the packages.",
      utils::tail(output, 3),
      "Check the connection, and call `install_engine()` again."
    )
  }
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

# R puts the system's libraries first, where a Python from pyenv would load another build's
# libpython and lose SSL. reticulate's PYTHONPATH is for the embedded Python alone.
run_python <- function(executable, arguments) {
  before <- Sys.getenv(c("LD_LIBRARY_PATH", "PYTHONPATH"), NA)
  on.exit({
    Sys.unsetenv(names(before))
    if (!all(is.na(before))) do.call(Sys.setenv, as.list(before[!is.na(before)]))
  })
  folders <- c(dirname(as.character(python()$shared_library)), before[[1]])
  Sys.setenv(LD_LIBRARY_PATH = paste(stats::na.omit(folders), collapse = ":"))
  Sys.unsetenv("PYTHONPATH")
  suppressWarnings(system2(executable, shQuote(arguments), stdout = TRUE, stderr = TRUE))
}
