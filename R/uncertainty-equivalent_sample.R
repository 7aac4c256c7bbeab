#' Whole rows, as if the network had been fitted to `n` cases
#'
#' For a published network whose data you do not have. Of `n` cases, a row sees those that have its
#' parents' levels. So it is [dirichlet_rows()] with `ess = max(n * P(its parents' levels), 1)`, and
#' rows for rare situations are the most uncertain.
#'
#' That probability is the one in `fit`, with no evidence and no intervention, so it does not depend
#' on the query. [Tied][bn_tie] rows add up the cases of their copies. The leak of a
#' [gate][bn_noisy] sees the cases with no cause, and an effect those with its cause alone. Zeros
#' stay zero, and a row that holds a 1 is certain.
#'
#' @param n The number of cases: one number, or a vector named by node, which covers those nodes
#'   alone. There, `Inf` makes a node's table certain, whatever
#'   [later statements][c.bngsa_uncertainty] say.
#' @inherit beta_entries return
#' @family uncertainties
#' @export
#' @examplesIf engine_status()$ready
#' bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = equivalent_sample(1000))
equivalent_sample <- function(n) {
  size <- check_by_node(n, function(x) x > 0, "a positive number", certain = Inf)
  new_uncertainty(
    "sample",
    paste("rows are Dirichlet, as if the network were fitted to a sample of size", size),
    n = n
  )
}
