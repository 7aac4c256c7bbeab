#' The query as one entry moves
#'
#' @inheritParams bn_sobol
#' @param node,level The node and the level of the entry.
#' @param row Its row: a number as in the key columns, or the levels of all the node's parents,
#'   such as `c(A = "x", B = "y")`.
#' @param new_value The values that the entry takes, between 0 and 1.
#' @param covariation What the rest of the row does. Any of:
#'   * `"proportional"`: it is scaled. Where the entry is 1, the others get equal shares.
#'   * `"uniform"`: its entries get equal shares.
#'   * `"order_preserving"`: the entries keep their order of size.
#'
#' @section Missing values:
#' Order-preserving covariation gives `NA` for the largest entry of a row, for which the scheme is
#' not defined, and above `1 / (1 + number of larger entries)`, where the larger entries could not
#' stay larger. `probability` is also `NA` where the new row makes the evidence impossible, or
#' an expression 0 / 0 or the logarithm of a negative number. [bn_sensitivity()] gives the limits at
#' 0 and 1. Any other division by 0, and the logarithm of 0, give `Inf` or `-Inf`.
#'
#' @return A [bngsa_result] with the columns `covariation`, `new_value` and:
#' * `probability`: the value of the query.
#' * `cd_distance`: the Chan-Darwiche distance between the old row and the new. It is `Inf` where
#'   an entry reaches or leaves 0.
#' * `kl_divergence`: the Kullback-Leibler divergence KL(old, new) of the joint distributions,
#'   without the evidence.
#' @family one-way analyses
#' @export
#' @examplesIf engine_status()$ready
#' bn_curve(
#'   chest_clinic, c(lung = "yes"),
#'   node = "lung", level = "yes", row = c(smoke = "yes"), evidence = c(dysp = "yes")
#' )
bn_curve <- function(
  fit,
  target,
  node,
  level,
  row = 1,
  evidence = NULL,
  new_value = seq(0, 1, 0.05),
  covariation = "proportional",
  control = bn_control()
) {
  question <- read_question(fit, target, evidence)
  question <- by_levels(question)
  entry <- read_entry(question$network, node, level, row)
  if (missing(row) && length(question$network$parents[[entry$node]])) {
    first <- describe_row(question$network, entry$node, entry$row)
    rlang::inform(
      sprintf("No `row` was given, so this is row 1: %s.", first),
      class = "bngsa_message"
    )
  }
  check_new_values(new_value)
  schemes <- c("proportional", "uniform", "order_preserving")
  covariation <- check_choice(covariation, schemes, several = TRUE)
  by_scheme <- function(columns) {
    columns$new_value <- rep(as.double(new_value), length(covariation))
    c(list(covariation = rep(covariation, each = length(new_value))), columns)
  }
  moved_results("curve", question, entry, new_value, control, by_scheme, schemes = covariation)
}
