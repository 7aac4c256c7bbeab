# The query as one entry moves.
kind_curve <- function() {
  plots <- list(curve = plot_curve, distances = plot_distances)
  new_kind(
    verb = "bn_curve",
    answers = "probability",
    heading = function(record) {
      sprintf(
        "%s as %s moves from %s",
        describe_query_value(record),
        record$parameter,
        format_number(record$details$value, 4)
      )
    },
    # The 21 default values, under each of the three schemes.
    default_lines = 63,
    plots = plots,
    set = for_sets(title = function(first) paste("Curves in", first$parameter), plots = plots)
  )
}

plot_curve <- function(x, top, log) {
  shown <- first_queries(x, top %||% queries_as_lines)
  first <- shown$records[[1]]
  data <- with_schemes(shown$data[!is.na(shown$data$probability), ])
  check_lines_to_plot(data)
  by_query <- !is.null(data[["panel"]])
  data$line <- if (by_query) data$panel else data$scheme
  now <- data.frame(
    new_value = first$details$value,
    probability = vapply(shown$records, function(record) record$details$probability, 1)
  )
  scale <- value_scale(first$question$query, c(data$probability, now$probability), log %||% FALSE)
  data$probability <- scale$place(data$probability)
  now$probability <- scale$place(now$probability)
  linetype_guide <- if (!by_query) {
    scheme_guide(data)
  } else if (nlevels(data$scheme) > 1) {
    "legend"
  } else {
    "none"
  }
  plot <- ggplot2::ggplot(
    data,
    ggplot2::aes(.data$new_value, .data$probability, colour = .data$line)
  ) +
    curve_layers(data, paste(as.integer(data$line), data$scheme)) +
    ggplot2::geom_point(data = now, shape = 23, size = 3, fill = "black", colour = "black") +
    line_colours(if (by_query) "Query" else "Covariation", nlevels(data$line)) +
    ggplot2::scale_linetype("Covariation", guide = linetype_guide) +
    entry_axis(first$parameter) +
    number_axis(scale$name, scale$log, axis = "y")
  finish_plot(
    plot,
    paste("What one entry does to", shown$title),
    c("The diamond marks the value in the network.", shown$note, scale$note),
    legend.box = "vertical"
  )
}

# The distances do not depend on the query.
plot_distances <- function(x) {
  shown <- first_queries(x, 1)
  first <- shown$records[[1]]
  names <- c("CD distance", "KL divergence")
  data <- with_schemes(rbind(shown$data, shown$data))
  data$panel <- rep(names, each = nrow(shown$data))
  data$distance <- c(shown$data$cd_distance, shown$data$kl_divergence)
  infinite <- any(is.infinite(data$distance))
  data <- data[is.finite(data$distance), ]
  check_lines_to_plot(data)
  data$scheme <- droplevels(data$scheme)
  plot <- ggplot2::ggplot(
    data,
    ggplot2::aes(.data$new_value, .data$distance, colour = .data$scheme)
  ) +
    curve_layers(data, paste(data$panel, data$scheme)) +
    ggplot2::geom_vline(xintercept = first$details$value, colour = "grey40", linewidth = 0.3) +
    panels(names, scales = "free_y") +
    line_colours("Covariation", nlevels(data$scheme)) +
    ggplot2::scale_linetype("Covariation", guide = scheme_guide(data)) +
    entry_axis(first$parameter, room = 190) +
    number_axis("Distance from the network", axis = "y")
  finish_plot(
    plot,
    "How far the network moves with one entry",
    c("The line marks the value in the network.", if (infinite) "Infinite distances are left out.")
  )
}

with_schemes <- function(data) {
  schemes <- gsub("_", "-", data$covariation, fixed = TRUE)
  data$scheme <- factor(schemes, unique(schemes))
  data
}

curve_layers <- function(data, group) {
  lines <- data[group %in% group[duplicated(group)], ]
  list(
    ggplot2::geom_line(ggplot2::aes(linetype = .data$scheme), lines, linewidth = 0.8),
    ggplot2::geom_point(size = 0.8)
  )
}

# The same guide as that of the colours, so that the two legends merge.
scheme_guide <- function(data) {
  ggplot2::guide_legend(ncol = nlevels(data$scheme), order = 1)
}
