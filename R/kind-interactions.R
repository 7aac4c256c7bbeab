# The indices of pairs of inputs.
kind_interactions <- function() {
  new_kind(
    verb = "bn_interactions",
    answers = c("second_order", "total_interaction"),
    heading = function(record) paste("Interactions of pairs, for", describe_query(record$question)),
    shown = function(lines) {
      pair <- paste(lines$parameter_a, "and", lines$parameter_b, recycle0 = TRUE)
      c(list(pair = pair), lines[c("second_order", "total_interaction")])
    },
    formats = index_formats("second_order", "total_interaction"),
    plots = list(interactions = plot_pairs),
    set = for_sets(title = function(first) "Interactions of pairs")
  )
}

plot_pairs <- function(x, top) {
  check_lines_to_plot(x)
  everyone <- unique(c(rbind(x$parameter_a, x$parameter_b)))
  data <- top_lines(data.frame(label = everyone), paste0(seq_along(everyone), ": ", everyone), top)
  a <- match(c(x$parameter_a, x$parameter_b), everyone)
  b <- match(c(x$parameter_b, x$parameter_a), everyone)
  tiles <- stats::na.omit(data.frame(
    place = factor(a, levels(data$place)),
    column = factor(b, seq_len(nrow(data))),
    share = rep(x$total_interaction, 2)
  ))
  plot <- ggplot2::ggplot(tiles, ggplot2::aes(.data$column, .data$place, fill = .data$share)) +
    ggplot2::geom_tile(colour = "white", linewidth = 0.6) +
    index_fill("Total interaction", tiles$share) +
    ggplot2::scale_x_discrete("The other input, by number") +
    label_axis(data)
  finish_plot(
    plot,
    paste("Pairs that act together on", describe_query(result_record(x)$question)),
    c(describe_top(data, data.frame(everyone), "inputs"), "Shares of the variance."),
    panel.grid.major = ggplot2::element_blank()
  )
}
