# Why a contrast of interventions is constant, if the graph says so; otherwise NULL.
no_effect_fault <- function(question, value) {
  network <- question$network
  terms <- terms_of(question$query)
  causes <- contrasted_nodes(terms)
  nodes <- query_nodes(question$query)
  always_set <- Reduce(intersect, lapply(terms, function(term) term$do$node))
  held <- setdiff(always_set, causes)
  if (!length(causes) || any(causes %in% upstream_nodes(network, nodes$target, held))) {
    return(NULL)
  }
  cut_by_do <- any(causes %in% upstream_nodes(network, nodes$target, integer()))
  c(
    sprintf(
      "%s has no variance: no directed path leads from %s to %s%s.",
      describe_query(question),
      enumerate(quoted(network$nodes[causes])),
      enumerate(quoted(network$nodes[nodes$target])),
      if (cut_by_do) ", other than through nodes that `do` holds fixed" else ""
    ),
    sprintf(
      "So the intervention has no effect, and the value is %s whatever the tables hold.",
      value
    ),
    "If you expect an effect, check the directions of the arcs. For an association, use `evidence`."
  )
}

# The nodes that the terms do not all set alike.
contrasted_nodes <- function(terms) {
  nodes <- unique(unlist(lapply(terms, function(term) term$do$node)))
  Filter(nodes, f = function(node) {
    levels <- vapply(terms, function(term) as.integer(term$do$level[match(node, term$do$node)]), 1L)
    length(unique(levels)) > 1
  })
}

# Some nodes and their ancestors, on paths that do not pass through the nodes `held`.
upstream_nodes <- function(network, nodes, held) {
  reached <- logical(length(network$nodes))
  while (length(nodes)) {
    reached[nodes] <- TRUE
    parents <- unique(unlist(network$parents[setdiff(nodes, held)]))
    nodes <- parents[!reached[parents]]
  }
  which(reached)
}
