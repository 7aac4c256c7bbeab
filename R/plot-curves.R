# The lines and the records of the first queries of a set, or of the one query.
first_queries <- function(x, most) {
  all <- if (is_set(result_record(x)$question)) members_of(x) else list(x)
  shown <- utils::head(all, most)
  data <- as.data.frame(x)
  if (!is.null(names(shown))) {
    data <- data[data$query %in% names(shown), ]
    data$panel <- factor(data$query, names(shown))
  }
  list(
    data = data,
    records = lapply(shown, result_record),
    title = if (is.null(names(shown))) describe_query(result_record(x)$question) else "each query",
    note = describe_first(shown, all, "queries")
  )
}

entry_axis <- function(label, axis = "x", room = 400) {
  name <- if (axis == "x") wrap_labels(label, 74, 3) else wrap_labels(label, 32, 4)
  number_axis(name, room = room, axis = axis)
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

plot_curve <- function(x, top, log) {
  shown <- first_queries(x, top %||% 9)
  first <- shown$records[[1]]
  data <- with_schemes(shown$data[!is.na(shown$data$probability), ])
  check_lines_to_plot(data)
  set <- !is.null(data[["panel"]])
  data$line <- if (set) data$panel else data$scheme
  now <- data.frame(
    new_value = first$details$value,
    probability = vapply(shown$records, function(own) own$details$probability, 1)
  )
  scale <- value_scale(first$question$query, c(data$probability, now$probability), log %||% FALSE)
  data$probability <- scale$place(data$probability)
  now$probability <- scale$place(now$probability)
  schemes <- if (set && nlevels(data$scheme) > 1) {
    "legend"
  } else if (set) {
    "none"
  }
  plot <- ggplot2::ggplot(
    data,
    ggplot2::aes(.data$new_value, .data$probability, colour = .data$line)
  ) +
    curve_layers(data, paste(as.integer(data$line), data$scheme)) +
    ggplot2::geom_point(data = now, shape = 23, size = 3, fill = "black", colour = "black") +
    line_colours(if (set) "Query" else "Covariation", nlevels(data$line)) +
    ggplot2::scale_linetype("Covariation", guide = schemes %||% scheme_guide(data)) +
    entry_axis(first$parameter) +
    number_axis(scale$name, scale$log, axis = "y")
  finish_plot(
    plot,
    paste("What one entry does to", shown$title),
    c("The diamond marks the value in the network.", shown$note, scale$note),
    legend.box = "vertical"
  )
}

# The same guide as that of the colours, so that the two legends merge.
scheme_guide <- function(data) {
  ggplot2::guide_legend(ncol = nlevels(data$scheme), order = 1)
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

plot_surface <- function(x, top) {
  shown <- first_queries(x, top %||% 3)
  first <- shown$records[[1]]
  data <- shown$data[is.finite(shown$data$probability), ]
  data <- data[
    !duplicated(data[intersect(c("panel", "new_value_a", "new_value_b"), names(data))]),
  ]
  check_lines_to_plot(data)
  columns <- length(shown$records)
  ends <- range(data$probability)
  grid <- all(lengths(lapply(data[c("new_value_a", "new_value_b")], unique)) > 1)
  bands <- if (grid && diff(ends) > 1e-12 * max(abs(ends))) pretty(ends, 8)
  labels <- paste(axis_numbers(utils::head(bands, -1)), "to", axis_numbers(bands[-1]))
  name <- value_name(first$question$query)
  plot <- ggplot2::ggplot(data, ggplot2::aes(.data$new_value_a, .data$new_value_b)) +
    if (is.null(bands)) {
      list(
        ggplot2::geom_tile(ggplot2::aes(fill = .data$probability)),
        ggplot2::scale_fill_viridis_c(name, labels = axis_numbers)
      )
    } else {
      list(
        ggplot2::geom_contour_filled(
          ggplot2::aes(
            z = .data$probability,
            fill = ggplot2::after_stat(band_of(.data$level_low, bands))
          ),
          # A band is open at its top.
          breaks = bands + 1e-9 * diff(range(bands)) * (bands == max(bands)),
          colour = "white",
          linewidth = 0.2
        ),
        ggplot2::scale_fill_viridis_d(name, labels = function(x) labels[as.integer(x)]),
        ggplot2::guides(fill = ggplot2::guide_legend(reverse = TRUE, keyheight = 0.7))
      )
    }
  now <- data.frame(new_value_a = first$details$value[[1]], new_value_b = first$details$value[[2]])
  plot <- plot +
    ggplot2::geom_point(data = now, shape = 23, size = 3, fill = "white") +
    list(if (!is.null(data[["panel"]])) panels(levels(data$panel), columns, width = 52)) +
    number_axis(wrap_labels(first$parameter[[1]], 56, 3), room = 300 / columns) +
    entry_axis(first$parameter[[2]], "y")
  finish_plot(
    plot,
    paste("What two entries do to", shown$title),
    c("The diamond marks the values in the network.", shown$note),
    legend.position = "right",
    legend.justification = "center"
  )
}

band_of <- function(lower, bands) {
  factor(findInterval(lower, (bands[-1] + bands[-length(bands)]) / 2) + 1L)
}

plot_budget <- function(x, top) {
  shown <- first_queries(x, top %||% 9)
  names <- names(shown$records) %||% ""
  data <- do.call(
    rbind,
    unname(Map(shown$records, names, f = function(record, name) {
      data.frame(
        budget = record$curve$budget,
        sd = sqrt(record$curve$variance),
        line = factor(name, names)
      )
    }))
  )
  chosen <- data[data$budget == shown$records[[1]]$details$budget, ]
  plot <- ggplot2::ggplot(data, ggplot2::aes(.data$budget, .data$sd, colour = .data$line)) +
    ggplot2::geom_line(linewidth = 0.8) +
    ggplot2::geom_point(data = chosen, shape = 23, size = 3, fill = "black", colour = "black") +
    line_colours("Query", length(names)) +
    number_axis("Budget", room = 400) +
    number_axis("Expected standard deviation", axis = "y", limits = c(0, NA))
  finish_plot(
    plot,
    paste("What more data would do for", shown$title),
    c(
      "Each budget is spent as well as it can be. The diamond marks this plan.",
      shown$note,
      if (length(unlist(lapply(shown$records, describe_approximations)))) "It is approximate."
    ),
    legend.position = if (is.null(names(shown$records))) "none" else "bottom"
  )
}
