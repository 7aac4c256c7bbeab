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

plot_tuning <- function(x, top) {
  x <- once_per_binary_row(x)
  data <- top_lines(x, x$parameter, top)
  marks <- c("In the network" = "value", "New value" = "new_value")
  notes <- c(describe_top(data, x, "changes"), binary_note)
  finish_plot(plot_spans(data, "value", "new_value", marks), describe_result(x)[[1]], notes)
}

plot_admissible <- function(x, top) {
  x <- once_per_binary_row(x)
  data <- top_lines(x, x$parameter, top)
  plot <- plot_spans(data, "lower", "upper", c("In the network" = "value")) +
    ggplot2::expand_limits(x = 0:1)
  finish_plot(plot, describe_result(x)[[1]], c(describe_top(data, x, "entries"), binary_note))
}

binary_note <- "A row of two entries shows once."

plot_tornado <- function(x, top, log, range) {
  record <- result_record(x)
  x <- once_per_binary_row(x)
  ends <- tornado_ends(x, range)
  start <- record$details$probability
  scale <- value_scale(record$question$query, start, log, c(start, ends$low, ends$high))
  ends[c("low", "high")] <- lapply(ends[c("low", "high")], scale$place)
  stretch <- if (scale$log) log10 else identity
  size <- Reduce(pmax, lapply(ends[1:2], function(x) abs(stretch(x) - stretch(scale$place(start)))))
  order <- order(-abs(stretch(ends$high) - stretch(ends$low)))
  data <- top_lines(x[order, ], x$parameter[order], top, size[order])
  lines <- order[seq_len(nrow(data))]
  at <- c(ends$low[lines], ends$high[lines])
  bars <- data.frame(
    place = as.integer(data$place),
    end = factor(rep(ends$names, each = nrow(data)), ends$names),
    from = pmin(at, scale$place(start)),
    to = pmax(at, scale$place(start))
  )
  plot <- ggplot2::ggplot(
    bars,
    ggplot2::aes(xmin = .data$from, xmax = .data$to, fill = .data$end)
  ) +
    ggplot2::geom_rect(ggplot2::aes(ymin = .data$place - 0.35, ymax = .data$place + 0.35)) +
    ggplot2::geom_vline(xintercept = scale$place(start)) +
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
      if (scale$log && any(at <= scale$place(0))) "A bar that reaches 0 is cut short."
    )
  )
}

# The query with each entry at the ends of its range. Without the engine, only 0 and 1 are known.
tornado_ends <- function(x, range) {
  question <- result_record(x)$question
  asked <- read_range(range %||% error_factor(2))
  found <- function() {
    ask("spans", question, bn_control(), factor = asked$factor, share = asked$share)
  }
  reply <- if (!is.null(asked)) (if (is.null(range)) unless_no_engine(found()) else found())
  if (is.null(reply)) {
    return(list(low = x$at_zero, high = x$at_one, names = c("Entry at 0", "Entry at 1")))
  }
  network <- question$network
  node <- match(x$node, network$nodes)
  level <- unsplit(Map(match, split(x$level, node), network$levels[sort(unique(node))]), node)
  columns <- reply$columns
  lines <- match(
    paste(node - 1L, engine_rows(network, node, x$row), level - 1L),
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
