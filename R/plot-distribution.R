plot_draws <- function(x, log) {
  plot_distribution(result_record(x), standard_draws(x)[[1]], log)
}

# A whole node has a panel for each level, and a decision one for each option on a common scale.
plot_distribution <- function(record, draws, log = NULL) {
  query <- record$question$query
  options <- !is.null(query$options)
  draws <- as.matrix(draws)
  all <- colnames(draws) %||% ""
  now <- record$details$probability
  middles <- apply(draws, 2, stats::median)
  if (
    length(all) > 1 && is_probability(query) && (log %||% any(middles < 0.01 & colSums(draws) > 0))
  ) {
    # On a log scale, a level that is nearly certain shows by the others.
    log <- TRUE
    for (top in which(middles > 0.99)) {
      draws[, top] <- rowSums(draws[, -top, drop = FALSE])
      now[[top]] <- sum(now[-top])
      all[[top]] <- paste0("not (", all[[top]], ")")
    }
  }
  shown <- utils::head(all, 6)
  draws <- draws[, seq_along(shown), drop = FALSE]
  interval <- credible_interval(draws, 0.95)
  at <- c(now[seq_along(shown)], interval)
  scale <- value_scale(query, c(draws), log, always_shown = at)
  is_default <- has_default_uncertainty(record)
  kinds <- c("Value in the network", interval_name(0.95, is_default))
  panel <- factor(shown, shown)
  marks <- data.frame(
    at = scale$place(at),
    kind = factor(rep(kinds[c(1, 2, 2)], each = length(shown)), kinds),
    panel = panel
  )
  data <- data.frame(draws = scale$place(c(draws)), panel = rep(panel, each = nrow(draws)))
  columns <- if (options) 1 + (length(shown) > 3) else min(length(shown), 3)
  plot <- ggplot2::ggplot(data, ggplot2::aes(.data$draws)) +
    list(if (length(all) > 1) panels(shown, columns, scales = if (options) "free_y" else "free")) +
    ggplot2::geom_histogram(
      bins = 40,
      fill = colours[["blue"]],
      colour = "white",
      linewidth = 0.2
    ) +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$at, linetype = .data$kind),
      marks,
      colour = colours[["red"]],
      linewidth = 0.6
    ) +
    ggplot2::scale_linetype_manual(NULL, values = c("solid", "dashed")) +
    number_axis(scale$name, scale$log, 440 / columns - 30) +
    number_axis("Draws", room = if (length(all) > 1) 60 else 200, axis = "y")
  finish_plot(
    plot,
    if (options) {
      "Distribution of each option"
    } else {
      paste("Distribution of", describe_query(record$question))
    },
    c(
      paste0(
        counted(nrow(draws), "draw"),
        if (length(all) == 1) paste(";", describe_interval(interval[1, ], 0.95, is_default)),
        "."
      ),
      describe_first(shown, all, if (options) "options" else "levels"),
      scale$note
    )
  )
}

# How to show values of a query: `place` moves them to the axis. A probability near 1 shows by its
# distance from 1. On a log scale, zeros and the farthest tail stand at a floor.
value_scale <- function(query, values, log, always_shown = values) {
  name <- value_name(query)
  probability <- is_probability(query)
  flip <- probability && !isFALSE(log) && stats::median(values) > 0.99 && any(values < 1)
  turn <- if (flip) function(x) 1 - x else identity
  values <- turn(values)
  if (!wants_log(log, values, probability)) {
    return(list(name = name, log = FALSE, place = identity))
  }
  kept <- c(stats::quantile(values, 0.005, names = FALSE), turn(always_shown))
  floor <- max(1e-300, min(kept[kept > 0], max(values)) / 10)
  list(
    name = paste(if (flip) "1 - probability" else name, "(log scale)"),
    log = TRUE,
    place = function(x) pmax(turn(x), floor),
    note = if (any(values < floor)) {
      sprintf("Values under %s are shown there.", format_number(floor, 2))
    }
  )
}
