graph_ancestors <- function(parents, nodes) {
  found <- logical(length(parents))
  while (length(nodes)) {
    found[nodes] <- TRUE
    nodes <- unique(unlist(parents[nodes]))
    nodes <- nodes[!found[nodes]]
  }
  which(found)
}

# Each node's layer is its longest path from a root; a root then moves next to its first child.
graph_layers <- function(parents, children) {
  layer <- integer(length(parents))
  waiting <- lengths(parents)
  roots <- ready <- which(waiting == 0)
  depth <- 0L
  while (length(ready)) {
    layer[ready] <- depth <- depth + 1L
    reached <- rle(sort(as.integer(unlist(children[ready]))))
    waiting[reached$values] <- waiting[reached$values] - reached$lengths
    ready <- reached$values[waiting[reached$values] == 0]
  }
  for (root in roots[lengths(children[roots]) > 0]) {
    layer[[root]] <- min(layer[children[[root]]]) - 1L
  }
  layer
}

# Give `x` and `y` in [0, 1] for the `nodes`, and the straight `pieces` of the arcs. `widths` is
# the room that each node's name needs, as a share of the picture's width.
layered_layout <- function(parents, widths) {
  count <- length(parents)
  from <- as.integer(unlist(parents))
  to <- rep.int(seq_len(count), lengths(parents))
  graph <- with_bends(from, to, graph_layers(parents, split_by(to, from, count)))
  layer <- graph$layer
  # Names need the width, so a graph with a crowded layer lies on its side.
  sideways <- max(rowsum(widths, layer[seq_len(count)])) > 1.25 && max(layer) <= 8
  room <- c(if (sideways) rep(0.09, count) else widths, rep(0.022, length(layer) - count))
  across <- spread_layers(graph, room)
  along <- unit_range(layer)
  points <- if (sideways) {
    data.frame(x = along, y = across)
  } else {
    data.frame(x = across, y = 1 - along)
  }
  ends <- rlang::set_names(points[graph$to, ], c("xend", "yend"))
  list(
    nodes = points[seq_len(count), ],
    pieces = cbind(points[graph$from, ], ends, last = graph$to <= count)
  )
}

unit_range <- function(x) {
  if (max(x) > min(x)) (x - min(x)) / (max(x) - min(x)) else rep(0.5, length(x))
}

# An arc gets a point of its own in each layer that it crosses, so that it runs through no node.
with_bends <- function(from, to, layer) {
  bends <- layer[to] - layer[from] - 1L
  if (sum(bends) > 5000) {
    bends[] <- 0L
  }
  points <- length(layer) + seq_len(sum(bends))
  arc <- c(seq_along(from), rep.int(seq_along(from), bends))
  list(
    from = c(from, points)[order(arc)],
    to = c(points, to)[order(c(arc[-seq_along(from)], seq_along(from)))],
    layer = c(layer, rep.int(layer[from], bends) + sequence(bends))
  )
}

# Sweeps move each point to the mean of its neighbours, as far as the room for each allows.
spread_layers <- function(graph, room) {
  count <- length(graph$layer)
  neighbours <- list(split_by(graph$to, graph$from, count), split_by(graph$from, graph$to, count))
  neighbours[[3]] <- Map(c, neighbours[[1]], neighbours[[2]])
  layers <- split(seq_len(count), graph$layer)
  at <- numeric(count)
  for (side in c(rep(2:1, if (count < 2000) 5 else 1), 3, 3)) {
    for (own in if (side == 1) rev(layers) else layers) {
      near <- neighbours[[side]]
      pull <- vapply(own, function(v) mean(at[if (length(near[[v]])) near[[v]] else v]), 0)
      own <- own[order(pull)]
      offsets <- (cumsum(room[own]) - room[own] / 2) / max(1, sum(room[own]))
      slack <- max(0, 1 - sum(room[own]))
      at[own] <- offsets + pmin(pmax(stats::isoreg(sort(pull) - offsets + 0.5)$yf, 0), slack) - 0.5
    }
  }
  unit_range(at)
}
