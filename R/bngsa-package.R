#' @keywords internal
#' @importFrom rlang .data %||%
"_PACKAGE"

# What this R session knows of the engine.
the <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  the$pid <- Sys.getpid()
  # Whoever has called install_engine() has a Python of their own, in which reticulate would
  # look for what is declared here, and warn.
  if (!has_own_library()) {
    declare_core()
  }
}
