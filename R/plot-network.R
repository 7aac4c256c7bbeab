small_network <- 40

plot_network <- function(x, top, tables = known_nodes(result_record(x))) {
  record <- result_record(x)
  question <- record$question
  network <- question$network
  asked <- query_nodes(question$query)
  shown <- seq_along(network$nodes)
  if (length(shown) > small_network) {
    shown <- graph_ancestors(network$parents, unlist(asked))
  }
  parents <- split_by(
    match(unlist(network$parents[shown]), shown),
    rep.int(seq_along(shown), lengths(network$parents[shown])),
    length(shown)
  )
  nodes <- data.frame(name = network$nodes[shown])
  nodes$total <- tables$columns$total[match(
    leading_nodes(network)[shown],
    tables$columns$node + 1L
  )]
  roles <- c("Target", "Evidence", "Other")
  role <- ifelse(
    shown %in% asked$target,
    1,
    ifelse(shown %in% c(asked$evidence, asked$do), 2, 3)
  )
  nodes$role <- factor(roles[role], roles)
  named <- utils::head(
    order(role != 1, -nodes$total),
    top %||% if (nrow(nodes) > small_network) 10 else Inf
  )
  widths <- replace(rep(0.035, nrow(nodes)), named, pmax(0.06, name_widths(nodes$name[named])))
  layout <- layered_layout(parents, widths)
  nodes <- cbind(nodes, layout$nodes)
  size <- max(1.5, min(5, 24 / sqrt(nrow(nodes))))
  ggplot2::ggplot(nodes, ggplot2::aes(.data$x, .data$y)) +
    arc_layers(layout$pieces) +
    ggplot2::geom_point(
      ggplot2::aes(fill = .data$total, shape = .data$role),
      size = ifelse(role == 1 | seq_along(role) %in% named, max(size, 3.5), size),
      colour = "grey20"
    ) +
    name_layer(nodes[named, ]) +
    index_fill("Total index") +
    ggplot2::scale_shape_manual(NULL, values = c(Target = 23, Evidence = 22, Other = 21)) +
    ggplot2::guides(shape = ggplot2::guide_legend(override.aes = list(size = 4))) +
    ggplot2::coord_cartesian(c(-0.04, 1.04), c(-0.04, 1), clip = "off") +
    plot_titles(
      paste("Tables that matter to", describe_query(question)),
      c(
        if (nrow(nodes) < length(network$nodes)) {
          sprintf(
            "The %s of %s nodes that lead to target or evidence.",
            format_count(nrow(nodes)),
            format_count(length(network$nodes))
          )
        },
        if (anyNA(nodes$total)) "White nodes have no input."
      )
    ) +
    plot_theme() +
    ggplot2::theme(
      panel.grid.major = ggplot2::element_blank(),
      axis.title = ggplot2::element_blank(),
      axis.text.x = ggplot2::element_blank(),
      axis.text.y = ggplot2::element_blank()
    )
}

# Arrowheads stand along the arcs, where no node hides them.
arc_layers <- function(pieces) {
  heads <- pieces[pieces$last, ]
  heads$xend <- heads$x + 0.6 * (heads$xend - heads$x)
  heads$yend <- heads$y + 0.6 * (heads$yend - heads$y)
  few <- nrow(heads) <= 120
  arcs <- function(data, ...) {
    ends <- ggplot2::aes(xend = .data$xend, yend = .data$yend)
    ggplot2::geom_segment(
      ends,
      data,
      colour = if (few) "grey68" else "grey82",
      linewidth = 0.25,
      ...
    )
  }
  list(
    arcs(pieces),
    if (few) arcs(heads, arrow = grid::arrow(20, grid::unit(1.6, "mm"), type = "closed"))
  )
}

name_widths <- function(names) {
  0.0125 * (1 + pmin(nchar(names, "width"), 26))
}

# Names go under their nodes, or over them where an earlier name is in the way.
name_layer <- function(nodes) {
  nodes$text <- wrap_labels(nodes$name, 26, 2)
  reach <- name_widths(nodes$name) * 0.45
  above <- logical(nrow(nodes))
  at <- nodes$y - 0.04
  for (i in seq_along(at)[-1]) {
    earlier <- seq_len(i - 1)
    near <- abs(nodes$x[earlier] - nodes$x[[i]]) < reach[earlier] + reach[[i]]
    clashes <- function(y) sum(near & abs(at[earlier] - y) < 0.033)
    above[[i]] <- clashes(at[[i]] + 0.08) < clashes(at[[i]])
    at[[i]] <- at[[i]] + 0.08 * above[[i]]
  }
  nodes$y <- at + ifelse(above, -0.012, 0.012)
  ggplot2::geom_text(
    ggplot2::aes(label = .data$text),
    nodes,
    vjust = ifelse(above, 0, 1),
    size = 2.6,
    lineheight = 0.85
  )
}
