plot_ranking <- function(x, top) {
  grouped <- result_record(x)$kind == "groups"
  data <- top_lines(x, if (grouped) x$group else x$parameter, top, x$total)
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
      describe_top(data, x, if (grouped) "groups" else "inputs", x$total),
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

plot_shapley <- function(x, top) {
  if (is.null(x[["shapley"]])) {
    fail_input("This result has no Shapley effects.", "Call `bn_sobol()` with `shapley = TRUE`.")
  }
  x <- x[order(-x$shapley), ]
  words <- list(
    title = paste("Shapley effects on", describe_query(result_record(x)$question)),
    note = "The effects of all inputs sum to 1.",
    axis = "Share of the variance",
    noun = "inputs"
  )
  plot_bars(x, x$parameter, "shapley", top, words)
}

plot_findings <- function(x, top) {
  words <- list(title = describe_result(x)[[1]], axis = "Mutual information, bits", noun = "nodes")
  plot_bars(x, x$node, "mutual_information", top, words, function(data, column) {
    if ("lower" %in% result_record(x)$columns) {
      whiskers(data, data$lower, data$upper, "Whiskers: 95% credible intervals.")
    }
  })
}

plot_allocation <- function(x, top) {
  words <- list(title = describe_result(x)[[1]], axis = "Observations", noun = "inputs")
  plot_bars(x, x$parameter, "n", top, words)
}

plot_evppi <- function(x, top) {
  record <- result_record(x)
  evpi <- record$details$evpi
  grouped <- record$kind == "decide_groups"
  words <- list(
    title = describe_result(x)[[1]],
    note = if (evpi == 0) {
      "The choice is safe."
    } else {
      sprintf("All inputs together: %s.", format_number(evpi))
    },
    axis = "Expected gain (EVPPI)",
    noun = if (grouped) "groups" else "inputs"
  )
  plot_bars(x, if (grouped) x$group else x$parameter, "evppi", top, words)
}

plot_strengths <- function(x, top) {
  words <- list(title = "Strength of each arc", axis = "Total variation distance", noun = "arcs")
  plot_bars(x, paste(x$from, "->", x$to), "strength", top, words)
}
