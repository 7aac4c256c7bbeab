#' An expected value as the target
#'
#' Give each level of a node a worth, such as a cost or a score, and analyse its mean.
#'
#' @param node The name of a node.
#' @param values One number for each level of `node`, named by level.
#' @return An object to pass as `target`.
#' @export
#' @examples
#' cost <- expected_value("dysp", c(yes = 500, no = 20))
#' @examplesIf engine_status()$ready
#' bn_probability(chest_clinic, cost)
expected_value <- function(node, values) {
  check_node_name(node)
  if (
    missing(values) ||
      !is.numeric(values) ||
      !all(is.finite(values)) ||
      !length(values) ||
      !rlang::is_named(values)
  ) {
    fail_input("`values` must be finite numbers named by level, as in `c(low = 1, high = 10)`.")
  }
  structure(list(node = node, values = values), class = "bngsa_expected_value")
}

check_node_name <- function(x, name = deparse(substitute(x))) {
  if (missing(x) || !is.atomic(x) || length(x) != 1 || is.na(x)) {
    given <- if (missing(x)) "missing" else describe_value(x)
    fail_input(sprintf("`%s` must be one name, not %s.", name, given))
  }
}

read_expected_value <- function(target, network) {
  node <- find_nodes(target$node, network, "`target`")
  list(node = node, values = by_level(target$values, network, node, "`values`"))
}

# Put numbers that are named by level into the order of the node's levels.
by_level <- function(values, network, node, place) {
  levels <- network$levels[[node]]
  given <- find_levels(names(values), network, node, place)
  counts <- tabulate(given, length(levels))
  if (any(counts != 1)) {
    fail_input(
      sprintf("%s needs one number for each level of %s.", place, quoted(network$nodes[[node]])),
      sprintf("It has none, or several, for %s.", enumerate(quoted(levels[counts != 1])))
    )
  }
  as.double(values[order(given)])
}
