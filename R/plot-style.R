# Okabe and Ito's colours, which colour-blind readers can tell apart.
colours <- c(blue = "#0072B2", orange = "#E69F00", green = "#009E73", red = "#D55E00")

# Legends end at the right edge, so that a long one grows under the labels and not off the page.
plot_theme <- function(...) {
  ggplot2::theme_minimal(base_size = 10) +
    ggplot2::theme(
      plot.title.position = "plot",
      plot.title = ggplot2::element_text(size = 11, face = "bold"),
      plot.subtitle = ggplot2::element_text(size = 8.5),
      plot.background = ggplot2::element_rect(fill = "white", colour = NA),
      plot.margin = ggplot2::margin(6, 14, 4, 6),
      axis.title = ggplot2::element_text(size = 9),
      axis.text.y = ggplot2::element_text(size = 8, colour = "grey15", lineheight = 0.85),
      panel.grid.minor = ggplot2::element_blank(),
      panel.spacing.x = grid::unit(14, "pt"),
      legend.position = "bottom",
      legend.justification = "right",
      legend.title = ggplot2::element_text(size = 8.5),
      legend.margin = ggplot2::margin(r = 5),
      legend.box.spacing = grid::unit(5, "pt")
    ) +
    ggplot2::theme(...)
}

# Give a plot its titles and its theme. `...` are settings of the theme.
finish_plot <- function(plot, title, subtitle = NULL, ...) {
  titles <- list(title = title, subtitle = if (length(subtitle)) paste(subtitle, collapse = " "))
  plot <- plot + do.call(ggplot2::labs, wrap_titles(titles, 7)) + plot_theme(...)
  attr(plot, "bngsa_titles") <- titles
  class(plot) <- c("bngsa_plot", class(plot))
  plot
}

wrap_titles <- function(titles, inches) {
  share <- (72 * inches - 20) / 484
  list(
    title = cut_short(wrap_text(titles$title, 64 * share, letter_widths), 3),
    subtitle = if (length(titles$subtitle)) wrap_labels(titles$subtitle, 90 * share)
  )
}

cut_short <- function(lines, most) {
  text <- paste(utils::head(lines, most), collapse = "\n")
  if (length(lines) > most) paste0(sub(",$", "", text), "...") else text
}

# On a page under 7 inches wide, titles that the user has not changed are broken anew.
# nolint start: object_name_linter.
#' @exportS3Method ggplot2::ggplot_build
ggplot_build.bngsa_plot <- function(plot, ...) {
  titles <- attr(plot, "bngsa_titles")
  class(plot) <- setdiff(class(plot), "bngsa_plot")
  inches <- if (grDevices::dev.cur() > 1) grDevices::dev.size()[[1]] else 7
  if (inches < 6.99 && !is.null(titles)) {
    wide <- wrap_titles(titles, 7)
    unchanged <- vapply(
      names(wide),
      function(name) identical(plot$labels[[name]], wide[[name]]),
      NA
    )
    plot <- plot + do.call(ggplot2::labs, wrap_titles(titles, max(inches, 2))[unchanged])
    if (inches < 6.5 && inherits(plot$layers[[length(plot$layers)]]$geom, "GeomNodeNames")) {
      plot <- plot + ggplot2::guides(shape = "none", linewidth = "none")
    }
  }
  ggplot2::ggplot_build(plot)
}
# nolint end

# An axis of numbers, in a panel about `room` points wide. A number that would stick out of the
# panel by more than the margin is left out.
number_axis <- function(name, log = FALSE, room = 200, axis = "x", ...) {
  breaks <- function(limits) {
    ends <- if (log) log10(limits) else limits
    if (!all(is.finite(ends)) || diff(ends) <= 0) {
      return(limits[1][is.finite(limits[1])])
    }
    count <- if (room < 150) 3 else 5
    at <- if (log) grDevices::axisTicks(ends, TRUE, nint = count) else pretty(limits, count)
    at[!log & abs(at) < 1e-9 * diff(limits)] <- 0
    place <- ((if (log) log10(at) else at) - ends[[1]]) / diff(ends)
    free <- pmin(place, 1 - place) * room + if (room < 200) 6 else 12
    at[place >= 0 & place <= 1 & (axis == "y" | free > 2.6 * nchar(axis_numbers(at)))]
  }
  scale <- switch(
    paste0(axis, if (log) "log"),
    x = ggplot2::scale_x_continuous,
    xlog = ggplot2::scale_x_log10,
    y = ggplot2::scale_y_continuous,
    ylog = ggplot2::scale_y_log10
  )
  guide <- ggplot2::guide_axis(check.overlap = TRUE)
  scale(name, breaks = breaks, labels = axis_numbers, guide = guide, ...)
}

axis_numbers <- function(x) {
  sprintf("%.13g", x)
}

# A log scale suits values above 0 that are rare, or that span orders of magnitude.
wants_log <- function(log, values, is_probability) {
  positive <- values[values > 0]
  if (isTRUE(log) && (!length(positive) || any(values < 0))) {
    fail_input("`log = TRUE` needs values above 0, and this query has others.", "Leave `log` out.")
  }
  if (!is.null(log) || !length(positive) || any(values < 0)) {
    return(isTRUE(log))
  }
  middle <- stats::median(values)
  if (is_probability) middle < 0.01 else max(values) > 30 * middle
}

colour_bar <- function() {
  ggplot2::guide_colourbar(barwidth = 8, barheight = 0.5, title.vjust = 1, order = 1)
}

# The lightest colour is not white, so that a small value differs from none. The root spreads the
# small values out.
index_fill <- function(name, values) {
  top <- max(values, 0, na.rm = TRUE)
  top <- if (top > 0) top else 1
  ggplot2::scale_fill_gradientn(
    name,
    colours = grDevices::hcl.colors(12, "YlGnBu", rev = TRUE)[3:11],
    values = seq(0, 1, length.out = 9)^2,
    limits = c(0, top),
    breaks = c(0, top / 2, top),
    labels = function(x) axis_numbers(signif(x, 2)),
    na.value = "white",
    guide = colour_bar()
  )
}

# A legend of users' labels, in at most three columns.
line_colours <- function(name, count) {
  labels <- function(x) wrap_labels(x, 22, 2)
  guide <- ggplot2::guide_legend(ncol = min(count, 3), order = 1)
  if (count <= length(colours)) {
    ggplot2::scale_colour_manual(name, values = unname(colours), labels = labels, guide = guide)
  } else {
    ggplot2::scale_colour_viridis_d(name, end = 0.9, labels = labels, guide = guide)
  }
}
