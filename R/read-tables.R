# Read all tables at once if they are laid out as bnlearn lays them out. Otherwise give NULL.
read_aligned_tables <- function(tables, network) {
  labels <- lapply(tables, attr, "dimnames")
  ranks <- lengths(network$parents) + 1L
  entries <- unlist(tables, use.names = FALSE)
  if (!identical(lengths(labels), ranks) || !is.double(entries)) {
    return(NULL)
  }
  labels <- unlist(labels, recursive = FALSE)
  first_axes <- cumsum(ranks) - ranks + 1L
  variables <- rep.int(seq_along(ranks), ranks)
  variables[-first_axes] <- unlist(network$parents)
  named <- names(labels) %||% character(length(labels))
  labels <- unname(labels)
  flat <- as_label(unlist(labels[first_axes]))
  owner <- rep.int(seq_along(first_axes), lengths(labels[first_axes]))
  unnamed <- first_axes[!nzchar(named[first_axes])]
  named[unnamed] <- network$nodes[variables[unnamed]]
  aligned <- identical(named, network$nodes[variables]) &&
    identical(labels, labels[first_axes][variables]) &&
    all(lengths(labels[first_axes]) > 0) &&
    !anyNA(flat) &&
    !anyDuplicated(as.double(owner) * length(flat) + match(flat, flat))
  if (aligned) {
    list(levels = split_by(flat, owner, length(first_axes)), entries = entries, columns = NULL)
  }
}

# Align each table by the names of its dimensions and of their levels.
align_tables <- function(tables, network) {
  nodes <- seq_along(tables)
  tables <- lapply(nodes, function(node) with_node_first(tables[[node]], network, node))
  network$levels <- lapply(tables, function(table) dimnames(table)[[1]])
  columns <- lapply(nodes, function(node) aligned_columns(tables[[node]], network, node))
  list(
    levels = network$levels,
    entries = as.double(unlist(Map(function(x, at) matrix(x, nrow(x))[, at], tables, columns))),
    columns = lapply(columns, function(at) if (is.unsorted(at)) at)
  )
}

# The entries of one node's table.
table_entries <- function(node, network) {
  sizes <- lengths(network$levels) * row_counts(network)
  network$entries[sum(sizes[seq_len(node - 1)]) + seq_len(sizes[[node]])]
}

fail_table <- function(network, node, fault, ...) {
  fail_input(sprintf("The table of %s %s.", quoted(network$nodes[[node]]), fault), ...)
}

with_node_first <- function(table, network, node) {
  if (!is.numeric(table) && !all(is.na(table))) {
    fail_table(network, node, "does not hold numbers")
  }
  table <- as.array(table)
  wanted <- network$nodes[c(node, network$parents[[node]])]
  labels <- dimnames(table)
  if (length(labels) != length(wanted) || any(lengths(labels) == 0)) {
    fail_table(
      network,
      node,
      sprintf("needs one dimension with named levels for each of %s", enumerate(quoted(wanted)))
    )
  }
  named <- as_label(names(labels) %||% character(length(labels)))
  named[!nzchar(named) | length(named) == 1] <- wanted[!nzchar(named) | length(named) == 1]
  if (!setequal(named, wanted)) {
    fail_table(
      network,
      node,
      sprintf(
        "has dimensions for %s, but the node and its parents are %s",
        enumerate(quoted(named)),
        enumerate(quoted(wanted))
      )
    )
  }
  labels <- lapply(labels, function(x) ifelse(is.na(x), "<NA>", as_label(x)))
  twice <- unlist(lapply(labels, function(x) x[duplicated(x)]))
  if (length(twice)) {
    fail_table(network, node, sprintf("lists the level %s twice", quoted(twice[[1]])))
  }
  dimnames(table) <- rlang::set_names(labels, named)
  aperm(table, order(named != wanted[[1]]))
}

# For each row in the network's order, the column of `table` that holds it.
aligned_columns <- function(table, network, node) {
  labels <- dimnames(table)[-1]
  strides <- cumprod(c(1, lengths(labels)))
  columns <- 1
  for (parent in network$parents[[node]]) {
    axis <- match(network$nodes[[parent]], names(labels))
    levels <- network$levels[[parent]]
    if (!setequal(labels[[axis]], levels)) {
      fail_table(
        network,
        node,
        sprintf(
          "gives its parent %s the levels %s",
          quoted(network$nodes[[parent]]),
          enumerate(quoted(labels[[axis]]))
        ),
        sprintf("That node's own levels are %s. Make them the same.", enumerate(quoted(levels)))
      )
    }
    columns <- outer(columns, (match(levels, labels[[axis]]) - 1) * strides[[axis]], "+")
  }
  as.integer(columns)
}
