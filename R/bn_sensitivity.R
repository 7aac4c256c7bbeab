#' How the query responds to each entry alone
#'
#' Moves one entry at a time, with the rest of its row covarying proportionally. Where the entry
#' is 1, the others share what it gives up equally.
#'
#' @inheritParams bn_sobol
#' @return A [bngsa_result] with one line per entry of every table that can affect the query,
#'   largest `sensitivity_value` first. After the key columns:
#' * `derivative`, its size `sensitivity_value`, and `second_derivative`, at the entry's value.
#' * `max_derivative`: the largest size of the derivative between 0 and 1. It is `Inf` if an
#'   expression has a pole there, or takes the logarithm of 0.
#' * `vertex_proximity`: with evidence the query is a hyperbola in the entry, and this is the
#'   distance to its vertex, where the derivative has size 1. Near the vertex a small sensitivity
#'   value can mislead. It is `Inf` for a straight line, as always without evidence.
#'   Where [tied tables][bn_tie] or an [expression][bn_query] make another curve, it is the distance
#'   to the nearest point of 0 to 1 at which the derivative's size passes 1.
#' * `at_zero`, `at_one`: the query with the entry at 0 and at 1, or its limit where that would
#'   make the evidence impossible, or an expression divide by 0. A limit may be `Inf` or `-Inf`. It
#'   is missing where an expression takes the logarithm of a negative number.
#'
#' The `second_derivative` of an expression is missing where it is lost to rounding. That takes
#' terms that cancel, and more than one entry very near 0 or 1.
#' @family one-way analyses
#' @export
#' @examplesIf engine_status()$ready
#' bn_sensitivity(chest_clinic, c(lung = "yes"), evidence = c(dysp = "yes"))
bn_sensitivity <- function(fit, target, evidence = NULL, control = bn_control()) {
  question <- read_question(fit, target, evidence)
  question <- by_levels(question)
  entry_results(ask_members("sensitivity", question, control), "sensitivity", question)
}
