#' Errors and warnings
#'
#' Every error has the class `bngsa_error` and one of the classes below, and every warning has
#' the class `bngsa_warning` and one of its own. Catch them with [tryCatch()]. A result keeps its
#' warnings as caveats.
#'
#' | class | cause |
#' |---|---|
#' | `bngsa_error_input` | The network, query, uncertainty or an argument is not valid. |
#' | `bngsa_error_evidence` | The evidence has probability zero. |
#' | `bngsa_error_no_variance` | No uncertain input moves the target, so no index exists. |
#' | `bngsa_error_too_large` | The work does not fit `max_memory` of [bn_control()]. |
#' | `bngsa_error_engine` | Python, a package or a worker is missing: see [engine_status()]. |
#' | `bngsa_error_internal` | A fault in bngsa itself. Please report it, with its `traceback`. |
#' | `bngsa_warning_skipped` | [beta_entries()] skipped the most sensitive row, or over a quarter. |
#' | `bngsa_warning_rare` | The uncertainty does not suit the rare events of this network. |
#' | `bngsa_warning_data` | Cases are lacking, filled in, repeated or unweighted; a root is fixed. |
#' | `bngsa_warning_misfit` | The data contradict the fit, a tie or their prior. |
#' | `bngsa_warning_findings` | A node is constant, as if a finding were absorbed into the tables. |
#' | `bngsa_warning_elicited` | Experts differ, or a line or a column is in doubt, or blank. |
#' | `bngsa_warning_query` | Some queries or cases of a set have no result. |
#' | `bngsa_warning_order` | Earlier statements or lines leave a later one without effect. |
#' | `bngsa_warning_missing_rows` | Rows of `NA` that can affect the query were made uniform. |
#' | `bngsa_warning_precision` | The figures are less precise than was asked for. |
#' | `bngsa_warning_argument` | A plot was given an argument that it does not use. |
#'
#' @name bngsa-conditions
#' @examples
#' tryCatch(
#'   bn_probability(chest_clinic, c(lungs = "yes")),
#'   bngsa_error_input = function(error) cat(conditionMessage(error))
#' )
NULL

# Messages are finished text. They never pass through glue, which would run what labels hold.
fail <- function(kind, cause, ...) {
  rlang::abort(
    bullets(cause, ...),
    class = c(paste0("bngsa_error_", kind), "bngsa_error"),
    call = user_call()
  )
}

fail_input <- function(cause, ...) {
  fail("input", cause, ...)
}

caution <- function(kind, cause, ...) {
  rlang::warn(bullets(cause, ...), class = c(paste0("bngsa_warning_", kind), "bngsa_warning"))
}

bullets <- function(cause, ...) {
  hints <- as.character(c(...))
  c(cause, rlang::set_names(hints, rep("i", length(hints))))
}

# The outermost call into this package, which is the one that the user wrote.
user_call <- function() {
  for (frame in seq_len(sys.nframe())) {
    if (identical(environment(sys.function(frame)), topenv())) {
      call <- sys.call(frame)
      return(if (is.function(call[[1]])) NULL else call[1])
    }
  }
}

first_line <- function(error) {
  strsplit(paste0(conditionMessage(error), "\n"), "\n", fixed = TRUE)[[1]][[1]]
}
