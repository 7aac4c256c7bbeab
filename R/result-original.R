# A result's table is the user's to change. Whatever goes on from a result therefore reads the copy
# in its record, and uses the table only to pick lines, and their order.

# The result as it was computed, with each line that `x` has kept, once, and in the order of `x`.
# Every follow-up, summary, report and plot starts here, so that a kind sees no other table.
# `needs_figures` is as in original_lines().
as_computed <- function(x, needs_figures = TRUE) {
  with_lines(x, original_lines(x, needs_figures))
}

with_lines <- function(x, original) {
  picked <- unique(original$at[!is.na(original$at)])
  structure(
    plain_frame(lapply(original$columns, `[`, picked)),
    class = c("bngsa_result", "data.frame"),
    bngsa = attr(x, "bngsa", exact = TRUE)
  )
}

# The `columns` as they were computed, and where each line of `x` is `at` in them. A line of nothing
# but NA, which `x[NA, ]` makes, is at NA. Any other line that cannot be identified is an error.
# So is a figure that an older record cannot give back, unless `needs_figures` is FALSE: then it is
# NA.
original_lines <- function(x, needs_figures = TRUE) {
  record <- result_record(x)
  lines <- .subset(x, record$columns)
  if (!has_copy(record)) {
    return(original_lines_without_copy(lines, record, needs_figures))
  }
  columns <- recorded_columns(record)
  at <- if (identical(lines, columns)) {
    seq_len(record$lines)
  } else {
    identify_lines(lines, columns, record)
  }
  list(columns = columns, at = at)
}

# What a record keeps of the `columns` besides its `answers`. The labels of inputs would be most of
# it, so they are left out, and made again from the network.
copy_for_record <- function(columns, answers) {
  copy <- columns[!names(columns) %in% answers]
  if (has_inputs(names(columns))) {
    copy[c("parameter", "parents")] <- NULL
    copy$whole_row <- !is_one_entry(columns)
  }
  lapply(copy, unshared)
}

# data.table changes a vector in place, and with it every object that shares the vector.
unshared <- function(x) {
  x[seq_along(x)]
}

has_inputs <- function(column_names) {
  all(key_names %in% column_names)
}

# The records that hold the lines: those of a set's members, or else the record itself.
line_holders <- function(record) {
  record$members %||% list(record)
}

# Formats 1 and 2 have no copy.
has_copy <- function(record) {
  !is.null(line_holders(record)[[1]]$copy)
}

# The columns that a record holds, of those in `names`. In a set, they run over all its queries.
stored_columns <- function(record, names) {
  holders <- line_holders(record)
  tables <- lapply(holders, function(holder) c(holder$answers, holder$copy))
  stored <- intersect(names, unlist(lapply(tables, names), use.names = FALSE))
  stack_columns(tables, stored, vapply(holders, `[[`, 1L, "lines"))
}

# The name of the query on each of the lines that were computed.
recorded_queries <- function(record) {
  if (is_set(record$question)) {
    rep(names(record$members), vapply(record$members, `[[`, 1L, "lines"))
  } else {
    rep(record$question$query$name, record$lines)
  }
}

# The whole table as it was computed.
recorded_columns <- function(record) {
  columns <- stored_columns(record, c(record$columns, "whole_row"))
  if (has_inputs(record$columns)) {
    network <- record$question$network
    node <- match(columns$node, network$nodes)
    row <- network_rows(network, node, columns$row)
    columns$parents <- parents_text(network, node, row)
    columns$parameter <- input_labels(
      network,
      node,
      row,
      columns$level,
      columns$whole_row,
      columns$parents
    )
  }
  if ("query" %in% record$columns) {
    columns$query <- recorded_queries(record)
  }
  columns[record$columns]
}

# All the lines of each query that `x` has kept a line of. Without a copy, only its own are known.
whole_members <- function(x) {
  record <- result_record(x)
  if (!has_copy(record) || nrow(x) == record$lines) {
    return(x)
  }
  columns <- recorded_columns(record)
  at <- if (is_set(record$question)) which(columns$query %in% x$query) else seq_len(record$lines)
  with_lines(x, list(columns = columns, at = at))
}

# The numeric columns of `x` that are known to hold other numbers than were computed. Each is TRUE
# if it holds them in percent.
changed_columns <- function(x) {
  record <- result_record(x)
  stored <- Filter(is.numeric, stored_columns(record, record$columns))
  is_changed <- vapply(names(stored), FUN.VALUE = NA, function(name) {
    !identical(x[[name]], stored[[name]]) && !all(x[[name]] %in% c(stored[[name]], NA))
  })
  in_percent <- vapply(names(stored)[is_changed], FUN.VALUE = NA, function(name) {
    identical(form_among(x[[name]], stored[[name]])$scale, 100)
  })
  doubted <- if (!has_copy(record)) doubted_columns(.subset(x, record$columns), record)
  c(in_percent, rlang::rep_named(setdiff(doubted, names(in_percent)), FALSE))
}
