#' How strong each arc is
#'
#' Measures, with no query, how far a parent can move its child. Distances between rows are in total
#' variation: 0 for equal rows, and 1 for rows that share no level.
#'
#' @inheritParams bn_sobol
#' @return A [bngsa_result] with one line per arc between discrete nodes, strongest first:
#' * `from`, `to`.
#' * `strength`: the largest distance between two rows of `to`'s table that differ only in `from`.
#'   An arc of strength 0 can be dropped.
#' * `diameter`: the largest distance between any two rows of that table.
#' @references Leonelli, M., Smith, J. Q. and Wright, S. K. (2024). The diameter of a stochastic
#'   matrix: a new measure for sensitivity analysis in Bayesian networks. arXiv:2407.04667.
#' @family next steps
#' @export
#' @examplesIf engine_status()$ready
#' bn_arcs(chest_clinic)
bn_arcs <- function(fit, control = bn_control()) {
  question <- list(network = read_fit(fit))
  build_result(ask_members("arcs", question, control), question, function(reply, member) {
    columns <- reply$columns
    ends <- c("from", "to")
    columns[ends] <- lapply(columns[ends], function(x) member$network$nodes[x])
    new_result(columns, "arcs", member, NULL, reply_caveats(reply, member))
  })
}
