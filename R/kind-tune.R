# The changes of one entry that move the query to a given value.
kind_tune <- function() {
  new_kind(
    verb = "bn_tune",
    answers = "new_value",
    heading = describe_tuning,
    shown = only_columns("parameter", "value", "new_value", "cd_distance", "kl_divergence"),
    plots = list(ranges = plot_tuning),
    set = for_sets(
      title = function(first) paste("Changes of one entry that reach", as_label(first$to))
    )
  )
}

describe_tuning <- function(record) {
  c(
    sprintf(
      "Changes of one entry that move %s from %s to %s",
      describe_query(record$question),
      format_number(record$details$probability, 4),
      format_number(record$to, 6)
    ),
    if (!record$lines) "No single entry can do that."
  )
}

plot_tuning <- function(x, top) {
  x <- once_per_binary_row(x)
  data <- top_lines(x, x$parameter, top)
  marks <- c("In the network" = "value", "New value" = "new_value")
  notes <- c(describe_top(data, x, "changes"), binary_note)
  finish_plot(plot_spans(data, "value", "new_value", marks), describe_result(x)[[1]], notes)
}
