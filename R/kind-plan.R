# The split of a budget of observations among the inputs.
kind_plan <- function() {
  new_kind(
    verb = "bn_plan",
    answers = "n",
    heading = describe_plan,
    shown = only_columns("parameter", "n"),
    formats = list(n = format_count),
    plots = list(budget = plot_budget, ranking = plot_allocation),
    summary = summarise_plan,
    set = for_sets(
      title = function(first) paste("Plans for a budget of", as_label(first$details$budget)),
      notes = function(record) unique(unlist(lapply(record$members, describe_approximations))),
      plots = list(
        heatmap = heat_map("parameter", "n", "inputs", "Observations", by_row = TRUE),
        budget = plot_budget
      ),
      summary = summarise_each(c("sd", "expected_sd", "observations"), counts = "observations")
    )
  )
}

describe_plan <- function(record) {
  details <- record$details
  rounding_noise <- 1e-9
  c(
    sprintf(
      "Best use of a budget of %s, for %s",
      as_label(details$budget),
      describe_query(record$question)
    ),
    describe_uncertainty(record),
    describe_gain(details),
    if (details$spent < details$budget * (1 - rounding_noise)) {
      sprintf("The plan costs %s.", format_number(details$spent, 10))
    },
    if (record$lines < details$inputs) {
      sprintf(
        "Only %s of the %s may be observed.",
        format_count(record$lines),
        counted(details$inputs, "input")
      )
    },
    "An observation is one outcome of the node, with its parents at that row's levels.",
    describe_approximations(record)
  )
}

describe_gain <- function(details) {
  sprintf(
    "The standard deviation is expected to fall from %s to %s, as %s of the variance goes.",
    format_number(sqrt(details$variance)),
    format_number(sqrt(details$expected_variance)),
    format_share(1 - details$expected_variance / details$variance)
  )
}

describe_approximations <- function(record) {
  reasons <- c(
    if (record$details$by_indices) "it rests on sampled indices, so the gain may be less",
    if (record$details$by_moments) "some inputs count as a Dirichlet or a Beta of the same spread"
  )
  if (length(reasons)) sprintf("The plan is approximate: %s.", paste(reasons, collapse = ", and "))
}

summarise_plan <- function(res, level, ...) {
  details <- result_record(res)$details
  figures <- c(
    details[c("budget", "spent", "observations", "variance", "expected_variance")],
    details[names(details) == "expected_variance_se"],
    list(
      sd = sqrt(details$variance),
      expected_sd = sqrt(details$expected_variance),
      exact = !details$by_indices && !details$by_moments
    )
  )
  new_summary(res, figures)
}

plot_budget <- function(x, top) {
  shown <- first_queries(x, top %||% queries_as_lines)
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

plot_allocation <- function(x, top) {
  words <- list(title = describe_result(x)[[1]], axis = "Observations", noun = "inputs")
  plot_bars(x, x$parameter, "n", top, words)
}
