# bn_tie() and bn_noisy() keep their claims in a fit's attribute `bngsa`, by the nodes' names:
#   tables  groups of nodes that share a table
#   rows    for each table with tied rows, the row that holds each row's number
#   gates   for each gate, the `order` of its levels and its parents' `neutral` levels
#   nodes   the names of all nodes at that time, by which a later renaming is known
fit_mark <- function(fit) {
  attr(fit, "bngsa", exact = TRUE) %||% list()
}

claim_names <- c("tables", "rows", "gates")

# Removing claims checks nothing, so that it works whatever has become of the others.
without_claims <- function(fit, claims) {
  check_fit_class(fit)
  mark <- fit_mark(fit)
  with_mark(fit, mark[setdiff(names(mark), claims)])
}

with_mark <- function(fit, mark) {
  claims <- Filter(length, mark[intersect(claim_names, names(mark))])
  attr(fit, "bngsa") <- if (length(claims)) c(claims, Filter(length, mark["nodes"]))
  fit
}

# The mark of `fit`, to which claims on the nodes of `network` may be added.
mark_to_extend <- function(fit, network) {
  mark <- fit_mark(fit)
  check_not_renamed(mark, network)
  mark$nodes <- network$nodes
  mark
}

with_checked_mark <- function(fit, mark) {
  fit <- with_mark(fit, mark)
  ask("check", list(network = read_fit(fit)), bn_control())
  fit
}

mark_again <- paste(
  "If the fit was edited or renamed after it was marked, make the same edit in all copies, or",
  "remove the marks with `bn_tie(fit, tables = FALSE, rows = FALSE)` and `bn_noisy(fit, FALSE)`,",
  "and mark it again. To intervene, keep the marked fit and use `bn_query(do = )`."
)

# bnlearn renames nodes where they stand and keeps the mark, so a marked name that stands elsewhere
# is another node's. If nodes were added or removed, only the order of the others can be compared.
check_not_renamed <- function(mark, network) {
  before <- mark$nodes
  now <- network$nodes
  if (is.null(before) || identical(before, now)) {
    return(invisible())
  }
  marked <- unique(c(unlist(mark$tables), names(mark$rows), names(mark$gates)))
  marked_nodes(marked, network)
  if (length(before) != length(now)) {
    before <- intersect(before, now)
    now <- intersect(now, before)
  }
  moved <- marked[match(marked, before) != match(marked, now)]
  if (length(moved)) {
    fail_input(
      sprintf(
        "The nodes were renamed or reordered after the fit was marked: %s may be another node.",
        quoted(moved[[1]])
      ),
      mark_again
    )
  }
}

# Give what a mark adds to a network. The engine checks the numbers.
#   source  for all rows of all tables end to end, the row that holds its number
#   gates   by node, as in the mark
read_mark <- function(mark, network) {
  if (!length(mark)) {
    return(NULL)
  }
  check_not_renamed(mark, network)
  counts <- row_counts(network)
  leader <- read_tied_tables(mark$tables, network)
  gates <- read_gates(mark$gates, leader, network)
  ties_within <- read_tied_rows(mark$rows, leader, gates, network)
  if (all(leader == seq_along(leader)) && !any(lengths(ties_within) > 0)) {
    return(list(gates = gates))
  }
  rows_before <- cumsum(counts) - counts
  row_in_leader <- sequence(counts)
  for (node in which(lengths(ties_within[leader]) > 0)) {
    row_in_leader[rows_before[[node]] + seq_len(counts[[node]])] <- ties_within[[leader[[node]]]]
  }
  list(source = rep.int(rows_before[leader], counts) + row_in_leader, gates = gates)
}

# For each `leader` whose table has tied rows: the row of that table that holds each row's number.
read_tied_rows <- function(marked, leader, gates, network) {
  counts <- row_counts(network)
  ties_within <- vector("list", length(counts))
  for (name in names(marked)) {
    node <- marked_nodes(name, network)
    source <- marked[[name]]
    if (length(source) != counts[[node]]) {
      fail_changed(name)
    }
    rows <- network_rows(network, rep.int(node, length(source)), seq_along(source))
    tied <- replace(rows, rows, rows[source])
    tied <- among_effects(tied, gates[[node]], network, node)
    ties_within[[leader[[node]]]] <- with_earlier_ties(tied, ties_within[[leader[[node]]]])
  }
  ties_within
}

# `tied` and `earlier` give the row that holds each row's number. Equal rows are tied all or none,
# so only the rows that `tied` leaves alone take their `earlier` ties.
with_earlier_ties <- function(tied, earlier) {
  if (length(earlier) != length(tied)) {
    return(tied)
  }
  alone <- tabulate(tied, length(tied))[tied] == 1
  replace(tied, alone, earlier[alone])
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

# For rows of a gate, in the network's own numbers: each parent's level, and the only one of them
# that is not neutral. That `cause` is 0 for the leak, and NA for a row that the gate implies.
gate_causes <- function(gate, network, node, rows) {
  sizes <- lengths(network$levels[network$parents[[node]]])
  levels <- arrayInd(rows, sizes)
  present <- levels != rep(gate$neutral, each = length(rows))
  cause <- as.vector(present %*% seq_along(sizes))
  list(levels = levels, cause = replace(cause, rowSums(present) > 1, NA))
}

# In a gate, only the causes' effects can be tied to one another.
among_effects <- function(tied, gate, network, node) {
  if (is.null(gate)) {
    return(tied)
  }
  rows <- seq_along(tied)
  effects <- which(gate_causes(gate, network, node, rows)$cause > 0)
  replace(rows, effects, effects[match(tied[effects], tied[effects])])
}

# The node and the row that hold the numbers of some rows, and how many rows share each.
source_rows <- function(network, node, row) {
  if (is.null(network$source)) {
    return(list(node = node, row = row, copies = rep.int(1L, length(node))))
  }
  counts <- row_counts(network)
  rows_before <- cumsum(counts) - counts
  source <- network$source[rows_before[node] + row]
  leader <- findInterval(source, rows_before, left.open = TRUE)
  copies <- tabulate(network$source, sum(counts))[source]
  list(node = leader, row = source - rows_before[leader], copies = copies)
}

# The first node of the tables that each node's is tied to.
leading_nodes <- function(network) {
  source_rows(network, seq_along(network$nodes), 1L)$node
}
