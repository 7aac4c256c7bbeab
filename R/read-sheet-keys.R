# Find each line of an elicited() statement in the network. A line on a whole row may have no
# `level`. With experts, the fields have each line's `expert`, by number, and that one's `weight`.
resolve_lines <- function(stated, network) {
  sheets <- stated[["sheets"]] %||% list(stated)
  table <- with_statement_columns(stated$table)
  table$sheet <- table[["sheet"]] %||% 1L
  located <- Map(locate_sheet, split(table, table$sheet), sheets, list(network))
  lines <- rbind(
    distinct_lines(do.call(rbind, lapply(located, `[[`, "filled")), network),
    do.call(rbind, lapply(located, `[[`, "blank"))
  )
  resolved <- list(
    fields = as.list(lines[c("node", "row", "level", statement_columns)]),
    lines = lines$line,
    source = stated[["source"]],
    caveats = do.call(c, lapply(sheets, unread_caveat))
  )
  weights <- stated[["weights"]]
  if (!is.null(weights)) {
    resolved$fields$expert <- match(lines$expert, names(weights))
    resolved$fields$weight <- unname(weights[resolved$fields$expert])
    resolved$experts <- names(weights)
    resolved$line_sheets <- lines$sheet
    resolved$sheet_sources <- lapply(sheets, `[[`, "source")
  }
  resolved
}

# The `filled` and the `blank` lines of one table, with the network's numbers.
locate_sheet <- function(table, sheet, network) {
  table$place <- table[["place"]] %||% line_place(table$line, sheet[["source"]])
  if (isTRUE(sheet$legacy)) {
    table <- with_best_code_page(table, network)
  }
  filled <- is_filled(table)
  list(
    filled = locate_filled_lines(table[filled, ], network),
    blank = locate_blank_lines(table[!filled, ], network)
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

# An expert has one line on a whole row, or one on each of some levels. Lines that say the same
# count once. In a row of two, so does a line's mirror image.
distinct_lines <- function(lines, network) {
  rows <- paste(match(lines[["expert"]], lines[["expert"]]), lines$node, lines$row)
  whole_row <- !is.na(lines$ess) | !is.na(lines$error_factor)
  # Where one line is about a whole row, all lines on that row are about the same thing.
  subjects <- paste(rows, replace(lines$level, rows %in% rows[whole_row], NA))
  first <- lines[match(subjects, subjects), ]
  on_same_sheet <- first$sheet == lines$sheet
  check_lines(
    lines,
    !same_statements(lines, first),
    sprintf(
      "and %s both make the row %s uncertain",
      ifelse(on_same_sheet, paste("line", first$line), within_sentence(first$place)),
      describe_row(network, lines$node, lines$row)
    ),
    "Keep one line for each level, or give the whole row one `ess`.",
    if (is.null(lines[["expert"]])) "If several experts answered, name them in a column `expert`.",
    if (!is.null(network$source)) "Rows that are tied count as one."
  )
  is_mirror <- lengths(network$levels)[lines$node] == 2 &
    duplicated(rows) &
    same_statements(mirrored(lines), lines[match(rows, rows), ])
  lines[!duplicated(subjects) & !is_mirror, ]
}

mirrored <- function(lines) {
  lines[c("lower", "upper", "best", "mean")] <- 1 - lines[c("upper", "lower", "best", "mean")]
  lines[c("shape1", "shape2")] <- lines[c("shape2", "shape1")]
  lines
}

same_statements <- function(a, b) {
  agree <- Map(a[statement_columns], b[statement_columns], f = function(x, y) {
    is.na(x) & is.na(y) | (x == y | abs(x - y) <= 1e-9 * pmin(x, y) + 1e-15) %in% TRUE
  })
  Reduce(`&`, agree)
}

unread_caveat <- function(sheet) {
  headers <- sheet$unread
  source <- sheet[["source"]]
  if (length(headers)) {
    # A lone data frame or text file needs no name.
    name <- if (is.null(names(source))) "The table" else sheet_name(source)
    list(new_caveat(
      "elicited",
      sprintf("%s holds numbers under %s, which were not used.", name, enumerate(quoted(headers))),
      "If they state an uncertainty, use a header from `?elicited`. If not, remove them."
    ))
  }
}
