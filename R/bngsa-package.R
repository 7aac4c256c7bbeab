#' @keywords internal
#' @importFrom rlang .data %||%
"_PACKAGE"

# What this R session knows of the engine.
the <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  the$pid <- Sys.getpid()
  declare_requirements(python_packages$core)
}
