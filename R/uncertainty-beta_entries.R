#' The paper's uncertainty: one Beta entry in each row
#'
#' In each row, the entry with the largest sensitivity value (the first, on a tie) is Beta, with
#' its own value as mean and the given variance. The rest of the row covaries proportionally.
#'
#' A row is skipped if its sensitivity value is zero, or if `value * (1 - value) <= variance`,
#' since no such Beta exists. A fixed variance therefore cannot describe rare events: for those,
#' use [error_factor()]. A result says how much of the sensitivity was skipped.
#'
#' [bn_sobol()] falls back on it when no `uncertainty` is given. The variance of 0.02 is then
#' arbitrary, and the result says so wherever it shows.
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

# What bn_sobol() takes when the user states nothing.
default_uncertainty <- function() {
  uncertainty <- beta_entries()
  uncertainty$description <- paste(
    "none was stated, so this is an arbitrary default:",
    uncertainty$description
  )
  uncertainty
}

has_default_uncertainty <- function(record) {
  isTRUE(record$question$uncertainty$is_default)
}

# The name of an equal-tailed interval. It is credible only under an uncertainty that was meant.
interval_name <- function(level, is_default, count = 1) {
  plural <- if (count > 1) "s" else ""
  template <- if (is_default) {
    "%s%% range%s under the arbitrary default"
  } else {
    "%s%% credible interval%s"
  }
  sprintf(template, as_label(100 * level), plural)
}
