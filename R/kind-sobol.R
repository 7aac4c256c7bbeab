# The indices of each input. Its summaries are in result-summary-sobol.R, and its reports in
# report-sobol.R.
kind_sobol <- function() {
  new_kind(
    verb = "bn_sobol",
    answers = c("first_order", "total"),
    heading = function(record) {
      title <- paste("Sobol indices of", describe_query(record$question))
      c(title, describe_analysis(record), sharing_hint(record))
    },
    shown = input_columns("first_order", "total", "shapley", "total_se"),
    formats = index_formats("first_order", "total", "shapley", "total_se"),
    plots = list(
      ranking = plot_input_ranking,
      comparison = plot_comparison,
      network = plot_network,
      interactions = plot_top_pairs,
      distribution = plot_draws,
      shapley = plot_shapley
    ),
    summary = summarise_sobol,
    report = report_of_indices,
    follow_ups = list(
      bn_groups = groups_of_indices,
      bn_interactions = top_pairs,
      bn_draws = draw_members,
      bn_plan = plan_for,
      bn_sheet = identity
    ),
    set = for_sets(
      title = function(first) "Sobol indices",
      notes = function(record) {
        c(describe_uncertainty(record), describe_methods(record), sharing_hint(record))
      },
      plots = list(
        heatmap = heat_map("parameter", "total", "inputs", "Total index", by_row = TRUE)
      ),
      summary = summarise_sobol_set,
      report = report_of_indices_set
    )
  )
}

describe_analysis <- function(record) {
  details <- record$details
  value <- by_output(details$probability, record)
  c(
    describe_uncertainty(record),
    describe_method(details),
    if (is.null(names(value))) {
      sprintf(
        "Target: %s in the network; mean %s, standard deviation %s.",
        format_number(value, 4),
        format_number(details$mean, 4),
        format_number(sqrt(details$variance))
      )
    } else {
      sprintf(
        "Target: %s in the network. The indices split the sum of the levels' variances, %s.",
        describe_values(value),
        format_number(details$variance)
      )
    },
    sprintf(
      "%s. Interactions cause %s.",
      describe_inputs(record),
      describe_interaction_share(details)
    ),
    describe_shares(details)
  )
}

# `figures` are the details of an analysis, or its summary. Only a sampled share has an error.
describe_interaction_share <- function(figures) {
  error <- figures[["interaction_share_se"]]
  paste0(
    format_share(figures[["interaction_share"]]),
    " of the variance",
    if (isTRUE(error >= 0)) sprintf(" (standard error %s)", format_share(error))
  )
}

describe_inputs <- function(record) {
  certain <- record$skipped$reason == "certain"
  paste0(
    counted(record$lines, "input"),
    " used",
    if (!all(certain)) paste0(", ", counted(sum(!certain), "row"), " skipped"),
    if (any(certain)) paste0(", ", counted(sum(certain), "row"), " certain")
  )
}

describe_method <- function(details) {
  precision <- if (details$method == "sampling") {
    sprintf(
      "; %s, largest standard error %s%s",
      counted(details$samples, "sample"),
      format_number(details$largest_se, 2),
      if (details$converged) "" else " (not converged)"
    )
  }
  paste0("Method: ", details$method, ", because ", method_reason(details), precision, ".")
}

# How many queries of a set each method took.
describe_methods <- function(record) {
  methods <- table(vapply(record$members, function(member) member$details$method, ""))
  paste0("Method: ", enumerate(paste(names(methods), "for", format_count(methods))), ".")
}

plot_input_ranking <- function(x, top) {
  plot_ranking(x, x$parameter, "inputs", top)
}

plot_top_pairs <- function(x, top) {
  plot_pairs(bn_interactions(x, max(2, top %||% inputs_to_pair)), top)
}

# How many inputs a plot or a report pairs: a judgement, as about that many labels stay readable.
inputs_to_pair <- 8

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

groups_of_indices <- function(res, labels, control) {
  record <- result_record(res)
  if (!is.null(labels)) {
    measures <- c("first_order", "total")
    sampled <- was_sampled(record)
    return(listed_groups(res, labels, control, "groups", measures, "total", sampled = sampled))
  }
  control <- control_for(record, control)
  node_groups(record, precise_nodes(record, control), "groups")
}

# The analysis has the nodes' indices already, but sampled only until the inputs' were precise.
precise_nodes <- function(record, control) {
  nodes <- record$nodes
  largest_se <- max(0, nodes$first_order_se, nodes$total_se)
  if (!anyNA(nodes$total) && isTRUE(largest_se <= control$tolerance)) {
    return(list(columns = nodes))
  }
  ask_again("nodes", record, control, sampled = was_sampled(record))
}

# The indices of a gate, or of tied tables, take work of their own, which the analysis left undone.
known_nodes <- function(record) {
  if (!anyNA(record$nodes$total)) {
    return(list(columns = record$nodes))
  }
  precise_nodes(record, control_for(record, NULL))
}
