# For each kind of result: the columns of a heat map's labels and sizes, and their names.
heat_map_columns <- list(
  sobol = c("parameter", "total", "inputs", "Total index"),
  groups = c("group", "total", "groups", "Total index"),
  sensitivity = c("parameter", "sensitivity_value", "entries", "Sensitivity value"),
  findings = c("node", "mutual_information", "nodes", "Information, bits"),
  plan = c("parameter", "n", "inputs", "Observations"),
  decide = c("parameter", "evppi", "inputs", "EVPPI"),
  decide_groups = c("group", "evppi", "groups", "EVPPI")
)

# Inputs by query. Under beta_entries() a row may have another level in each query.
plot_heat_map <- function(x, top) {
  columns <- heat_map_columns[[result_record(x)$kind]]
  data <- as.data.frame(x)
  data[c("label", "size")] <- data[columns[1:2]]
  by_row <- columns[[3]] == "inputs"
  data$key <- if (by_row) paste(data$row, data$node) else data$label
  queries <- unique(data$query)
  names <- utils::head(queries, 20)
  data <- data[data$query %in% names, ]
  ranked <- data[order(-data$size), ]
  ranked <- ranked[!duplicated(ranked$key), ]
  # The panel is about 42 letters wide.
  level <- wrap_labels(names, 42 / length(names) - 1, whole = TRUE)
  pieces <- strsplit(level, "\n", fixed = TRUE)
  upright <- max(lengths(pieces)) > 3 ||
    max(vapply(strsplit(unlist(pieces), ""), function(x) sum(letter_widths(x)), 1)) >
      42 / length(names) - 0.5
  lines <- top_lines(ranked, ranked$label, readable_count(ranked$label, top, 22 - 8 * upright))
  tiles <- expand.grid(place = lines$place, query = factor(names, names))
  at <- match(
    paste(lines$key[as.integer(as.character(tiles$place))], tiles$query),
    paste(data$key, data$query)
  )
  tiles$size <- data$size[at]
  plot <- ggplot2::ggplot(tiles, ggplot2::aes(.data$query, .data$place, fill = .data$size)) +
    ggplot2::geom_tile(colour = "white", linewidth = 0.6) +
    index_fill(columns[[4]], tiles$size) +
    label_axis(lines) +
    ggplot2::scale_x_discrete(
      NULL,
      labels = if (upright) wrap_labels(names, 18, min(3, 20 %/% length(names))) else level
    )
  finish_plot(
    plot,
    "What matters to each query",
    c(
      describe_top(lines, ranked, columns[[3]]),
      describe_first(names, queries, "queries"),
      if (anyNA(tiles$size)) "White: it has no part in that query."
    ),
    panel.grid.major = ggplot2::element_blank(),
    axis.text.x = ggplot2::element_text(
      size = 8,
      lineheight = 0.85,
      angle = 90 * upright,
      hjust = 0.5 + upright / 2,
      vjust = 1 - upright / 2
    )
  )
}
