#' The query as two entries move
#'
#' The two-way sensitivity function. The rest of each entry's row covaries proportionally.
#'
#' @inheritParams bn_curve
#' @param parameters Two labels of entries in different rows, such as
#'   `"P(lung = yes | smoke = yes)"`, or two lines of a result.
#' @param new_value The values that each entry takes, between 0 and 1.
#' @return A [bngsa_result] with a line for each pair of values: `new_value_a`, `new_value_b` and
#'   `probability`, the value of the query. That is `NA` where the evidence becomes impossible, or
#'   an expression is not defined, as in [bn_curve()]. The plot is a contour plot.
#' @family one-way analyses
#' @export
#' @examplesIf engine_status()$ready
#' plot(bn_surface(medical_test, c(Y3 = "yes"), c("P(Y1 = yes)", "P(Y2 = yes)")))
bn_surface <- function(
  fit,
  target,
  parameters,
  evidence = NULL,
  new_value = seq(0, 1, 0.05),
  control = bn_control()
) {
  question <- by_levels(read_question(fit, target, evidence))
  entries <- read_two_entries(parameters, question$network)
  check_new_values(new_value)
  moved_results("surface", question, entries, new_value, control)
}
