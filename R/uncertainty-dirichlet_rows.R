#' Whole rows, as certain as a sample of a given size
#'
#' Each row is Dirichlet(`ess * row`): as uncertain as if it had been estimated from `ess` cases.
#' An entry `p` has the variance `p * (1 - p) / (ess + 1)`. Zeros stay zero, and a row that holds a
#' 1 is certain.
#'
#' An entry under `1 / ess` then counts as never seen: nearly all its draws are close to 0, and a
#' few are huge. Use [error_factor()] for rare events. [equivalent_sample()] gives each row its own
#' `ess`, from the size of the whole sample.
#'
#' @param ess The equivalent sample size of a row: one number, or a vector named by node, which
#'   covers those nodes alone. There, `Inf` makes a node's table certain, whatever
#'   [later statements][c.bngsa_uncertainty] say.
#' @inherit beta_entries return
#' @family uncertainties
#' @export
#' @examplesIf engine_status()$ready
#' bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = dirichlet_rows(20))
#' bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = dirichlet_rows(c(smoke = 500, bronc = 30)))
dirichlet_rows <- function(ess) {
  size <- check_by_node(ess, function(x) x > 0, "a positive number", certain = Inf)
  new_uncertainty(
    "dirichlet",
    paste("rows are Dirichlet with equivalent sample size", size),
    ess = ess
  )
}
