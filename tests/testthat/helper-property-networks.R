# The networks of the property test, which `helper-property-run.R` describes.
#
# A `net` is the test's own description of a network. Nodes and levels are positions.
#   levels    the labels of each node, named by node
#   parents   each node's parents, in the order of its table's dimensions
#   axes      for each of those parents, the order of its levels in that table
#   rows      the distinct rows: vectors that sum to 1
#   source    for each column of a node's table, its place in `rows`; NA where a gate implies it
#   gates     by node: its levels' `order` from the lowest, its `leak`, and its `effects` by parent
#             and level. These are places in `rows`, with NA for a neutral level.
#   leader    for each node, the node whose table it shares, or itself
#   marks     the calls that tell the package of ties and gates
#   warnings  the kinds of caveat that any verb may give on it
#   listed    the order of each node's `parents` field in the fit; `order` is that of the nodes

# The reference enumerates the states, and has a dimension for each row, so both are kept few.
most_plain_states <- 36
most_table_rows <- 6

draw_net <- function() {
  net <- plain_net()
  for (name in names(network_features)) {
    feature <- network_features[[name]]
    if (happens(feature$chance)) {
      before <- net
      net <- feature$add(net)
      net$features <- c(net$features, if (!identical(net, before)) name)
    }
  }
  net <- with_states(net)
  net$warnings <- if (has_constant_child(net)) "findings"
  net
}

# A node with parents that is certain to have one of its several levels looks like a finding.
has_constant_child <- function(net) {
  is_constant <- function(node) {
    possible_levels <- Reduce(`|`, lapply(net$rows[stats::na.omit(net$source[[node]])], `>`, 0))
    length(possible_levels) > 1 && sum(possible_levels) == 1
  }
  any(vapply(which(lengths(net$parents) > 0), is_constant, NA))
}

plain_net <- function() {
  repeat {
    sizes <- sample(c(2, 2, 3), pick(2:4), replace = TRUE)
    parents <- lapply(seq_along(sizes), function(node) {
      pick_some(seq_len(node - 1), pick(c(0, 1, 1, 1, 2, 2, 2)))
    })
    row_counts <- vapply(parents, function(nodes) prod(sizes[nodes]), 1)
    is_small <- prod(sizes) <= most_plain_states && all(row_counts <= most_table_rows)
    if (is_small && any(row_counts > 1)) {
      break
    }
  }
  nodes <- seq_along(sizes)
  levels <- lapply(nodes, function(node) paste0(letters[[node]], seq_len(sizes[[node]])))
  with_new_tables(list(
    levels = stats::setNames(levels, LETTERS[nodes]),
    parents = parents,
    gates = vector("list", length(nodes)),
    leader = nodes,
    listed = parents,
    order = nodes
  ))
}

with_new_tables <- function(net) {
  sizes <- unname(lengths(net$levels))
  row_counts <- vapply(net$parents, function(nodes) prod(sizes[nodes]), 1)
  net$axes <- lapply(net$parents, function(nodes) lapply(sizes[nodes], seq_len))
  net$rows <- lapply(rep(sizes, row_counts), ordinary_row)
  net$source <- unname(split(seq_along(net$rows), rep(seq_along(sizes), row_counts)))
  net
}

ordinary_row <- function(size) {
  proportions(stats::runif(size, 0.1, 1))
}

can_vary <- function(row) {
  sum(row > 0) > 1
}

# Add what follows from the rest:
#   states    a line for each configuration of all nodes
#   configs   for each node, the levels of its parents in each column of its table
#   column    for each node, the column of its table that each state uses
#   used      the places in `rows` that some table has
#   entries   for each of `rows`, its places among all entries
with_states <- function(net) {
  nodes <- seq_along(net$levels)
  net$states <- all_combinations(lapply(lengths(net$levels), seq_len))
  net$configs <- lapply(net$axes, all_combinations)
  as_keys <- function(levels) apply(levels, 1, paste, collapse = " ")
  net$column <- lapply(nodes, function(node) {
    match(as_keys(net$states[, net$parents[[node]], drop = FALSE]), as_keys(net$configs[[node]]))
  })
  for (node in which(lengths(net$gates) > 0)) {
    net$source[[node]] <- vapply(gate_effects(net, node), FUN.VALUE = 1L, function(effects) {
      if (length(effects) > 1) NA_integer_ else c(effects, net$gates[[node]]$leak)[[1]]
    })
  }
  net$used <- sort(unique(unlist(net$source)))
  sizes <- lengths(net$rows)
  net$entries <- unname(split(seq_len(sum(sizes)), rep(seq_along(sizes), sizes)))
  net
}

# For each column of a gate's table, the effects of the causes that are present.
gate_effects <- function(net, node) {
  configs <- net$configs[[node]]
  lapply(seq_len(nrow(configs)), function(column) {
    effects <- mapply(`[[`, net$gates[[node]]$effects, configs[column, ])
    effects[!is.na(effects)]
  })
}

# The calls that build `fit`.
fit_code <- function(net) {
  names <- names(net$levels)
  tables <- lapply(net$order, function(node) {
    parents <- net$parents[[node]]
    labels <- c(net$levels[node], Map(`[`, net$levels[parents], net$axes[[node]]))
    entries <- if (is.null(net$gates[[node]])) {
      unlist(net$rows[net$source[[node]]])
    } else {
      exp(drop(ref_gate_table(net, node, ref_fit_sets(net))))
    }
    bquote(node(.(labels), .(names[net$listed[[node]]]), .(entries)))
  })
  c(
    quote(
      node <- function(labels, parents, entries) {
        prob <- as.table(array(entries, unname(lengths(labels)), labels))
        parts <- list(node = names(labels)[[1]], parents = parents, prob = prob)
        structure(parts, class = "bn.fit.dnode")
      }
    ),
    bquote(nodes <- list(..(tables)), splice = TRUE),
    bquote(
      fit <- structure(nodes, names = .(names[net$order]), class = c("bn.fit", "bn.fit.dnet"))
    ),
    net$marks
  )
}
