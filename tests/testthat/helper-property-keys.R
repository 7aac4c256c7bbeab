# Key columns and labels, as the help pages describe them, for the property test.

# The key columns of an entry at one of the places where its row stands.
draw_keys <- function(net, entry) {
  node <- pick(which(vapply(net$source, function(source) entry$row %in% source, NA)))
  column <- pick(which(net$source[[node]] == entry$row))
  list(
    node = names(net$levels)[[node]],
    level = net$levels[[node]][[entry$level]],
    row = column,
    parents = paste(parent_settings(net, node, column), collapse = ", "),
    parent_levels = parent_labels(net, node, column)
  )
}

# The parents' levels in a column of a table, named by parent, in the order of the fit's `parents`.
parent_labels <- function(net, node, column) {
  parents <- net$parents[[node]]
  labels <- unlist(Map(`[[`, net$levels[parents], net$configs[[node]][column, ]))
  labels[match(net$listed[[node]], parents)]
}

parent_settings <- function(net, node, column) {
  labels <- parent_labels(net, node, column)
  paste(names(labels), "=", labels, recycle0 = TRUE)
}

# The label of an entry, or without `level` of its row.
expected_label <- function(net, node, column, level = NULL) {
  row <- net$source[[node]][[column]]
  gate <- net$gates[[node]]
  conditions <- parent_settings(net, node, column)
  if (!is.null(gate)) {
    cause <- net$parents[[node]][vapply(gate$effects, function(effects) row %in% effects, NA)]
    setting <- conditions[net$listed[[node]] %in% cause]
    conditions <- if (length(cause)) paste(setting, "alone") else "no cause"
  }
  copies <- sum(unlist(net$source) == row, na.rm = TRUE)
  paste0(
    "P(",
    paste(c(names(net$levels)[[node]], net$levels[[node]][level]), collapse = " = "),
    if (length(conditions)) paste0(" | ", paste(conditions, collapse = ", ")),
    ")",
    if (copies > 1) sprintf(" [shared by %d]", copies)
  )
}

# The entry that each of `lines` names, after a check of all its key columns. `is_whole_row` says of
# a row of the net whether its label leaves the level out.
entries_of_lines <- function(trial, lines, is_whole_row = function(row) FALSE) {
  net <- trial$net
  lines <- as.data.frame(lines)
  hold_true(!anyDuplicated(lines$parameter), "Two lines have one label.")
  lapply(seq_len(nrow(lines)), function(i) {
    line <- lines[i, ]
    node <- match(line$node, names(net$levels))
    level <- match(line$level, net$levels[[node]])
    row <- net$source[[node]][line$row]
    hold_true(!is.na(c(level, row)), "The keys of", line$parameter, "name no entry.")
    label <- expected_label(net, node, line$row, if (!is_whole_row(row)) level)
    hold_true(line$parameter == label, "The label", line$parameter, "should be", label)
    parents <- paste(parent_settings(net, node, line$row), collapse = ", ")
    hold_true(line$parents == parents, "The parents of", label, "are", line$parents)
    value <- net$rows[[row]][[level]]
    is_value <- abs(line$value - value) <= exact_tolerance * value
    hold_true(is_value, "The value of", label, "is", line$value, "and not", value)
    list(row = row, level = level)
  })
}

# For each of all_entries(), its line among `lines`, or NA.
lines_of_entries <- function(trial, lines) {
  listed <- vapply(entries_of_lines(trial, lines), toString, "")
  hold_true(!anyDuplicated(listed), "An entry has two lines.")
  match(vapply(all_entries(trial$net), toString, ""), listed)
}

describe_entry <- function(net, entry) {
  node <- Position(function(source) entry$row %in% source, net$source)
  expected_label(net, node, match(entry$row, net$source[[node]]), entry$level)
}
