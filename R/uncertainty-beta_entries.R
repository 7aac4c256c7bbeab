#' The paper's uncertainty: one Beta entry in each row
#'
#' In each row, the entry with the largest sensitivity value (the first, on a tie) is Beta, with
#' its own value as mean and the given variance. The rest of the row covaries proportionally.
#'
#' A row is skipped if its sensitivity value is zero, or if `value * (1 - value) <= variance`,
#' since no such Beta exists. A fixed variance therefore cannot describe rare events: for those,
#' use [error_factor()]. A result says how much of the sensitivity was skipped.
#'
#' @param variance The variance of every uncertain entry, under 0.25.
#' @param points `NULL` for the Beta itself. A number replaces each Beta by that many equally
#'   likely quantiles; `8` gives the numbers of the paper.
#' @return An object to pass as `uncertainty` to [bn_sobol()].
#' @family uncertainties
#' @references Ballester-Ripoll, R. and Leonelli, M. (2025). Global sensitivity analysis of
#'   uncertain parameters in Bayesian networks. *International Journal of Approximate Reasoning*,
#'   180, 109368. \doi{10.1016/j.ijar.2025.109368}
#' @export
#' @examplesIf engine_status()$ready
#' bn_sobol(medical_test, c(Y3 = "yes"), uncertainty = beta_entries(variance = 0.01))
beta_entries <- function(variance = 0.02, points = NULL) {
  check_number(variance, function(x) x > 0 && x < 0.25, "a number between 0 and 0.25")
  description <- paste(
    "each row's most sensitive entry is Beta with variance",
    format_number(variance, 6)
  )
  if (!is.null(points)) {
    check_number(points, function(x) x %in% 2:10000, "NULL or a whole number from 2 to 10000")
    points <- as.integer(points)
    description <- paste0(description, ", on ", points, " quantiles")
  }
  new_uncertainty("beta", description, variance = variance, points = points)
}
