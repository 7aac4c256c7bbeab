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

# Give `x` and `y` in [0, 1]. Sweeps put each node near the mean of its neighbours, which undoes
# most crossings. The longer side runs down the page, since names need the width.
layered_layout <- function(parents) {
  count <- length(parents)
  children <- split_by(rep.int(seq_len(count), lengths(parents)), as.integer(unlist(parents)), count)
  layer <- graph_layers(parents, children)
  layers <- split(seq_len(count), layer)
  across <- rep(0.5, count)
  for (sweep in 1:6) {
    for (own in if (sweep %% 2) layers else rev(layers)) {
      pull <- vapply(own, function(v) mean(across[c(v, parents[[v]], children[[v]])]), 0)
      # Layers are shifted in turn, so that long arcs seldom run through a node.
      shift <- c(-0.14, 0.14, 0.04)[[layer[[own[[1]]]] %% 3 + 1]]
      across[own] <- (rank(pull, ties.method = "first") - 0.5 + shift) / length(own)
    }
  }
  along <- if (max(layer) > 1) (layer - 1) / (max(layer) - 1) else rep(0.5, count)
  if (max(lengths(layers)) > max(7, length(layers))) {
    data.frame(x = along, y = across)
  } else {
    data.frame(x = across, y = 1 - along)
  }
}
