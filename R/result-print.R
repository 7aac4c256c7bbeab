#' @rdname bngsa_result
#' @export
print.bngsa_result <- function(x, n = NULL, ...) {
  if (!is_displayable(x)) {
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

# The first column wraps into the width that the numbers leave. A pair shares that column.
console_table <- function(columns) {
  if ("parameter_b" %in% names(columns)) {
    pair <- paste(columns$parameter_a, "and", columns$parameter_b)
    columns <- c(list(pair = pair), columns[c("second_order", "total_interaction")])
  }
  cells <- unname(Map(c, names(columns), columns))
  numbers <- do.call(paste, lapply(cells[-1], format, justify = "right"))
  room <- max(16, console_width() - nchar(numbers[[1]]) - 3)
  labels <- lapply(enc2native(cells[[1]]), function(label) {
    lines <- wrap_text(label, room)
    paste0(c("", rep("  ", length(lines) - 1)), lines)
  })
  width <- min(room + 2, max(nchar(unlist(labels), "width")))
  unlist(Map(
    function(lines, rest) {
      c(paste0(lines[[1]], strrep(" ", width + 1 - nchar(lines[[1]], "width")), rest), lines[-1])
    },
    labels,
    numbers
  ))
}
