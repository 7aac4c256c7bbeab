# The query as two entries move.
kind_surface <- function() {
  entries <- function(record) paste(record$parameter, collapse = " and ")
  plots <- list(contour = plot_surface)
  new_kind(
    verb = "bn_surface",
    answers = "probability",
    heading = function(record) {
      sprintf("%s as %s move", describe_query_value(record), entries(record))
    },
    plots = plots,
    set = for_sets(title = function(first) paste("Surfaces in", entries(first)), plots = plots)
  )
}

plot_surface <- function(x, top) {
  panels_across <- 3
  shown <- first_queries(x, top %||% panels_across)
  first <- shown$records[[1]]
  data <- shown$data[is.finite(shown$data$probability), ]
  data <- data[
    !duplicated(data[intersect(c("panel", "new_value_a", "new_value_b"), names(data))]),
  ]
  check_lines_to_plot(data)
  columns <- length(shown$records)
  ends <- range(data$probability)
  is_grid <- all(lengths(lapply(data[c("new_value_a", "new_value_b")], unique)) > 1)
  rounding_noise <- 1e-12 * max(abs(ends))
  bands <- if (is_grid && diff(ends) > rounding_noise) pretty(ends, 8)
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
          breaks = with_closed_top(bands),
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

# A band is open at its top, so the last one ends a hair higher, to hold the largest value.
with_closed_top <- function(bands) {
  hair <- 1e-9 * diff(range(bands))
  replace(bands, length(bands), max(bands) + hair)
}

band_of <- function(lower, bands) {
  factor(findInterval(lower, (bands[-1] + bands[-length(bands)]) / 2) + 1L)
}
