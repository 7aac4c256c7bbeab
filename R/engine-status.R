#' Check the Python side
#'
#' Starts Python, looks for the packages that bngsa needs, and says what to do next.
#'
#' Under `R CMD check` it starts only a Python that was chosen, as with `RETICULATE_PYTHON`, so that
#' nothing is downloaded. Otherwise the engine is not ready, and examples and tests that ask skip.
#'
#' @return A list that prints, with `ready` (`TRUE` or `FALSE`), `python` (the program, or `NA`),
#'   `packages` (their versions, `NA` where one is missing) and `advice`.
#' @export
#' @examples
#' engine_status()
engine_status <- function() {
  status <- list(ready = FALSE, python = NA_character_, packages = character(), advice = "")
  status$advice <- tryCatch(
    {
      status$python <- python()$executable
      wanted <- python_packages(c("core", "optional", "tt", "torch"))
      status$packages <- python_versions(requirement_name(wanted))
      check_core_packages(status$packages)
      bridge()
      status$ready <- TRUE
      "Nothing needs doing. `install_engine(c(\"tt\", \"torch\"))` adds the extras."
    },
    bngsa_error_engine = conditionMessage
  )
  structure(status, class = "bngsa_engine_status")
}

check_core_packages <- function(versions) {
  for (requirement in python_packages("core")) {
    name <- requirement_name(requirement)
    if (is.na(versions[[name]])) {
      fail_missing_module(name)
    }
    least <- sub(".*>=([0-9.]+).*", "\\1", requirement)
    if (numeric_version(sub("^([0-9]+[.][0-9]+).*", "\\1", versions[[name]])) < least) {
      fail(
        "engine",
        sprintf("%s %s is older than %s.", name, versions[[name]], least),
        sprintf("Run `%s -m pip install --upgrade %s`, and restart R.", python()$executable, name)
      )
    }
  }
}

#' @export
print.bngsa_engine_status <- function(x, ...) {
  writeLines(c(
    if (x$ready) "The bngsa engine is ready." else "The bngsa engine is not ready.",
    if (!is.na(x$python)) paste("Python:", x$python),
    sprintf("  %-11s%s", names(x$packages), ifelse(is.na(x$packages), "not installed", x$packages)),
    x$advice
  ))
  invisible(x)
}
