# A bar for each line's total index, in two parts. `noun` is what the lines are.
plot_ranking <- function(x, labels, noun, top) {
  data <- top_lines(x, labels, top, x$total)
  parts <- c("First order", "Interaction")
  bars <- data.frame(
    place = data$place,
    part = factor(rep(parts, each = nrow(data)), parts),
    share = c(data$first_order, data$total - data$first_order)
  )
  errors <- error_whiskers(data, "total", 1)
  plot <- ggplot2::ggplot(data, ggplot2::aes(y = .data$place)) +
    ggplot2::geom_col(
      ggplot2::aes(x = .data$share, fill = .data$part),
      bars,
      width = 0.7,
      position = ggplot2::position_stack(reverse = TRUE),
      orientation = "y"
    ) +
    errors$layer +
    ggplot2::scale_fill_manual(NULL, values = unname(colours[c("blue", "orange")])) +
    number_axis("Share of the variance") +
    label_axis(data)
  finish_plot(
    plot,
    paste("What matters to", describe_query(result_record(x)$question)),
    c(
      describe_top(data, x, noun, x$total),
      "A whole bar is the total index.",
      errors$text
    )
  )
}

whiskers <- function(data, lower, upper, text) {
  data[c("lower", "upper")] <- list(lower, upper)
  ends <- ggplot2::aes(xmin = .data$lower, xmax = .data$upper)
  list(layer = ggplot2::geom_errorbar(ends, data, width = 0.3, orientation = "y"), text = text)
}

error_whiskers <- function(data, column, most = Inf) {
  se <- data[[paste0(column, "_se")]]
  if (!is.null(se)) {
    ends <- list(pmax(0, data[[column]] - 2 * se), pmin(most, data[[column]] + 2 * se))
    whiskers(data, ends[[1]], ends[[2]], "Whiskers: 2 standard errors.")
  }
}

# One bar for each line. `marks` gives further layers, and their `text`, for the lines that show.
plot_bars <- function(x, labels, column, top, words, marks = error_whiskers) {
  data <- top_lines(x, labels, top, x[[column]])
  extra <- marks(data, column)
  plot <- ggplot2::ggplot(data, ggplot2::aes(y = .data$place)) +
    ggplot2::geom_col(
      ggplot2::aes(x = .data[[column]]),
      fill = colours[["blue"]],
      width = 0.7,
      orientation = "y"
    ) +
    extra$layer +
    number_axis(words$axis, limits = c(0, if (any(data[[column]] > 0)) NA else 1)) +
    label_axis(data)
  notes <- c(words$note, describe_top(data, x, words$noun, x[[column]]), extra$text)
  finish_plot(plot, words$title, notes)
}

# A bar for the value of knowing each line. `noun` is what the lines are.
plot_evppi <- function(x, labels, noun, top) {
  evpi <- result_record(x)$details$evpi
  words <- list(
    title = describe_result(x)[[1]],
    note = if (evpi == 0) {
      "The choice is safe."
    } else {
      sprintf("All inputs together: %s.", format_number(evpi))
    },
    axis = "Expected gain (EVPPI)",
    noun = noun
  )
  plot_bars(x, labels, "evppi", top, words)
}
