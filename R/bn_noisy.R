#' Say that tables are noisy-OR or noisy-MAX gates
#'
#' The rows of a gate all come from a few numbers. Its inputs are the *leak*, which is the node's
#' distribution with no cause present, and each cause's own effect, without the leak. The leak has
#' the key columns of the row with no cause, and an effect those of the row with only that cause.
#' Their `value` is the number itself, so for an effect it is not the table's entry.
#'
#' The order of the node's levels and each parent's neutral level are worked out from the table.
#' Where several answers fit, a level such as "no", "false" or "absent" comes lowest. A table that
#' was rounded to three decimals or more is accepted, and then replaced by the gate. A rare
#' entry must be the gate's own, rounded: 0.001 may stand for 0.0006, but not for 0.0001.
#'
#' Analyses stay exact. Data cannot give a gate's effects, so leave it out of the `nodes` of
#' [data_posterior()]. Tables that are [tied][bn_tie] to a gate are gates too, and its tied
#' rows are causes with one effect.
#'
#' @inheritSection bn_tie Calls that lose or break a mark
#' @inheritParams bn_sobol
#' @param nodes The nodes whose tables are gates. Further calls add to them; `FALSE` removes all.
#' @return `fit`, with a mark that is checked against the tables at every use.
#' @seealso [bn_tie()]
#' @export
#' @examplesIf engine_status()$ready
#' # `either` is the OR of tuberculosis and lung cancer: two causes that never fail, and no leak.
#' gate <- bn_noisy(chest_clinic, "either")
#' bn_curve(gate, c(dysp = "yes"), "either", "yes", row = c(lung = "yes", tub = "no"))
bn_noisy <- function(fit, nodes) {
  if (!missing(nodes) && isFALSE(nodes)) {
    return(without_claims(fit, "gates"))
  }
  network <- read_unmarked_fit(fit)
  if (missing(nodes) || is.null(nodes) || isTRUE(nodes) && !"TRUE" %in% network$nodes) {
    fail_input("`nodes` must name the nodes whose tables are gates.")
  }
  mark <- mark_to_extend(fit, network)
  nodes <- listed_nodes(nodes, network, "`nodes`")
  plain <- nodes[lengths(network$parents[nodes]) == 0 | lengths(network$levels[nodes]) < 2]
  if (length(plain)) {
    fail_input(
      sprintf("%s cannot be a gate.", quoted(network$nodes[[plain[[1]]]])),
      "A gate has parents, and two levels or more."
    )
  }
  gates_fitted <- ask(
    "gates",
    list(network = network),
    bn_control(),
    nodes = nodes,
    absent = absent_levels(network)
  )$details
  by_node <- function(x, sizes) split_by(x, rep.int(seq_along(nodes), sizes), length(nodes))
  mark$gates[network$nodes[nodes]] <- Map(
    function(order, neutral) list(order = order, neutral = rev(neutral)),
    by_node(gates_fitted$order, lengths(network$levels[nodes])),
    by_node(gates_fitted$neutral, lengths(network$parents[nodes]))
  )
  with_checked_mark(fit, mark)
}

# Each node's level that stands for absence by its label, or NA.
absent_levels <- function(network) {
  words <- c(
    "no",
    "n",
    "false",
    "f",
    "0",
    "absent",
    "none",
    "negative",
    "normal",
    "off",
    "ok",
    "low"
  )
  rank <- match(fold_label(unlist(network$levels)), words)
  sizes <- lengths(network$levels)
  ranks <- split_by(rank, rep.int(seq_along(sizes), sizes), length(sizes))
  vapply(ranks, function(x) c(which.min(x), NA)[[1]], 1L)
}
