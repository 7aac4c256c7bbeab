# One line per entry, from `from` to `to`, with points named by the `marks` columns.
plot_spans <- function(data, from, to, marks) {
  points <- data.frame(
    place = data$place,
    mark = factor(rep(names(marks), each = nrow(data)), names(marks)),
    at = unlist(data[marks], use.names = FALSE)
  )
  ggplot2::ggplot(data, ggplot2::aes(y = .data$place)) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data[[from]], xmax = .data[[to]]),
      colour = "grey75",
      linewidth = 2
    ) +
    ggplot2::geom_point(
      ggplot2::aes(.data$at, colour = .data$mark, shape = .data$mark),
      points,
      size = 2.5
    ) +
    ggplot2::scale_colour_manual(NULL, values = unname(colours)) +
    ggplot2::scale_shape_manual(NULL, values = c(16, 17)) +
    label_axis(data) +
    plot_theme()
}

plot_tuning <- function(x, top) {
  data <- top_lines(x, x$parameter, top)
  plot_spans(data, "value", "new_value", c("In the network" = "value", "New value" = "new_value")) +
    plot_titles(describe_result(x)[[1]], describe_top(data, x, "changes"), x = "Value of the entry")
}

plot_admissible <- function(x, top) {
  data <- top_lines(x, x$parameter, top)
  plot_spans(data, "lower", "upper", c("In the network" = "value")) +
    ggplot2::expand_limits(x = 0:1) +
    plot_titles(describe_result(x)[[1]], describe_top(data, x, "entries"), x = "Value of the entry")
}

plot_tornado <- function(x, top) {
  record <- result_record(x)
  # The two entries of a row of two give the same bar.
  binary <- lengths(record$question$network$levels)[match(x$node, record$question$network$nodes)] ==
    2
  x <- x[!(binary & duplicated(paste(x$row, x$node))), ]
  x <- x[order(-abs(x$at_one - x$at_zero)), ]
  data <- top_lines(x, x$parameter, top)
  start <- record$details$probability
  ends <- c("Entry at 0", "Entry at 1")
  bars <- data.frame(
    place = data$place,
    end = rep(ends, each = nrow(data)),
    at = c(data$at_zero, data$at_one)
  )
  ggplot2::ggplot(bars, ggplot2::aes((.data$at + start) / 2, .data$place, fill = .data$end)) +
    ggplot2::geom_tile(ggplot2::aes(width = abs(.data$at - start)), height = 0.7) +
    ggplot2::geom_vline(xintercept = start) +
    ggplot2::scale_fill_manual(NULL, values = unname(colours[c("blue", "orange")])) +
    label_axis(data) +
    plot_titles(
      paste("How far one entry can move", describe_query(record$question)),
      c(describe_top(data, x, "entries, widest first"), "A row of two entries shows once."),
      x = value_name(record$question$query)
    ) +
    plot_theme()
}

plot_curve <- function(x, top) {
  record <- result_record(x)
  set <- is_set(record$question)
  records <- if (set) lapply(members_of(x), result_record) else list(record)
  data <- as.data.frame(x)[!is.na(x$probability), ]
  check_lines_to_plot(data)
  schemes <- gsub("_", "-", data$covariation, fixed = TRUE)
  data$scheme <- factor(schemes, unique(schemes))
  data$line <- if (set) factor(data$query, unique(data$query)) else data$scheme
  group <- paste(as.integer(data$line), schemes)
  now <- data.frame(
    new_value = records[[1]]$details$value,
    probability = vapply(records, function(own) own$details$probability, 1)
  )
  ggplot2::ggplot(data, ggplot2::aes(.data$new_value, .data$probability, colour = .data$line)) +
    ggplot2::geom_line(
      ggplot2::aes(linetype = .data$scheme),
      data[group %in% group[duplicated(group)], ],
      linewidth = 0.8
    ) +
    ggplot2::geom_point(size = 0.8) +
    ggplot2::geom_point(data = now, shape = 23, size = 3, fill = "black", colour = "black") +
    line_colours(if (set) "Query" else "Covariation", nlevels(data$line)) +
    plot_titles(
      paste(if (set) "Each query" else describe_query(record$question), "as one entry moves"),
      "The diamond marks the value in the network.",
      x = wrap_labels(records[[1]]$parameter, 70),
      y = value_name(records[[1]]$question$query),
      linetype = "Covariation"
    ) +
    plot_theme()
}

line_colours <- function(name, count) {
  labels <- function(x) wrap_labels(x, 24, 2)
  if (count <= length(colours)) {
    ggplot2::scale_colour_manual(name, values = unname(colours), labels = labels)
  } else {
    ggplot2::scale_colour_viridis_d(name, end = 0.9, labels = labels)
  }
}
