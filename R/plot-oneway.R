# What the plots of bn_sensitivity(), bn_tune() and bn_admissible() share.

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
    number_axis("Value of the entry") +
    label_axis(data)
}

binary_note <- "A row of two entries shows once."
