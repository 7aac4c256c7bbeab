# Rows have two numbers. In the network's own, which the engine shares, the first parent's levels
# run fastest. Users see the column of `matrix(prob, nrow = number of levels)` in the table that
# they gave, whose parents and levels may stand in another order.
user_rows <- function(network, node, row) {
  renumber_rows(network, node, row, function(row, columns) columns[row])
}

network_rows <- function(network, node, row) {
  renumber_rows(network, node, as.integer(row), match)
}

renumber_rows <- function(network, node, row, convert) {
  for (moved in which(lengths(network$columns) > 0)) {
    row[node == moved] <- convert(row[node == moved], network$columns[[moved]])
  }
  row
}

row_counts <- function(network) {
  levels <- as.double(lengths(network$levels))
  ends <- cumsum(lengths(network$parents))
  logs <- c(0, cumsum(log(levels[unlist(network$parents)])))[c(0L, ends) + 1L]
  as.integer(round(exp(diff(logs))))
}

# The text after the bar, for rows in the network's own numbers.
parents_text <- function(network, node, row) {
  key <- as.double(row) * length(network$nodes) + node
  if (anyDuplicated(key)) {
    first <- !duplicated(key)
    return(parents_text(network, node[first], row[first])[match(key, key[first])])
  }
  used <- unique(node)
  place <- match(node, used)
  counts <- lengths(network$parents[used])
  if (!any(counts > 0)) {
    return(character(length(node)))
  }
  parents <- unlist(network$parents[used])
  sizes <- lengths(network$levels[parents])
  starts <- paste0(ifelse(sequence(counts) > 1, ", ", ""), network$nodes[parents], " = ")
  pieces <- c("", paste0(rep.int(starts, sizes), unlist(network$levels[parents])))
  first_parent <- cumsum(counts) - counts
  first_piece <- cumsum(sizes) - sizes + 2L
  # The number of rows before a row has one digit for each parent: the levels before its own.
  digits_left <- row - 1L
  parts <- list()
  for (position in seq_len(max(counts))) {
    has <- counts[place] >= position
    parent <- first_parent[place[has]] + position
    piece <- rep.int(1L, length(node))
    piece[has] <- first_piece[parent] + digits_left[has] %% sizes[parent]
    digits_left[has] <- digits_left[has] %/% sizes[parent]
    parts[[position]] <- pieces[piece]
  }
  do.call(paste0, parts)
}

describe_row <- function(network, node, row) {
  parents <- parents_text(network, node, row)
  paste0("P(", network$nodes[node], text_where(nzchar(parents), " | "), parents, ")")
}

# As `parents`, but for the leak or an effect of a gate, only what it is.
conditions_text <- function(network, node, row, parents) {
  for (gate in intersect(node, which(lengths(network$gates) > 0))) {
    lines <- which(node == gate)
    causes <- gate_causes(network$gates[[gate]], network, gate, row[lines])
    parents[lines[causes$cause %in% 0]] <- "no cause"
    for (i in which(causes$cause > 0)) {
      parent <- network$parents[[gate]][[causes$cause[[i]]]]
      level <- network$levels[[parent]][[causes$levels[i, causes$cause[[i]]]]]
      parents[[lines[[i]]]] <- paste(network$nodes[[parent]], "=", level, "alone")
    }
  }
  parents
}

# As `ifelse(condition, text, "")`, which is slow for the many lines of a large network.
text_where <- function(condition, text) {
  replace(character(length(condition)), condition, text)
}

shared_text <- function(copies) {
  ifelse(copies > 1, sprintf(" [shared by %d]", copies), "")
}

# Whether each line is one entry, and not a whole row, whose label leaves the level out.
is_one_entry <- function(lines) {
  startsWith(as.character(lines$parameter), paste0("P(", lines$node, " = "))
}

key_names <- c("parameter", "node", "level", "parents", "row", "value")

# Turn the engine's `node`, `row`, `level`, `value` and `whole_row` into the key columns.
key_columns <- function(network, columns) {
  node <- columns$node
  sizes <- lengths(network$levels)
  name <- network$nodes[node]
  level <- unlist(network$levels)[(cumsum(sizes) - sizes)[node] + columns$level]
  parents <- parents_text(network, node, columns$row)
  whole_row <- columns$whole_row %||% FALSE
  list(
    parameter = input_labels(network, node, columns$row, level, whole_row, parents),
    node = name,
    level = level,
    parents = parents,
    row = user_rows(network, node, columns$row),
    value = columns$value
  )
}

