#' A soft finding
#'
#' Evidence that favours some levels without ruling out the others: the chance of what was seen, at
#' each level of the node, as in gRain. Only the ratios matter. The weights are certain.
#'
#' @param ... One weight for each level, named by level; or one such vector.
#' @return An object to put into `evidence`, under its node's name.
#' @seealso [bn_query()]
#' @export
#' @examplesIf engine_status()$ready
#' blurred <- list(xray = likelihood(yes = 0.8, no = 0.2), smoke = "yes")
#' bn_probability(chest_clinic, c(lung = "yes"), blurred)
likelihood <- function(...) {
  weights <- c(...)
  if (
    !is.numeric(weights) ||
      !rlang::is_named(weights) ||
      !all(is.finite(weights) & weights >= 0) ||
      !any(weights > 0)
  ) {
    fail_input(
      "`likelihood()` needs weights of 0 or more, not all 0, that are named by level.",
      "For example: `likelihood(yes = 0.8, no = 0.2)`."
    )
  }
  # c() takes one layer off a list, so there are two.
  inner <- structure(list(weights = weights), class = "bngsa_likelihood")
  structure(list(inner), class = "bngsa_likelihood")
}

likelihood_weights <- function(x) {
  x$weights %||% x[[1]]$weights
}
