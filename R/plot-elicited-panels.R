# The drawing of experts' laws. The engine gives places on each panel's own axis: a probability on a
# plain one, and on a log scale its logarithm, which is negative.

# Experts are keyed by number, so that no name can be taken for the pool.
pool_key <- "pool"

# The engine's `panels`, `curves` and `marks` for the `shown` entries, each with a factor `panel`.
# The last two have a factor `expert`.
feedback_tables <- function(reply, shown, weights) {
  panels <- plain_frame(reply$columns)
  panels$panel <- factor(seq_len(nrow(shown)))
  panels$label <- paste0(text_where(panels$scale == "log_rest", "1 - "), shown$label)
  keys <- c(seq_len(max(1, length(weights))), pool_key)
  by_expert <- lapply(reply[c("curves", "marks")], function(columns) {
    table <- plain_frame(columns)
    table$panel <- panels$panel[table$line]
    table$expert <- factor(ifelse(is.na(table$experts), pool_key, table$experts), keys)
    table$height <- panels$height[table$line]
    table <- table[table$expert != pool_key | shown$pool_is_known[table$line], ]
    table[setdiff(names(table), c("line", "experts"))]
  })
  c(list(panels = panels), by_expert)
}

feedback_notes <- function(drawn, weights, marks_value) {
  panels <- drawn$panels
  marks <- drawn$marks
  is_at_floor <- function(at, panel) 10^at <= panels$floor[panel] * (1 + 1e-9)
  is_beyond <- c(
    is_at_floor(pmin(marks$lower_at, marks$upper_at), marks$panel),
    if (marks_value) is_at_floor(panels$value_at, panels$panel)
  )
  is_pool <- marks$expert == pool_key
  answer_counts <- table(marks$panel[marks$expert %in% which(weights > 0)])
  c(
    if (any(answer_counts[marks$panel[is_pool]] < sum(weights > 0))) {
      "A pool rescales the weights of those who answered."
    },
    if (any(drawn$curves$density > drawn$curves$height)) "Spikes are cut off.",
    if (any(is_beyond)) "What stands at the left edge of a log scale lies beyond it."
  )
}

draw_feedback <- function(drawn, weights, marks_value) {
  curves <- drawn$curves
  curves$density[curves$density > curves$height] <- Inf
  of_pool <- curves$expert == pool_key
  # The intervals stand in a stack under the densities, which is never higher than they are.
  marks <- drawn$marks
  marks$expert <- droplevels(marks$expert)
  step <- min(0.12, 1 / nlevels(marks$expert))
  marks$below <- -step * marks$height * as.integer(marks$expert)
  count <- nrow(drawn$panels)
  columns <- if (count == 4) 2 else min(count, 3)
  ggplot2::ggplot(curves, ggplot2::aes(.data$at, .data$density, colour = .data$expert)) +
    question_panels(drawn$panels, columns) +
    ggplot2::geom_ribbon(
      ggplot2::aes(.data$at, ymin = 0, ymax = .data$density),
      curves[of_pool, ],
      fill = "grey88",
      inherit.aes = FALSE
    ) +
    ggplot2::geom_line(linewidth = 0.5) +
    ggplot2::geom_segment(
      ggplot2::aes(.data$lower_at, .data$below, xend = .data$upper_at, yend = .data$below),
      marks,
      linewidth = 0.7
    ) +
    ggplot2::geom_point(ggplot2::aes(.data$median_at, .data$below), marks, size = 1.3) +
    ggplot2::geom_blank(ggplot2::aes(y = .data$height), drawn$panels, inherit.aes = FALSE) +
    list(if (marks_value) network_value_lines(drawn$panels)) +
    expert_colours(weights, levels(marks$expert)) +
    probability_axis(440 / columns - 15) +
    ggplot2::scale_y_continuous(NULL, expand = ggplot2::expansion(c(0.06, 0.04)))
}

network_value_lines <- function(panels) {
  ggplot2::geom_vline(
    ggplot2::aes(xintercept = .data$value_at),
    panels,
    colour = "grey35",
    linetype = "dashed",
    linewidth = 0.4
  )
}

question_panels <- function(panels, columns) {
  labels <- wrap_labels(panels$label, 93 / columns, 4)
  labels <- paste0(labels, text_where(panels$scale != "plain", "\n(log scale)"))
  labeller <- ggplot2::as_labeller(function(panel) labels[as.integer(panel)])
  ggplot2::facet_wrap("panel", ncol = columns, scales = "free", labeller = labeller)
}

# As number_axis(), for panels of which only some have a log scale.
probability_axis <- function(room) {
  plain <- number_axis(NULL, log = FALSE, room)$breaks
  logarithmic <- number_axis(NULL, log = TRUE, room)$breaks
  ggplot2::scale_x_continuous(
    "Probability",
    breaks = function(limits) {
      if (mean(limits) < 0) {
        places <- Filter(function(place) place <= 0, log10(logarithmic(10^limits)))
        # A number such as 1e-06 takes about 40 points. A lone 0 would be read as on a plain axis.
        every <- ceiling(40 / (room * min(diff(places), Inf) / diff(limits)))
        places <- places[(seq_along(places) - 1) %% max(1, every) == 0]
        if (any(places < 0)) places else log10(signif(10^mean(limits), 2))
      } else {
        Filter(function(place) place >= 0 && place <= 1, plain(limits))
      }
    },
    labels = function(places) {
      axis_numbers(if (any(places < 0, na.rm = TRUE)) signif(10^places, 6) else places)
    },
    guide = ggplot2::guide_axis(check.overlap = TRUE)
  )
}

# `keys` are those that the plot shows. One expert needs no legend.
expert_colours <- function(weights, keys) {
  count <- max(1, length(weights))
  palette <- if (count <= length(colours)) colours else grDevices::hcl.colors(count, "Dark 3")
  all_keys <- c(seq_len(count), pool_key)
  names <- wrap_labels(names(weights) %||% "", 22, 2)
  labels <- c(sprintf("%s (%s)", names, format_number(weights %||% 1, 2)), "Pool")
  ggplot2::scale_colour_manual(
    "Expert (weight)",
    values = rlang::set_names(c(palette[seq_len(count)], "black"), all_keys),
    breaks = keys,
    labels = labels[match(keys, all_keys)],
    guide = if (count > 1) legend_of_experts(labels) else "none"
  )
}

# As many columns as fit a plot of 7 inches, in which a key takes the room of 7 letters.
legend_of_experts <- function(labels) {
  lines <- strsplit(unlist(strsplit(labels, "\n", fixed = TRUE)), "")
  widest <- max(vapply(lines, function(characters) sum(letter_widths(characters)), 1))
  columns <- min(length(labels), max(1, 82 %/% (widest + 7)))
  ggplot2::guide_legend(ncol = columns, byrow = TRUE, keyheight = 0.7)
}
