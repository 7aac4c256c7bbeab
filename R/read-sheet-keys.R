# Find each line of an elicitation table in the network. A line on a whole row may have no `level`.
resolve_lines <- function(stated, network) {
  table <- with_statement_columns(stated$table)
  table$place <- line_place(table$line, stated$source)
  if (isTRUE(stated$legacy)) {
    table <- with_best_code_page(table, network)
  }
  filled <- is_filled(table)
  lines <- rbind(
    one_line_per_row(locate_filled_lines(table[filled, ], network), network),
    locate_blank_lines(table[!filled, ], network)
  )
  list(
    fields = as.list(lines[c("node", "row", "level", statement_columns)]),
    lines = lines$line,
    source = stated$source,
    caveats = unread_caveat(stated$unread)
  )
}

locate_lines <- function(table, network) {
  nodes <- as_known_label(table$node, network$nodes)
  check_lines(table, is.na(nodes), "names no node")
  nodes <- find_nodes(nodes, network, table$place)
  whole_row <- !is.na(table$ess) | !is.na(table$error_factor) | !is_filled(table)
  levels <- rep(NA_integer_, nrow(table))
  rows <- integer(nrow(table))
  for (node in unique(nodes)) {
    lines <- which(nodes == node)
    level <- stated_levels(table[lines, ], network$levels[[node]])
    check_lines(table[lines, ], is.na(level) & !whole_row[lines], "names no level")
    named <- lines[!is.na(level)]
    levels[named] <- find_levels(level[!is.na(level)], network, node, table$place[named])
    rows[lines] <- resolve_rows(table[lines, ], network, node)
  }
  source <- source_rows(network, nodes, rows)
  table[c("node", "row", "level")] <- list(source$node, source$row, levels)
  table
}

locate_filled_lines <- function(table, network) {
  locate <- function(lines) locate_lines(lines, network)
  located <- tryCatch(locate(table), bngsa_error_input = identity)
  if (!is.data.frame(located)) {
    check_faults(faults_by_halving(table, locate))
    stop(located)
  }
  located
}

# A blank line that names no row is a note or a heading.
locate_blank_lines <- function(table, network) {
  table <- table[!is.na(match_labels(as_known_label(table$node, network$nodes), network$nodes)), ]
  locate <- function(lines) {
    tryCatch(locate_lines(lines, network), bngsa_error_input = function(error) NULL)
  }
  locate(table) %||% do.call(rbind, lapply(split(table, table$line), locate))
}

# The level that each line names, or NA. A blank cell names none, unless a level is blank too.
stated_levels <- function(lines, levels) {
  if (isFALSE(lines$has_level[1])) {
    return(lines$level)
  }
  level <- as_known_label(lines$level, levels)
  # read.csv() gives NA for the blanks in a column that holds no other text.
  level[is.na(level)] <- ""
  replace(level, is_missing_blank(level, levels), NA)
}

# read.csv() turns the label "NA" into a missing value, and bn_sheet() guards some labels.
as_known_label <- function(x, labels) {
  if ("NA" %in% labels) {
    x[is.na(x)] <- "NA"
  }
  bare <- unguard_text(x)
  ifelse(bare %in% labels | !x %in% labels, bare, x)
}

resolve_rows <- function(table, network, node) {
  table$parents <- ifelse(
    startsWith(table$parents, network$nodes[network$parents[[node]][1]]) %in% TRUE,
    table$parents,
    unguard_text(table$parents)
  )
  check <- function(...) check_lines(table, ...)
  count <- prod(lengths(network$levels[network$parents[[node]]]))
  name <- quoted(network$nodes[[node]])
  example <- if (length(network$parents[[node]])) {
    sprintf(
      "Row 1 has the `parents` %s.",
      quoted(parents_text(network, node, network_rows(network, node, 1)))
    )
  } else {
    "The node has no parents: leave `parents` empty."
  }
  numbered <- !is.na(table$row)
  check(
    numbered & !table$row %in% seq_len(count),
    sprintf(
      "has `row` %s, but the table of %s has %s",
      as_label(table$row),
      name,
      counted(count, "row")
    )
  )
  rows <- network_rows(network, rep.int(node, nrow(table)), replace(table$row, !numbered, 1))
  worded <- !is.na(table$parents)
  check(!numbered & !worded & count > 1, sprintf("needs `row` or `parents` for %s", name), example)
  # Text that is the label of the numbered row needs no search, even if another row shares it.
  search <- worded &
    !(numbered & table$parents == parents_text(network, rep.int(node, nrow(table)), rows))
  worded_rows <- replace(
    rows,
    search,
    if (any(search)) match_parents_text(table$parents[search], network, node)
  )
  check(
    is.na(worded_rows),
    sprintf("has the `parents` %s, which fit no single row of %s", quoted(table$parents), name),
    example
  )
  check(
    numbered & worded_rows != rows,
    "has a `row` and `parents` that disagree",
    "Correct or empty one of them."
  )
  worded_rows
}

# Lines that say the same of one row count once. In a row of two, so does a line's mirror image.
one_line_per_row <- function(lines, network) {
  rows <- paste(lines$node, lines$row)
  first <- lines[match(rows, rows), ]
  whole_row <- !is.na(lines$ess) | !is.na(lines$error_factor)
  binary <- lengths(network$levels)[lines$node] == 2
  same_level <- (lines$level == first$level) %in% TRUE
  same <- ifelse(
    whole_row | same_level,
    same_statements(lines, first),
    binary & same_statements(mirrored(lines), first)
  )
  check_lines(
    lines,
    !same,
    sprintf(
      "and line %d both make the row %s uncertain",
      first$line,
      describe_row(network, lines$node, lines$row)
    ),
    "Entries of one row depend on each other. Keep one line, or give the whole row one `ess`.",
    if (!is.null(network$source)) "Rows that are tied count as one."
  )
  lines[!duplicated(rows), ]
}

mirrored <- function(lines) {
  lines[c("lower", "upper", "best", "mean")] <- 1 - lines[c("upper", "lower", "best", "mean")]
  lines[c("shape1", "shape2")] <- lines[c("shape2", "shape1")]
  lines
}

same_statements <- function(a, b) {
  agree <- Map(a[statement_columns], b[statement_columns], f = function(x, y) {
    is.na(x) & is.na(y) | (abs(x - y) <= 1e-9 * pmax(x, y) + 1e-15) %in% TRUE
  })
  Reduce(`&`, agree)
}

unread_caveat <- function(headers) {
  if (length(headers)) {
    list(new_caveat(
      "elicited",
      sprintf("The table holds numbers under %s, which were not used.", enumerate(quoted(headers))),
      "If they state an uncertainty, use a header from `?elicited`. If not, remove them."
    ))
  }
}
