plot_ranking <- function(x, top) {
  grouped <- result_record(x)$kind == "groups"
  data <- top_lines(x, if (grouped) x$group else x$parameter, top)
  parts <- c("First order", "Interaction")
  bars <- data.frame(
    place = data$place,
    part = factor(rep(parts, each = nrow(data)), parts),
    share = c(data$first_order, data$total - data$first_order)
  )
  sampled <- "total_se" %in% names(data)
  errors <- ggplot2::aes(
    xmin = pmax(0, .data$total - 2 * .data$total_se),
    xmax = pmin(1, .data$total + 2 * .data$total_se)
  )
  ggplot2::ggplot(data, ggplot2::aes(y = .data$place)) +
    ggplot2::geom_col(
      ggplot2::aes(x = .data$share, fill = .data$part),
      bars,
      width = 0.7,
      position = ggplot2::position_stack(reverse = TRUE),
      orientation = "y"
    ) +
    list(if (sampled) ggplot2::geom_errorbar(errors, width = 0.3, orientation = "y")) +
    ggplot2::scale_fill_manual(NULL, values = unname(colours[c("blue", "orange")])) +
    label_axis(data) +
    plot_titles(
      paste("What matters to", describe_query(result_record(x)$question)),
      c(
        describe_top(data, x, if (grouped) "groups" else "inputs"),
        "A whole bar is the total index.",
        if (sampled) "Whiskers: 2 standard errors."
      ),
      x = "Share of the variance"
    ) +
    plot_theme()
}

plot_comparison <- function(x, top) {
  data <- top_lines(x, x$parameter, top)
  measures <- c("Sensitivity value", "First order", "Total")
  points <- data.frame(
    place = data$place,
    measure = factor(rep(measures, each = nrow(data)), measures),
    size = c(data$sensitivity_value, data$first_order, data$total)
  )
  ggplot2::ggplot(points, ggplot2::aes(.data$size, .data$place, colour = .data$measure)) +
    ggplot2::geom_path(
      ggplot2::aes(group = .data$measure),
      alpha = 0.4,
      data = if (nrow(data) == 1) points[0, ]
    ) +
    ggplot2::geom_point(ggplot2::aes(shape = .data$measure), size = 2.2) +
    ggplot2::scale_colour_manual(NULL, values = unname(colours[c("green", "blue", "orange")])) +
    ggplot2::scale_shape_manual(NULL, values = c(15, 16, 17)) +
    ggplot2::expand_limits(x = 0) +
    label_axis(data) +
    plot_titles(
      paste("Local and global sensitivity of", describe_query(result_record(x)$question)),
      describe_top(data, x, "inputs"),
      x = "Slope, or share of the variance"
    ) +
    plot_theme() +
    ggplot2::theme(legend.justification = "right")
}

plot_pairs <- function(x, top) {
  check_lines_to_plot(x)
  everyone <- unique(c(rbind(x$parameter_a, x$parameter_b)))
  data <- top_lines(data.frame(label = everyone), paste0(seq_along(everyone), ": ", everyone), top)
  a <- match(c(x$parameter_a, x$parameter_b), everyone)
  b <- match(c(x$parameter_b, x$parameter_a), everyone)
  tiles <- data.frame(
    place = factor(a, levels(data$place)),
    column = factor(b, seq_len(nrow(data))),
    share = rep(x$total_interaction, 2)
  )
  ggplot2::ggplot(
    stats::na.omit(tiles),
    ggplot2::aes(.data$column, .data$place, fill = .data$share)
  ) +
    ggplot2::geom_tile(colour = "white", linewidth = 0.6) +
    index_fill("Total interaction") +
    label_axis(data) +
    plot_titles(
      paste("Pairs that act together on", describe_query(result_record(x)$question)),
      c(describe_top(data, data.frame(everyone), "inputs"), "Shares of the variance."),
      x = "The other input, by number"
    ) +
    plot_theme() +
    ggplot2::theme(panel.grid.major = ggplot2::element_blank(), legend.justification = "right")
}

plot_distribution <- function(record, draws) {
  interval <- credible_interval(draws, 0.95)
  kinds <- c("Value in the network", "95% credible interval")
  levels <- factor(colnames(draws) %||% "", colnames(draws) %||% "")
  marks <- data.frame(
    at = c(record$details$probability, interval),
    kind = factor(rep(kinds[c(1, 2, 2)], each = length(levels)), kinds),
    level = levels
  )
  data <- data.frame(draws = c(draws), level = rep(levels, each = NROW(draws)))
  ggplot2::ggplot(data, ggplot2::aes(.data$draws)) +
    list(if (is.matrix(draws)) ggplot2::facet_wrap("level", scales = "free")) +
    ggplot2::geom_histogram(
      bins = 40,
      fill = colours[["blue"]],
      colour = "white",
      linewidth = 0.2
    ) +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$at, linetype = .data$kind),
      marks,
      colour = colours[["red"]],
      linewidth = 0.7
    ) +
    ggplot2::scale_linetype_manual(NULL, values = c("solid", "dashed")) +
    plot_titles(
      paste("Distribution of", describe_query(record$question)),
      paste0(
        counted(NROW(draws), "draw"),
        if (!is.matrix(draws)) paste(";", describe_interval(interval, 0.95)),
        "."
      ),
      x = value_name(record$question$query),
      y = "Draws"
    ) +
    plot_theme()
}
