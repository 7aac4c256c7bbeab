# How far each entry can move before the most likely level changes.
kind_admissible <- function() {
  new_kind(
    verb = "bn_admissible",
    answers = c("lower", "upper"),
    heading = describe_leader,
    shown = only_columns("parameter", "value", "lower", "upper"),
    plots = list(ranges = plot_admissible),
    set = for_sets(title = function(first) "Ranges over which the most likely level stays")
  )
}

describe_leader <- function(record) {
  network <- record$question$network
  term <- record$question$query$steps[[1]]
  term$target <- list(node = term$target$whole, level = record$details$level)
  c(
    sprintf(
      "Ranges over which %s stays the most likely level",
      describe_event(term$target, network)
    ),
    sprintf(
      "In the network, %s is %s.",
      describe_term(term, network),
      format_number(record$details$probability, 4)
    ),
    if (record$details$tied) "Another level is just as likely."
  )
}

plot_admissible <- function(x, top) {
  x <- once_per_binary_row(x)
  data <- top_lines(x, x$parameter, top)
  plot <- plot_spans(data, "lower", "upper", c("In the network" = "value")) +
    ggplot2::expand_limits(x = 0:1)
  finish_plot(plot, describe_result(x)[[1]], c(describe_top(data, x, "entries"), binary_note))
}
