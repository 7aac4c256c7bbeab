# bn_tie() and bn_noisy() keep their claims in a fit's attribute `bngsa`, by the nodes' names:
#   tables  groups of nodes that share a table
#   rows    for each table with tied rows, the row that holds each row's number
#   gates   for each gate, the `order` of its levels and its parents' `neutral` levels
fit_mark <- function(fit) {
  attr(fit, "bngsa", exact = TRUE) %||% list()
}

with_checked_mark <- function(fit, mark) {
  mark <- Filter(length, mark)
  attr(fit, "bngsa") <- if (length(mark)) mark
  ask("check", list(network = read_fit(fit)), bn_control())
  fit
}

mark_again <- paste(
  "If the fit was edited after it was marked, make the same edit in all copies, or remove the mark",
  "with `bn_tie(fit, tables = FALSE, rows = FALSE)` or `bn_noisy(fit, FALSE)`."
)

# Give what a mark adds to a network. The engine checks the numbers.
#   source  for all rows of all tables, from 0, the row that holds its number
#   gates   by node, as in the mark
read_mark <- function(mark, network) {
  if (!length(mark)) {
    return(NULL)
  }
  counts <- row_counts(network)
  leader <- read_tied_tables(mark$tables, network)
  gates <- read_gates(mark$gates, leader, network)
  own <- vector("list", length(counts))
  for (name in names(mark$rows)) {
    node <- marked_nodes(name, network)
    source <- mark$rows[[name]]
    if (length(source) != counts[[node]]) {
      fail_changed(name)
    }
    rows <- engine_rows(network, rep.int(node, length(source)), seq_along(source))
    tied <- replace(rows, rows + 1L, rows[source])
    own[[leader[[node]]]] <- among_effects(tied, gates[[node]], network, node)
  }
  if (all(leader == seq_along(leader)) && !any(lengths(own) > 0)) {
    return(list(gates = gates))
  }
  source <- sequence(counts, (cumsum(counts) - counts)[leader])
  starts <- cumsum(counts) - counts
  for (node in which(lengths(own[leader]) > 0)) {
    source[starts[[node]] + seq_len(counts[[node]])] <- starts[[leader[[node]]]] +
      own[[leader[[node]]]]
  }
  list(source = source, gates = gates)
}

marked_nodes <- function(names, network) {
  nodes <- match(names, network$nodes)
  if (anyNA(nodes)) {
    fail_input(
      sprintf(
        "The fit is marked for a node %s, which it does not have.",
        quoted(names[is.na(nodes)][[1]])
      ),
      mark_again
    )
  }
  nodes
}

fail_changed <- function(name) {
  fail_input(
    sprintf("The table of %s has changed its shape since it was marked.", quoted(name)),
    mark_again
  )
}

# The first node of each node's group.
read_tied_tables <- function(groups, network) {
  leader <- seq_along(network$nodes)
  for (nodes in lapply(groups, marked_nodes, network)) {
    for (node in nodes[-1]) {
      if (!is.null(why <- table_mismatch(network, nodes[[1]], node))) {
        names <- quoted(network$nodes[c(nodes[[1]], node)])
        fail_input(
          sprintf("%s and %s cannot share a table: %s.", names[[1]], names[[2]], why),
          mark_again
        )
      }
    }
    leader[nodes] <- nodes[[1]]
  }
  leader
}

# Levels correspond by position, so the same labels in another order would be tied crosswise.
table_mismatch <- function(network, a, b) {
  levels <- lapply(c(a, b), function(node) network$levels[c(node, network$parents[[node]])])
  if (identical(levels[[1]], levels[[2]])) {
    return(NULL)
  }
  if (!identical(lengths(levels[[1]]), lengths(levels[[2]]))) {
    shapes <- vapply(levels, function(x) paste(lengths(x), collapse = " x "), "")
    return(sprintf("their shapes are %s and %s", shapes[[1]], shapes[[2]]))
  }
  crossed <- mapply(function(x, y) setequal(x, y) && !identical(x, y), levels[[1]], levels[[2]])
  if (any(crossed)) {
    sprintf(
      "they list the levels %s in different orders",
      enumerate(quoted(levels[[1]][crossed][[1]]))
    )
  }
}

read_gates <- function(marked, leader, network) {
  if (!length(marked)) {
    return(NULL)
  }
  gates <- vector("list", length(leader))
  nodes <- marked_nodes(names(marked), network)
  for (i in seq_along(nodes)) {
    sizes <- lengths(network$levels[c(nodes[[i]], network$parents[[nodes[[i]]]])])
    gate <- marked[[i]]
    fits <- length(gate$order) == sizes[[1]] && length(gate$neutral) == length(sizes) - 1
    if (!fits || any(gate$neutral > sizes[-1])) {
      fail_changed(names(marked)[[i]])
    }
  }
  gates[leader[nodes]] <- marked
  gates[leader]
}

# For rows of a gate, as the engine numbers them: each parent's level, and the only one of them
# that is not neutral. That `cause` is 0 for the leak, and NA for a row that the gate implies.
gate_causes <- function(gate, network, node, rows) {
  sizes <- lengths(network$levels[network$parents[[node]]])
  levels <- arrayInd(rows + 1, sizes)
  present <- levels != rep(gate$neutral, each = length(rows))
  cause <- as.vector(present %*% seq_along(sizes))
  list(levels = levels, cause = replace(cause, rowSums(present) > 1, NA))
}

# In a gate, only the causes' effects can be tied to one another.
among_effects <- function(tied, gate, network, node) {
  if (is.null(gate)) {
    return(tied)
  }
  rows <- seq_along(tied) - 1L
  effects <- which(gate_causes(gate, network, node, rows)$cause > 0)
  replace(rows, effects, rows[effects][match(tied[effects], tied[effects])])
}

# The node and the row that hold the numbers of some rows, and how many rows share each.
source_rows <- function(network, node, row) {
  if (is.null(network$source)) {
    return(list(node = node, row = row, copies = rep.int(1L, length(node))))
  }
  counts <- row_counts(network)
  starts <- cumsum(counts) - counts
  source <- network$source[starts[node] + row + 1L]
  leader <- findInterval(source, starts)
  copies <- tabulate(network$source + 1L, sum(counts))[source + 1L]
  list(node = leader, row = source - starts[leader], copies = copies)
}

# The first node of the tables that each node's is tied to.
leading_nodes <- function(network) {
  source_rows(network, seq_along(network$nodes), 0L)$node
}
