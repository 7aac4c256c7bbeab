# What a plan would reach at other budgets. `shown` is from first_queries(), and `height` gives the
# figure to draw from a record's `curve`.
plot_against_budget <- function(shown, height, axis) {
  names <- names(shown$records) %||% ""
  curves <- Map(shown$records, names, f = function(record, name) {
    data.frame(
      budget = record$curve$budget,
      height = height(record$curve),
      line = factor(name, names)
    )
  })
  data <- do.call(rbind, unname(curves))
  chosen <- data[data$budget == shown$records[[1]]$details$budget, ]
  ggplot2::ggplot(data, ggplot2::aes(.data$budget, .data$height, colour = .data$line)) +
    ggplot2::geom_line(linewidth = 0.8) +
    ggplot2::geom_point(data = chosen, shape = 23, size = 3, fill = "black", colour = "black") +
    line_colours("Query", length(names)) +
    number_axis("Budget", room = 400) +
    number_axis(axis, axis = "y", limits = c(0, if (any(data$height > 0)) NA else 1))
}

finish_budget_plot <- function(plot, shown, note, is_approximate) {
  spending <- if (buys_cases(shown$records[[1]]$details)) {
    "Each budget is spent on ordinary cases."
  } else {
    "Each budget is spent as well as it can be."
  }
  finish_plot(
    plot,
    paste("What more data would do for", shown$title),
    c(
      paste(spending, "The diamond marks this plan."),
      note,
      shown$note,
      if (is_approximate) "It is approximate."
    ),
    legend.position = if (is.null(names(shown$records))) "none" else "bottom"
  )
}

plot_allocation <- function(x, top) {
  axis <- if (buys_cases(result_record(x)$details)) "Expected observations" else "Observations"
  words <- list(title = describe_result(x)[[1]], axis = axis, noun = "inputs")
  plot_bars(x, x$parameter, "n", top, words)
}
