# The part of a result's table that is shown.

# The first `n` lines as text: the columns that the kind shows, and then those that the user added.
display_table <- function(x, n) {
  record <- result_record(x)
  kind <- result_kind(record)
  first <- sort(utils::head(kind$line_order(x), n))
  lines <- as.data.frame(x)[first, , drop = FALSE]
  shown <- c(lines[kind$leading_columns], kind$shown(lines[setdiff(record$columns, "query")]))
  added <- as.list(lines)[!names(x) %in% record$columns]
  # A kind's format would give the user's rounded numbers digits that they do not have.
  kind$formats[names(changed_columns(x))] <- list(function(x) format_number(x, 4))
  formats <- lapply(names(shown), function(name) kind$formats[[name]] %||% format_number)
  text_table(c(shown, added), c(formats, rep(list(format_number), length(added))))
}

# For a kind's `shown`: these columns, as far as the result has them.
only_columns <- function(...) {
  names <- c(...)
  function(lines) as.list(lines)[intersect(names, names(lines))]
}

# For a kind's `shown`: each input's label and value, and then these columns.
input_columns <- function(...) {
  names <- c(...)
  function(lines) {
    # The label of a whole row does not say which level `value` belongs to.
    has_whole_row <- !all(is_one_entry(lines), na.rm = TRUE)
    only_columns("parameter", if (has_whole_row) "level", "value", names)(lines)
  }
}

# For a kind's `formats`: these columns hold shares, with a fixed number of decimals.
index_formats <- function(...) {
  rlang::rep_named(c(...), list(format_index))
}

# Columns as text. The attribute `is_text` marks those that held no numbers.
text_table <- function(columns, formats = list(format_number)) {
  numbers <- vapply(columns, function(x) is.numeric(x) && is.null(dim(x)), NA)
  cells <- Map(columns, formats, numbers, f = function(x, format, number) {
    if (number) {
      if (is.integer(x)) as_label(x) else format(as.double(x))
    } else if (is.null(dim(x)) && (is.atomic(x) || inherits(x, "POSIXlt"))) {
      as_label(x)
    } else {
      rep(sprintf("<%s>", class(x)[[1]]), NROW(x))
    }
  })
  structure(cells, is_text = unname(!numbers))
}

# The order in which the queries of a set take turns, each with its next line.
lines_in_turn <- function(lines) {
  query <- match(lines$query, unique(lines$query))
  turn <- stats::ave(query, query, FUN = seq_along)
  order(turn)
}

describe_rest <- function(x, n) {
  all_lines <- result_record(x)$lines
  c(
    if (nrow(x) > n) sprintf("... and %s.", counted(nrow(x) - n, "more line")),
    if (nrow(x) < all_lines) {
      sprintf("This is %s of the %s.", format_count(nrow(x)), counted(all_lines, "line"))
    },
    describe_changes(x)
  )
}

describe_changes <- function(x) {
  in_percent <- changed_columns(x)
  percentages <- names(in_percent)[in_percent]
  others <- names(in_percent)[!in_percent]
  c(
    if (length(percentages)) sprintf("Shown in percent: %s.", enumerate(percentages)),
    if (length(others)) sprintf("Changed since the analysis: %s.", enumerate(others))
  )
}

default_lines <- function(x) {
  result_kind(result_record(x))$default_lines
}
