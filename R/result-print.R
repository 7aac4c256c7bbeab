#' @rdname bngsa_result
#' @export
print.bngsa_result <- function(x, n = NULL, ...) {
  if (!is_intact_result(x)) {
    print(as.data.frame(x), ...)
    return(invisible(x))
  }
  n <- n %||% default_lines(x)
  check_limit(n, 0)
  write_wrapped(describe_result(x))
  if (nrow(x) && n) {
    writeLines(c("", console_table(display_table(x, n))))
  }
  write_wrapped(describe_rest(x, n))
  invisible(x)
}

console_width <- function() {
  max(40, getOption("width", 80))
}

write_wrapped <- function(text) {
  for (line in enc2native(as.character(text))) {
    lines <- wrap_text(line, console_width() - 2)
    writeLines(paste0(c("", rep("  ", length(lines) - 1)), lines))
  }
}

# Text columns wrap into the width that the numbers leave.
console_table <- function(columns) {
  text <- attr(columns, "is_text")
  cells <- Map(c, names(columns), columns)
  cells[!text] <- lapply(cells[!text], format, justify = "right")
  cells[text] <- lapply(cells[text], enc2native)
  widths <- vapply(cells, function(x) max(nchar(printable(x), "width")), 1)
  room <- console_width() - sum(widths[!text]) - length(cells) + 1
  widths[text] <- share_room(widths[text], room, 18)
  blocks <- Map(cells, widths, text, f = function(x, width, wraps) {
    if (wraps) lapply(x, hanging_lines, width) else as.list(x)
  })
  unlist(lapply(seq_along(cells[[1]]), function(line) {
    wrapped <- lapply(blocks, `[[`, line)
    height <- max(lengths(wrapped))
    padded <- Map(wrapped, widths, f = function(x, width) {
      x <- c(x, character(height - length(x)))
      paste0(x, strrep(" ", pmax(0, width - nchar(x, "width"))))
    })
    sub(" +$", "", do.call(paste, unname(padded)))
  }))
}

hanging_lines <- function(text, width) {
  lines <- if (nchar(printable(text), "width") <= width) {
    printable(text)
  } else {
    wrap_text(text, width - 2)
  }
  paste0(c("", rep("  ", length(lines) - 1)), lines)
}

# Narrow the widest columns until all fit, but none under `least`.
share_room <- function(widths, room, least) {
  cap <- max(widths, least)
  while (cap > least && sum(pmin(widths, cap)) > room) {
    cap <- cap - 1
  }
  pmin(widths, cap)
}
