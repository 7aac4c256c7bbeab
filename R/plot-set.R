# For the `plots` of a set: a heat map of the column `size`, with a line for each `label`. `noun`
# is what the lines are, and `legend` what the size is. With `by_row`, the lines of one row of a
# table are one line, since under beta_entries() a row may have another level in each query.
heat_map <- function(label, size, noun, legend, by_row = FALSE) {
  function(x, top) {
    data <- as.data.frame(x)
    data[c("label", "size")] <- data[c(label, size)]
    data$key <- if (by_row) row_keys(data) else data$label
    # The label of one query's entry would be wrong for another's, so such a line has its row's.
    is_mixed <- data$key %in% data$key[data$label != data$label[match(data$key, data$key)]]
    if (any(is_mixed)) {
      data$label[is_mixed] <- row_labels(data[is_mixed, ], result_record(x)$question$network)
    }
    plot_heat_map(data, noun, legend, top)
  }
}

# How many queries a heat map shows: as many as have room for one upright line of text each.
queries_as_columns <- 20

# `data` has the columns `query`, `label`, `size`, and the `key` that matches lines across queries.
plot_heat_map <- function(data, noun, legend, top) {
  queries <- unique(data$query)
  names <- utils::head(queries, queries_as_columns)
  data <- data[data$query %in% names, ]
  ranked <- data[order(-data$size), ]
  ranked <- ranked[!duplicated(ranked$key), ]
  # The panel is about 42 letters wide.
  level <- wrap_labels(names, 42 / length(names) - 1, keep_words = TRUE)
  pieces <- strsplit(level, "\n", fixed = TRUE)
  upright <- max(lengths(pieces)) > 3 ||
    max(vapply(strsplit(unlist(pieces), ""), function(x) sum(letter_widths(x)), 1)) >
      42 / length(names) - 0.5
  text_lines <- if (upright) 14 else 22
  lines <- top_lines(ranked, ranked$label, readable_count(ranked$label, top, text_lines))
  tiles <- expand.grid(place = lines$place, query = factor(names, names))
  places <- list(key = lines$key[as.integer(as.character(tiles$place))], query = tiles$query)
  at <- match_lines(places, data[names(places)])
  tiles$size <- data$size[at]
  plot <- ggplot2::ggplot(tiles, ggplot2::aes(.data$query, .data$place, fill = .data$size)) +
    ggplot2::geom_tile(colour = "white", linewidth = 0.6) +
    index_fill(legend, tiles$size) +
    label_axis(lines) +
    ggplot2::scale_x_discrete(
      NULL,
      labels = if (upright) {
        wrap_labels(names, 18, min(3, queries_as_columns %/% length(names)))
      } else {
        level
      }
    )
  finish_plot(
    plot,
    "What matters to each query",
    c(
      describe_top(lines, ranked, noun),
      describe_first(names, queries, "queries"),
      if (anyNA(tiles$size)) "White: the result has no such line for that query."
    ),
    panel.grid.major = ggplot2::element_blank(),
    axis.text.x = ggplot2::element_text(
      size = 8,
      lineheight = 0.85,
      angle = if (upright) 90 else 0,
      hjust = if (upright) 1 else 0.5,
      vjust = if (upright) 0.5 else 1
    )
  )
}
