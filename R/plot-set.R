# Inputs by query. Under beta_entries() a row may have another level in each query.
plot_heat_map <- function(x, top) {
  kind <- result_record(x)$kind
  data <- as.data.frame(x)
  data$size <- if (kind == "sensitivity") data$sensitivity_value else data$total
  data$label <- if (kind == "groups") data$group else data$parameter
  data$key <- if (kind == "sobol") paste(data$row, data$node) else data$label
  queries <- unique(data$query)
  data <- data[data$query %in% utils::head(queries, 24), ]
  ranked <- data[order(-data$size), ]
  ranked <- ranked[!duplicated(ranked$key), ]
  names <- unique(data$query)
  upright <- sum(pmax(nchar(names, "width"), 3)) > 36
  lines <- top_lines(ranked, ranked$label, readable_count(ranked$label, top, 23 - 8 * upright))
  tiles <- expand.grid(place = lines$place, query = factor(names, names))
  at <- match(
    paste(lines$key[as.integer(as.character(tiles$place))], tiles$query),
    paste(data$key, data$query)
  )
  tiles$size <- ifelse(is.na(at), 0, data$size[at])
  ggplot2::ggplot(tiles, ggplot2::aes(.data$query, .data$place, fill = .data$size)) +
    ggplot2::geom_tile(colour = "white", linewidth = 0.6) +
    index_fill(if (kind == "sensitivity") "Sensitivity value" else "Total index") +
    label_axis(lines) +
    ggplot2::scale_x_discrete(
      NULL,
      labels = wrap_labels(names, 18, if (length(names) > 10) 1 else 2 + (length(names) < 7))
    ) +
    plot_titles(
      "What matters to each query",
      c(
        describe_top(lines, ranked, if (kind == "groups") "groups" else "inputs"),
        if (length(queries) > 24) {
          sprintf("The first 24 of %s queries.", format_count(length(queries)))
        }
      )
    ) +
    plot_theme() +
    ggplot2::theme(
      panel.grid.major = ggplot2::element_blank(),
      legend.justification = "right",
      axis.text.x = ggplot2::element_text(
        size = 8,
        angle = 90 * upright,
        hjust = 0.5 + upright / 2,
        vjust = 0.5
      )
    )
}
