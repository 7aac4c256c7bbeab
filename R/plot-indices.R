# Slopes and shares have no common scale, so each has a panel.
plot_comparison <- function(x, top) {
  data <- top_lines(x, x$parameter, top)
  measures <- c("Sensitivity value", "First order", "Total")
  names <- c("Local: slope", "Global: share")
  points <- data.frame(
    place = data$place,
    measure = factor(rep(measures, each = nrow(data)), measures),
    panel = factor(rep(names[c(1, 2, 2)], each = nrow(data)), names),
    size = c(data$sensitivity_value, data$first_order, data$total)
  )
  plot <- ggplot2::ggplot(points, ggplot2::aes(.data$size, .data$place)) +
    ggplot2::geom_segment(ggplot2::aes(xend = 0, yend = .data$place), colour = "grey75") +
    ggplot2::geom_point(ggplot2::aes(colour = .data$measure, shape = .data$measure), size = 2.2) +
    ggplot2::scale_colour_manual(NULL, values = unname(colours[c("green", "blue", "orange")])) +
    ggplot2::scale_shape_manual(NULL, values = c(15, 16, 2)) +
    panels(names, scales = "free_x") +
    number_axis(NULL, room = 100) +
    label_axis(data)
  finish_plot(
    plot,
    paste("Local and global sensitivity of", describe_query(result_record(x)$question)),
    describe_top(data, x, "inputs")
  )
}

plot_pairs <- function(x, top) {
  check_lines_to_plot(x)
  everyone <- unique(c(rbind(x$parameter_a, x$parameter_b)))
  data <- top_lines(data.frame(label = everyone), paste0(seq_along(everyone), ": ", everyone), top)
  a <- match(c(x$parameter_a, x$parameter_b), everyone)
  b <- match(c(x$parameter_b, x$parameter_a), everyone)
  tiles <- stats::na.omit(data.frame(
    place = factor(a, levels(data$place)),
    column = factor(b, seq_len(nrow(data))),
    share = rep(x$total_interaction, 2)
  ))
  plot <- ggplot2::ggplot(tiles, ggplot2::aes(.data$column, .data$place, fill = .data$share)) +
    ggplot2::geom_tile(colour = "white", linewidth = 0.6) +
    index_fill("Total interaction", tiles$share) +
    ggplot2::scale_x_discrete("The other input, by number") +
    label_axis(data)
  finish_plot(
    plot,
    paste("Pairs that act together on", describe_query(result_record(x)$question)),
    c(describe_top(data, data.frame(everyone), "inputs"), "Shares of the variance."),
    panel.grid.major = ggplot2::element_blank()
  )
}
