plot_network <- function(x, top, tables = known_nodes(result_record(x))) {
  question <- result_record(x)$question
  network <- question$network
  asked <- query_nodes(question$query)
  graph <- query_graph(question, asked)
  shown <- graph$nodes
  roles <- c("Target", "Evidence", "Set by do", "Other")
  role <- max.col(
    cbind(shown %in% asked$target, shown %in% asked$evidence, shown %in% asked$do, TRUE),
    "first"
  )
  nodes <- data.frame(
    name = network$nodes[shown],
    total = tables$columns$total[match(leading_nodes(network)[shown], tables$columns$node)],
    role = factor(roles[role], roles)
  )
  nodes$total[nodes$total %in% 0] <- NA
  rank <- order(role != 1, !(nodes$total > 0.01) %in% TRUE, role == 4, -nodes$total)
  shapes <- stats::setNames(c(23, 22, 24, 21), roles)
  marks <- list(
    ggplot2::geom_point(
      ggplot2::aes(fill = .data$total, shape = .data$role),
      size = node_size(nodes),
      colour = "grey20",
      stroke = 0.4
    ),
    index_fill("Total index", nodes$total),
    ggplot2::scale_shape_manual(
      NULL,
      values = shapes,
      breaks = roles[sort(unique(role[role < 4]))]
    ),
    ggplot2::guides(
      shape = ggplot2::guide_legend(override.aes = list(size = 3), order = 2, keywidth = 0.6)
    )
  )
  notes <- c(
    if (length(shown) < length(network$nodes)) {
      sprintf(
        "%s of the %s can affect it.",
        format_count(length(shown)),
        counted(length(network$nodes), "node")
      )
    },
    if (anyNA(nodes$total)) "White nodes add nothing to the variance.",
    if (!all(is.na(graph$arcs$strength))) "Thicker arcs are stronger."
  )
  title <- paste("Tables that matter to", describe_query(question))
  finish_graph(plot_graph(nodes, graph$arcs, marks, rank, top), title, notes)
}

# The nodes that can affect a query, and the arcs among them. Without the engine, these are all
# ancestors, and the arcs have no strength.
query_graph <- function(question, asked) {
  parents <- question$network$parents
  reply <- unless_no_engine(ask("graph", question, bn_control()))
  arcs <- data.frame(
    from = as.integer(unlist(parents)),
    to = rep.int(seq_along(parents), lengths(parents))
  )
  nodes <- union(asked$target, reply$details$nodes)
  if (is.null(reply)) {
    nodes <- unique(unlist(asked))
    while (length(more <- setdiff(unlist(parents[nodes]), nodes))) {
      nodes <- c(nodes, more)
    }
  }
  known <- paste(reply$columns$from, reply$columns$to)
  arcs$strength <- as.double(reply$columns$strength)[match(paste(arcs$from, arcs$to), known)]
  held <- Reduce(intersect, lapply(terms_of(question$query), function(term) term$do$node))
  nodes <- sort(nodes)
  arcs <- arcs[arcs$from %in% nodes & arcs$to %in% setdiff(nodes, held), ]
  arcs[c("from", "to")] <- lapply(arcs[c("from", "to")], match, nodes)
  list(nodes = nodes, arcs = arcs)
}

node_size <- function(nodes) {
  max(1.2, min(4.5, 17 / sqrt(nrow(nodes))))
}

# `marks` are the layers of the nodes, and `rank` lists those in the order in which they get names.
plot_graph <- function(nodes, arcs, marks, rank, top) {
  layout <- layered_layout(arcs$from, arcs$to, 4.2 * nchar(nodes$name, "width"))
  nodes <- cbind(nodes, layout$nodes)
  pieces <- layout$pieces
  pieces$strength <- arcs$strength[pieces$arc]
  ggplot2::ggplot(nodes, ggplot2::aes(.data$x, .data$y)) +
    arc_layers(pieces, min(1, 4 / sqrt(nrow(arcs)) + 0.15)) +
    marks +
    name_layer(nodes[rank, ], points_along(pieces), top, node_size(nodes)) +
    ggplot2::coord_cartesian(layout$limits$x, layout$limits$y, expand = FALSE, clip = "off")
}

points_along <- function(pieces) {
  steps <- max(2, min(12, 3000 %/% max(1, nrow(pieces))))
  share <- rep((seq_len(steps) - 0.5) / steps, each = nrow(pieces))
  data.frame(
    x = pieces$x + share * (pieces$xend - pieces$x),
    y = pieces$y + share * (pieces$yend - pieces$y)
  )
}

# The blank title of the axis keeps room for the note on names that were left out.
finish_graph <- function(plot, title, notes) {
  finish_plot(
    plot + ggplot2::labs(x = " ", y = NULL),
    title,
    notes,
    panel.grid.major = ggplot2::element_blank(),
    axis.text.x = ggplot2::element_blank(),
    axis.text.y = ggplot2::element_blank()
  )
}

# Arrowheads stand along the arcs, where no node hides them.
arc_layers <- function(pieces, weight) {
  heads <- pieces[pieces$last, ]
  heads[c("x", "y")] <- heads[c("x", "y")] + 0.59 * (heads[c("xend", "yend")] - heads[c("x", "y")])
  heads[c("xend", "yend")] <- heads[c("x", "y")] +
    (heads[c("xend", "yend")] - heads[c("x", "y")]) / 41
  ends <- ggplot2::aes(xend = .data$xend, yend = .data$yend)
  strong <- ggplot2::aes(xend = .data$xend, yend = .data$yend, linewidth = .data$strength)
  arrow <- grid::arrow(22, grid::unit(2.4 * weight^0.5, "mm"), type = "closed")
  list(
    if (anyNA(pieces$strength) || !nrow(pieces)) {
      ggplot2::geom_segment(ends, pieces, colour = "grey72", linewidth = 0.25)
    } else {
      list(
        ggplot2::geom_segment(strong, pieces, colour = "grey76", lineend = "round"),
        ggplot2::scale_linewidth(
          "Arc",
          range = c(0.1, 1.2 * weight),
          limits = c(0, 1),
          breaks = c(0.1, 1),
          labels = axis_numbers,
          guide = ggplot2::guide_legend(order = 3, keywidth = 0.8)
        )
      )
    },
    if (nrow(heads) <= 150) {
      ggplot2::geom_segment(ends, heads, colour = "grey60", linewidth = 0.1, arrow = arrow)
    }
  )
}
