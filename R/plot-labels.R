# Users' labels in plots. The defaults suit a plot of 7 by 4.5 inches.

wrap_labels <- function(x, width, most = Inf, keep_words = FALSE) {
  vapply(x, FUN.VALUE = "", USE.NAMES = FALSE, function(label) {
    lines <- wrap_text(label, width, letter_widths, keep_words)
    if (length(lines) > most) {
      # The end of a label often tells it from the others.
      end <- utils::tail(
        wrap_text(lines[[length(lines)]], width - 2.4, letter_widths, keep_words),
        1
      )
      lines <- if (most > 1) {
        c(lines[seq_len(most - 1)], paste("...", end))
      } else {
        paste0(wrap_text(label, width - 1.8, letter_widths)[[1]], "...")
      }
    }
    paste(lines, collapse = "\n")
  })
}

label_width <- 52
label_lines <- 4

# By default, show as many labels as fill `room` lines of text, evenly spaced.
readable_count <- function(labels, top, room = 22) {
  if (is.null(top)) {
    lines <- lengths(lapply(utils::head(labels, 15), wrap_text, label_width, letter_widths))
    lines <- pmin(lines, label_lines)
    neighbours <- cummax(lines + c(lines[[1]], lines[-length(lines)])) / 2
    top <- sum(seq_along(lines) * neighbours <= room)
  }
  min(top, length(labels))
}

# The first lines of a result, with `place` for the vertical axis: the first line is on top. By
# default they end with the last whose bar, of length `size`, can be seen.
top_lines <- function(x, labels, top, size = NULL) {
  count <- readable_count(labels, top)
  if (is.null(top) && !is.null(size)) {
    shown <- size[seq_len(count)]
    count <- max(1, which(shown > max(shown, 0, na.rm = TRUE) / 100))
  }
  data <- as.data.frame(x)[seq_len(count), , drop = FALSE]
  data$label <- labels[seq_len(count)]
  data$place <- factor(seq_len(count), rev(seq_len(count)))
  data
}

# A few lines keep the spacing of five.
label_axis <- function(data) {
  labels <- rlang::set_names(wrap_labels(data$label, label_width, label_lines), data$place)
  ggplot2::scale_y_discrete(
    NULL,
    limits = levels(data$place),
    labels = labels,
    expand = ggplot2::expansion(add = 0.6 + max(0, 5 - nrow(data)) / 2)
  )
}

describe_top <- function(data, x, noun, size = NULL) {
  if (nrow(data) < nrow(x)) {
    rest <- if (!is.null(size)) max(size[-seq_len(nrow(data))], 0, na.rm = TRUE)
    sprintf(
      "The first %d of %s %s%s.",
      nrow(data),
      format_count(nrow(x)),
      noun,
      if (is.null(rest)) {
        ""
      } else if (rest == 0) {
        "; the others have 0"
      } else {
        paste("; the others have at most", format_number(rest, 2))
      }
    )
  }
}

# The two entries of a row of two levels say the same, so only the first is kept.
once_per_binary_row <- function(x) {
  network <- result_record(x)$question$network
  binary <- lengths(network$levels)[match(x$node, network$nodes)] == 2
  x[!(binary %in% TRUE & duplicated(paste(x$row, x$node))), ]
}

# One panel for each of the first few `names`, with their labels.
panels <- function(names, columns = min(length(names), 3), width = 78, ...) {
  labels <- wrap_labels(names, width / columns, 2)
  labeller <- ggplot2::as_labeller(function(x) labels[match(x, names)])
  ggplot2::facet_wrap("panel", ncol = columns, labeller = labeller, ...)
}

describe_first <- function(shown, all, noun) {
  if (length(shown) < length(all)) {
    sprintf("The first %d of %s %s.", length(shown), format_count(length(all)), noun)
  }
}
