# Lay out nodes in layers, for a panel of about 480 by 210 points. `widths` are those of their names
# on one line. Gives the nodes' `x` and `y` in [0, 1], the arcs' `pieces`, and the panel's `limits`.
layered_layout <- function(from, to, widths) {
  count <- length(widths)
  from <- as.integer(from)
  to <- as.integer(to)
  graph <- igraph::make_graph(as.vector(rbind(from, to)), count)
  layered <- igraph::layout_with_sugiyama(
    graph,
    graph_layers(graph, from, to),
    maxiter = if (count > 200) 10 else 100
  )
  points <- rbind(matrix(layered$layout, ncol = 2), matrix(layered$layout.dummy, ncol = 2))
  along <- unit_range(-points[, 2])
  across <- spread_out(points[, 1], along, seq_along(along) <= count)
  layer <- along[seq_len(count)]
  layers <- length(unique(layer))
  # The graph lies the way that leaves its names more room. In a row they are broken into lines.
  wide <- pmin(widths, 25 + widths / 2.5)
  high <- 8 * widths / wide
  upright <- min(480 / max(rowsum(wide + 6, layer)), 210 / layers / (mean(high) + 12))
  sideways <- min(210 / max(table(layer)) / 11, 480 / layers / (mean(wide) + 10)) > upright &&
    upright < 1.3
  limits <- list(x = c(-0.09, 1.09), y = c(-0.12, 1.12))
  if (sideways) {
    ends <- vapply(
      0:1,
      function(end) min(max(widths[layer == end], 0), 30 + 20 * sum(layer == end), 170) + 12,
      1
    )
    limits <- list(x = c(0, 1) + c(-1, 1) * ends / max(480 - sum(ends), 200), y = c(-0.05, 1.05))
  }
  points <- if (sideways) {
    data.frame(x = along, y = 1 - across)
  } else {
    data.frame(x = across, y = 1 - along)
  }
  pieces <- igraph::as_edgelist(layered$extd_graph, names = FALSE)
  arc <- as.integer(igraph::edge_attr(layered$extd_graph, "orig"))
  ends <- rlang::set_names(points[pieces[, 2], ], c("xend", "yend"))
  list(
    nodes = points[seq_len(count), ],
    limits = limits,
    pieces = cbind(points[pieces[, 1], ], ends, arc = arc, last = pieces[, 2] <= count)
  )
}

# A node stands after its last parent, or before its first child if that shortens more arcs.
graph_layers <- function(graph, from, to) {
  order <- as.integer(igraph::topo_sort(graph))
  parents <- split_by(from, to, length(order))
  children <- split_by(to, from, length(order))
  layer <- integer(length(order))
  for (node in order) {
    layer[[node]] <- max(0L, layer[parents[[node]]]) + 1L
  }
  for (node in rev(order)[(lengths(children) > lengths(parents))[rev(order)]]) {
    layer[[node]] <- min(layer[children[[node]]]) - 1L
  }
  layer
}

unit_range <- function(x) {
  if (max(x) > min(x)) (x - min(x)) / (max(x) - min(x)) else rep(0.5, length(x))
}

# igraph leaves wide gaps, and gives a bend as much room as a node. Even that out, in each layer's
# own order.
spread_out <- function(x, layer, is_node) {
  room <- ifelse(is_node, 1, 0.15)
  even <- unsplit(
    Map(split(x, layer), split(room, layer), f = function(x, room) {
      sorted <- room[order(x)]
      ((cumsum(sorted) - sorted / 2) / sum(sorted))[order(order(x))]
    }),
    layer
  )
  unit_range(0.7 * even + 0.3 * unit_range(rank(x)))
}