# The labels of entries, or of whole rows. `row` is in the network's own numbers, and `level` and
# `parents` are text. A label depends on the network alone, and not on the other labels.
input_labels <- function(network, node, row, level, whole_row, parents) {
  whole_row <- rep_len(whole_row, length(node))
  labels <- spell_labels(network, node, row, level, whole_row, parents)
  if (!length(labels) || !can_spell_twice(network)) {
    return(labels)
  }
  # Two nodes can spell one label only if their names start with the same word.
  first_words <- sub(" .*", "", network$nodes)
  every <- numbered_labels(network, which(first_words %in% first_words[node]))
  places <- list(node = node, row = row, level = replace(level, whole_row, NA))
  at <- match_lines(places, every[names(places)])
  replace(labels, !is.na(at), every$label[at[!is.na(at)]])
}

spell_labels <- function(network, node, row, level, whole_row, parents) {
  paste0(
    "P(",
    network$nodes[node],
    text_where(!whole_row, " = "),
    replace(level, which(whole_row), ""),
    text_where(nzchar(parents), " | "),
    conditions_text(network, node, row, parents),
    ")",
    if (is.null(network$source)) "" else shared_text(source_rows(network, node, row)$copies),
    recycle0 = TRUE
  )
}

# A label reads in one way only, unless a name or a level holds a word that parts a label.
can_spell_twice <- function(network) {
  words <- c(network$nodes, unlist(network$levels, use.names = FALSE))
  any(grepl("(^| )[=|]( |$)", words, perl = TRUE, useBytes = TRUE))
}

# The `label` of every entry and every whole row of some nodes, with a number on those that repeat
# an earlier one. The `level` of a whole row is NA.
numbered_labels <- function(network, nodes) {
  counts <- row_counts(network)[nodes]
  levels <- rep.int(lapply(network$levels[nodes], c, NA), counts)
  node <- rep.int(rep.int(nodes, counts), lengths(levels))
  row <- rep.int(sequence(counts), lengths(levels))
  level <- unlist(levels, use.names = FALSE)
  labels <- spell_labels(network, node, row, level, is.na(level), parents_text(network, node, row))
  list(node = node, row = row, level = level, label = make.unique(labels, sep = " #"))
}

# The label of each line's whole row.
row_labels <- function(lines, network) {
  node <- match(lines$node, network$nodes)
  row <- network_rows(network, node, lines$row)
  input_labels(network, node, row, lines$level, whole_row = TRUE, lines$parents)
}

# What is the same for the lines of one row of a table, whichever level describes it.
row_keys <- function(lines) {
  paste(lines$row, lines$node)
}

# Find rows by their `parents` text, which may have other spacing or letter case, or list the
# parents in another order. Gives the network's numbers, and NA where no single row fits.
match_parents_text <- function(text, network, node) {
  rows <- seq_len(prod(lengths(network$levels[network$parents[[node]]])))
  known <- parents_text(network, rep.int(node, length(rows)), rows)
  unambiguous <- function(x) replace(x, x %in% x[duplicated(x)], NA)
  at <- match(text, unambiguous(known), incomparables = NA)
  if (anyNA(at)) {
    at[is.na(at)] <- match(loose_parents(text[is.na(at)]), unambiguous(loose_parents(known)))
  }
  rows[at]
}

# A `parents` text in a form that is the same for any spacing, letter case and order of the parents.
loose_parents <- function(text) {
  parts <- strsplit(gsub(" ?([=,]) ?", "\\1", fold_label(text)), ",", fixed = TRUE)
  vapply(parts, function(x) paste(sort(x, method = "radix"), collapse = ","), "")
}

# The entries of one of the network's rows, rescaled as the engine does.
row_values <- function(network, node, row) {
  sizes <- lengths(network$levels)
  table_sizes <- as.double(sizes) * row_counts(network)
  rows_before <- row - 1
  start <- sum(table_sizes[seq_len(node - 1)]) + rows_before * sizes[[node]]
  values <- network$entries[start + seq_len(sizes[[node]])]
  if (anyNA(values)) rep(1 / length(values), length(values)) else values / sum(values)
}

# As row_values(), for one `level` of each of many rows.
entry_values <- function(network, node, row, level) {
  counts <- row_counts(network)
  row_sizes <- rep.int(lengths(network$levels), counts)
  sums <- rowsum(network$entries, rep.int(seq_along(row_sizes), row_sizes))
  at <- (cumsum(counts) - counts)[node] + row
  values <- network$entries[(cumsum(row_sizes) - row_sizes)[at] + level] / sums[at]
  ifelse(is.na(values), 1 / row_sizes[at], values)
}
