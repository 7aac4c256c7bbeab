#' Every probability may be off by a factor
#'
#' The statement to start with if you have no data. Within each row, the odds between any two
#' levels lie within `factor` of the network's, with probability 0.9. With `factor = 2`, an entry
#' of 0.5 may be 0.33 to 0.67, and one of 0.000001 may be half or twice that.
#'
#' A row `p` becomes `p * exp(sigma * Z)`, rescaled to sum to 1, where the `Z` are independent and
#' standard normal, and `sigma = log(factor) / (qnorm(0.95) * sqrt(2))`. Zeros stay zero, a row that
#' holds a 1 is certain, and no other row is skipped.
#'
#' For a rare event this is the lognormal of risk assessment, with the network's value as its
#' median. Its mean is higher: by 9% for a factor of 2, 25% for 3, and 2.7 times for 10. The mean of
#' the target is therefore a little off its value in the network.
#'
#' @param factor A number over 1, or a vector named by node, which covers those nodes alone. There,
#'   1 makes a node's table certain, whatever [later statements][c.bngsa_uncertainty] say.
#' @inherit beta_entries return
#' @family uncertainties
#' @export
#' @examplesIf engine_status()$ready
#' bn_sobol(chest_clinic, c(tub = "yes"), uncertainty = error_factor(2))
#'
#' doubts <- c(error_factor(c(asia = 10)), error_factor(2))
#' bn_sobol(chest_clinic, c(tub = "yes"), uncertainty = doubts)
error_factor <- function(factor = 2) {
  size <- check_by_node(factor, valid_factor, "a number over 1 and up to a million", certain = 1)
  new_uncertainty(
    "factor",
    paste("the odds within each row have the error factor", size),
    factor = factor
  )
}

valid_factor <- function(x) {
  x > 1 & x <= 1e6
}
