# The strength of each arc. It has no query, and so no sets.
kind_arcs <- function() {
  new_kind(
    verb = "bn_arcs",
    answers = "strength",
    heading = describe_arcs,
    plots = list(network = plot_arcs, ranking = plot_strengths),
    set = NULL
  )
}

describe_arcs <- function(record) {
  c(
    "Strength of each arc",
    if (length(record$question$network$continuous)) "Arcs into continuous nodes are left out."
  )
}

plot_arcs <- function(x, top) {
  nodes <- data.frame(name = unique(c(rbind(x$from, x$to))))
  arcs <- data.frame(
    from = match(x$from, nodes$name),
    to = match(x$to, nodes$name),
    strength = x$strength
  )
  marks <- ggplot2::geom_point(
    size = node_size(nodes),
    shape = 21,
    fill = "white",
    colour = "grey20"
  )
  plot <- plot_graph(nodes, arcs, marks, seq_len(nrow(nodes)), top)
  finish_graph(
    plot,
    "Strength of each arc",
    c("Thicker arcs are stronger.", describe_result(x)[-1])
  )
}

plot_strengths <- function(x, top) {
  words <- list(title = "Strength of each arc", axis = "Total variation distance", noun = "arcs")
  plot_bars(x, paste(x$from, "->", x$to), "strength", top, words)
}
