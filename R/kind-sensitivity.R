# The query's derivative by each entry.
kind_sensitivity <- function() {
  new_kind(
    verb = "bn_sensitivity",
    answers = "derivative",
    heading = function(record) {
      sprintf("Sensitivity of %s to each entry", describe_query_value(record))
    },
    shown = only_columns("parameter", "value", "derivative", "at_zero", "at_one"),
    plots = list(tornado = plot_tornado),
    follow_ups = list(bn_sheet = function(lines) lines[lines$value > 0 & lines$value < 1, ]),
    set = for_sets(
      title = function(first) "Sensitivity to each entry",
      plots = list(
        heatmap = heat_map("parameter", "sensitivity_value", "entries", "Sensitivity value")
      )
    )
  )
}

plot_tornado <- function(x, top, log, range) {
  record <- result_record(x)
  x <- once_per_binary_row(x)
  ends <- tornado_ends(x, range)
  value <- record$details$probability
  undefined <- is.na(ends$low) | is.na(ends$high)
  ends$low[is.na(ends$low)] <- value
  ends$high[is.na(ends$high)] <- value
  reached <- c(value, ends$low, ends$high)
  scale <- value_scale(record$question$query, value, log, reached[is.finite(reached)])
  start <- scale$place(value)
  low <- scale$place(ends$low)
  high <- scale$place(ends$high)
  stretch <- if (scale$log) log10 else identity
  distance <- function(from, to) abs(stretch(to) - stretch(from))
  longer_bar <- pmax(distance(start, low), distance(start, high))
  # Beside an infinite bar, no other is too short to show.
  longer_bar <- pmin(longer_bar, max(0, longer_bar[is.finite(longer_bar)]))
  ranks <- order(-ifelse(is.infinite(low) | is.infinite(high), Inf, distance(low, high)))
  data <- top_lines(x[ranks, ], x$parameter[ranks], top, longer_bar[ranks])
  lines <- ranks[seq_len(nrow(data))]
  at <- c(low[lines], high[lines])
  bars <- data.frame(
    place = as.integer(data$place),
    end = factor(rep(ends$names, each = nrow(data)), ends$names),
    from = pmin(at, start),
    to = pmax(at, start)
  )
  plot <- ggplot2::ggplot(
    bars,
    ggplot2::aes(xmin = .data$from, xmax = .data$to, fill = .data$end)
  ) +
    ggplot2::geom_rect(ggplot2::aes(ymin = .data$place - 0.35, ymax = .data$place + 0.35)) +
    ggplot2::geom_vline(xintercept = start) +
    ggplot2::scale_fill_manual(NULL, values = unname(colours[c("blue", "orange")])) +
    number_axis(scale$name, scale$log) +
    label_axis(data)
  finish_plot(
    plot,
    paste("How far one entry can move", describe_query(record$question)),
    c(
      ends$text,
      describe_top(data, x, "entries"),
      binary_note,
      if (any(is.infinite(at))) "A bar that reaches the edge is infinite.",
      if (any(undefined[lines])) "A bar is left out where the query is not defined.",
      if (scale$log && any(at <= scale$place(0))) "A bar that reaches 0 is cut short."
    )
  )
}

# The query with each entry at the ends of its range. Without the engine, only 0 and 1 are known.
tornado_ends <- function(x, range) {
  question <- result_record(x)$question
  asked <- read_range(range %||% error_factor(2))
  ask_spans <- function() {
    ask("spans", question, bn_control(), factor = asked$factor, share = asked$share)
  }
  reply <- if (!is.null(asked)) {
    if (is.null(range)) unless_no_engine(ask_spans()) else ask_spans()
  }
  if (is.null(reply)) {
    return(list(low = x$at_zero, high = x$at_one, names = c("Entry at 0", "Entry at 1")))
  }
  network <- question$network
  node <- match(x$node, network$nodes)
  level <- unsplit(Map(match, split(x$level, node), network$levels[sort(unique(node))]), node)
  columns <- reply$columns
  lines <- match(
    paste(node, network_rows(network, node, x$row), level),
    paste(columns$node, columns$row, columns$level)
  )
  names <- c("Entry lower", "Entry higher")
  list(low = columns$low[lines], high = columns$high[lines], names = names, text = asked$text)
}

# Gives NULL for the whole way from 0 to 1.
read_range <- function(range) {
  if (is.numeric(range) && identical(as.double(range), c(0, 1))) {
    return(NULL)
  }
  factor <- if (inherits(range, "bngsa_uncertainty") && range$kind == "factor") range$factor
  if (length(factor) == 1 && is.null(names(factor))) {
    text <- sprintf("Its odds are divided and multiplied by %s.", as_label(factor))
    return(list(factor = as.double(factor), share = 0, text = text))
  }
  wanted <- "a share such as 0.1, an `error_factor()` of one number, or `c(0, 1)`"
  check_number(range, function(x) x > 0 && x < 1, wanted)
  text <- sprintf("It moves by %s%% of its distance from 0 or 1.", as_label(100 * range))
  list(factor = 1, share = as.double(range), text = text)
}
