# Each inequality, and the one that it becomes when its sides are swapped.
mirrored_inequalities <- c("<" = ">", "<=" = ">=", ">" = "<", ">=" = "<=")

is_inequality <- function(compare) {
  compare %in% names(mirrored_inequalities)
}

# Whether each of `nodes` was fitted to an ordered factor.
is_ordered_node <- function(fit, nodes) {
  fit <- unclass(fit)
  nodes %in% node_names(fit)[vapply(fit, inherits, NA, "bn.fit.onode")]
}

# The levels of a discrete node for which `node compare value` holds. A level of an ordered node
# is compared by its place, as in an ordered factor. Any other number is held against the numbers
# in the labels. `fail_step` takes a fault and hints.
inequality_levels <- function(compare, value, network, node, place, fail_step) {
  levels <- network$levels[[node]]
  ordered <- network$ordered[[node]]
  value <- without_codes(value, levels)
  level <- match_labels(value, levels)
  if (ordered && !is.na(level)) {
    return(which(match.fun(compare)(seq_along(levels), level)))
  }
  number <- values_as_numbers(value)
  ranges <- if (!is.na(number)) read_ranges(levels)
  if (!is.null(ranges)) {
    return(levels_beyond(compare, number, ranges, levels, fail_step))
  }
  if (!is.na(number) && any(grepl("[0-9]", levels))) {
    fail_step("but the node's levels cannot be read as numbers", unread_ranges, list_them(levels))
  }
  if (ordered) {
    fail_no_level(value, network, node, place)
  }
  fail_step(
    sprintf("but the levels of %s have no order", quoted(network$nodes[[node]])),
    list_them(levels),
    if (!is.null(read_ranges(levels))) "Or compare the node with a number.",
    "To give them an order, fit the network to an ordered factor: see `ordered()`."
  )
}

levels_beyond <- function(compare, number, ranges, levels, fail_step) {
  holds <- compare_ranges(ranges, compare, number)
  words <- is.na(ranges$lower)
  if (any(words)) {
    fail_step(
      sprintf("but the level %s is no number or range", quoted(levels[words][[1]])),
      list_them(levels)
    )
  }
  if (anyNA(holds)) {
    other <- c("<" = "<=", "<=" = "<", ">" = ">=", ">=" = ">")[[compare]]
    fail_step(
      sprintf("which is true for only a part of the level %s", quoted(levels[is.na(holds)][[1]])),
      if (anyNA(compare_ranges(ranges, other, number))) {
        "Compare with a number at which one level ends and the next begins."
      } else {
        sprintf("To cut between two levels, write the node `%s %s`.", other, as_label(number))
      },
      list_them(levels)
    )
  }
  which(holds)
}

list_them <- function(levels) {
  paste0("With `%in%`, you can list those that you mean among ", enumerate(quoted(levels)), ".")
}
