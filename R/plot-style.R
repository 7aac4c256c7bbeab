# Okabe and Ito's colours, which colour-blind readers can tell apart.
colours <- c(blue = "#0072B2", orange = "#E69F00", green = "#009E73", red = "#D55E00")

plot_theme <- function() {
  ggplot2::theme_minimal(base_size = 11) +
    ggplot2::theme(
      plot.title.position = "plot",
      plot.title = ggplot2::element_text(size = 12, face = "bold"),
      plot.subtitle = ggplot2::element_text(size = 9.5),
      plot.background = ggplot2::element_rect(fill = "white", colour = NA),
      plot.margin = ggplot2::margin(6, 14, 6, 6),
      axis.text.y = ggplot2::element_text(size = 8, colour = "grey15", lineheight = 0.85),
      panel.grid.minor = ggplot2::element_blank(),
      legend.position = "bottom"
    )
}

plot_titles <- function(title, subtitle = NULL, ...) {
  ggplot2::labs(
    title = wrap_labels(title, 64),
    subtitle = if (length(subtitle)) wrap_labels(paste(subtitle, collapse = " "), 90),
    ...
  )
}

wrap_labels <- function(x, width, most = Inf) {
  vapply(
    x,
    function(label) {
      lines <- wrap_text(label, width)
      if (length(lines) > most) {
        lines <- c(lines[seq_len(most - 1)], paste("...", lines[[length(lines)]]))
      }
      paste(lines, collapse = "\n")
    },
    "",
    USE.NAMES = FALSE
  )
}

label_width <- 54
label_lines <- 4

# By default, show as many labels as fill `room` lines of text, evenly spaced.
readable_count <- function(labels, top, room = 23) {
  if (is.null(top)) {
    lines <- pmin(lengths(lapply(utils::head(labels, 15), wrap_text, label_width)), label_lines)
    neighbours <- cummax(lines + c(lines[[1]], lines[-length(lines)])) / 2
    top <- sum(seq_along(lines) * neighbours <= room)
  }
  min(top, length(labels))
}

# The first lines of a result, with `place` for the vertical axis: the first line is on top.
top_lines <- function(x, labels, top) {
  count <- readable_count(labels, top)
  data <- as.data.frame(x)[seq_len(count), , drop = FALSE]
  data$label <- labels[seq_len(count)]
  data$place <- factor(seq_len(count), rev(seq_len(count)))
  data
}

label_axis <- function(data) {
  labels <- rlang::set_names(wrap_labels(data$label, label_width, label_lines), data$place)
  ggplot2::scale_y_discrete(NULL, labels = labels)
}

describe_top <- function(data, x, noun) {
  if (nrow(data) < nrow(x)) {
    sprintf("The first %d of %s %s.", nrow(data), format_count(nrow(x)), noun)
  }
}

index_fill <- function(name) {
  ggplot2::scale_fill_viridis_c(
    name,
    option = "mako",
    direction = -1,
    begin = 0.15,
    limits = c(0, NA),
    na.value = "white",
    guide = ggplot2::guide_colourbar(barwidth = 10, barheight = 0.6, title.vjust = 1, order = 1)
  )
}
