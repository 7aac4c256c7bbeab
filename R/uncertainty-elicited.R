#' Uncertainty stated line by line, as by an expert
#'
#' Each line of `table` makes one entry, or one whole row, uncertain. All other rows are certain.
#'
#' A line names its entry by `node`, `level`, and `row` or `parents`, as in the results of
#' [bn_sensitivity()], whose lines are valid here. It then fills one of:
#'
#' | columns | the entry is |
#' |---|---|
#' | `sd` | Beta, with its value in the network as mean |
#' | `lower`, `upper` | uniform between the two |
#' | `shape1`, `shape2` | Beta with these shapes |
#' | `ess` | part of a row that is Dirichlet(`ess * row`); `level` may be empty |
#'
#' The rest of an entry's row covaries proportionally, so a row can have only one uncertain entry.
#' For more, give the row an `ess`.
#'
#' The table may come from a spreadsheet: headers in any case, empty lines, decimal commas and
#' `%` are understood. Errors count lines as the data frame does, from 1 below the header.
#'
#' @param table A data frame. Columns other than those above are ignored.
#' @inherit beta_entries return
#' @family uncertainties
#' @export
#' @examplesIf engine_status()$ready
#' ranges <- data.frame(
#'   node = c("smoke", "bronc", "lung"),
#'   level = "yes",
#'   parents = c("", "smoke = yes", "smoke = yes"),
#'   lower = c(0.2, 0.45, 0.05),
#'   upper = c(0.5, 0.7, 0.2)
#' )
#' bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = elicited(ranges))
elicited <- function(table) {
  check_data_frame(table, "entries and their uncertainty")
  table <- read_sheet(table)
  check_statements(table)
  new_uncertainty("elicited", paste("as elicited on", counted(nrow(table), "line")), table = table)
}

statement_columns <- c("sd", "lower", "upper", "shape1", "shape2", "ess")

line_place <- function(line) {
  sprintf("Line %d of `table`", line)
}

# Stop at the first line that is `faulty`. `fault` may have one text per line.
check_lines <- function(line, faulty, fault, ...) {
  bad <- match(TRUE, faulty)
  if (!is.na(bad)) {
    fail_input(paste0(line_place(line[[bad]]), " ", rep_len(fault, bad)[[bad]], "."), ...)
  }
}

check_statements <- function(table) {
  check <- function(...) check_lines(table$line, ...)
  has <- lapply(table[statement_columns], Negate(is.na))
  kinds <- has$sd + (has$lower | has$upper) + (has$shape1 | has$shape2) + has$ess
  one_of <- "Fill one of `sd`; `lower` and `upper`; `shape1` and `shape2`; or `ess`."
  check(kinds == 0, "states no uncertainty", one_of, "Remove the line to leave the entry certain.")
  check(kinds > 1, "states its uncertainty in more than one way", one_of)
  check(has$lower != has$upper, "needs both `lower` and `upper`")
  check(has$shape1 != has$shape2, "needs both `shape1` and `shape2`")
  for (name in c("sd", "shape1", "shape2", "ess")) {
    check(
      table[[name]] <= 0,
      sprintf("has %s for `%s`, which must be positive", as_label(table[[name]]), name)
    )
  }
  bounds <- sprintf("has `lower` %s and `upper` %s", as_label(table$lower), as_label(table$upper))
  check(table$lower >= table$upper, bounds, "`lower` must be below `upper`. Are they swapped?")
  check(
    table$lower < 0 | table$upper > 1,
    bounds,
    "Both must lie between 0 and 1. Write percentages with a % sign."
  )
}

# Find each line's entry in the network, as the engine numbers it.
resolve_lines <- function(table, network) {
  # read.csv() turns the label "NA" into a missing value.
  restore <- function(x, labels) if ("NA" %in% labels) replace(x, is.na(x), "NA") else x
  nodes <- restore(table$node, network$nodes)
  check_lines(table$line, is.na(nodes), "names no node")
  nodes <- find_nodes(nodes, network, line_place(table$line))
  levels <- rows <- rep.int(-1L, nrow(table))
  for (node in unique(nodes)) {
    own <- which(nodes == node)
    level <- restore(table$level[own], network$levels[[node]])
    check_lines(table$line[own], is.na(level) & is.na(table$ess[own]), "names no level")
    named <- own[!is.na(level)]
    levels[named] <- find_levels(
      level[!is.na(level)],
      network,
      node,
      line_place(table$line[named])
    ) -
      1L
    rows[own] <- resolve_rows(table[own, ], network, node)
  }
  keep <- one_line_per_row(table, describe_row(network, nodes, rows), paste(nodes, rows))
  found <- c(
    list(node = nodes - 1L, row = rows, level = levels),
    table[c(statement_columns, "line")]
  )
  lapply(found, function(column) column[keep])
}

resolve_rows <- function(table, network, node) {
  check <- function(...) check_lines(table$line, ...)
  count <- prod(lengths(network$levels[network$parents[[node]]]))
  name <- quoted(network$nodes[[node]])
  example <- if (length(network$parents[[node]])) {
    sprintf(
      "Row 1 has the `parents` %s.",
      quoted(parents_text(network, node, engine_rows(network, node, 1)))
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
  rows <- engine_rows(network, rep.int(node, nrow(table)), replace(table$row, !numbered, 1))
  worded <- !is.na(table$parents)
  check(!numbered & !worded & count > 1, sprintf("needs `row` or `parents` for %s", name), example)
  # Text that is the label of the numbered row needs no search, even if another row shares it.
  search <- worded &
    !(numbered & table$parents == parents_text(network, rep.int(node, nrow(table)), rows))
  found <- replace(
    rows,
    search,
    if (any(search)) match_parents_text(table$parents[search], network, node)
  )
  check(
    is.na(found),
    sprintf("has the `parents` %s, which fit no single row of %s", quoted(table$parents), name),
    example
  )
  check(
    numbered & found != rows,
    "has a `row` and `parents` that disagree",
    "Correct or empty one of them."
  )
  found
}

# Lines that give one row the same `ess` say the same thing, and count once.
one_line_per_row <- function(table, labels, rows) {
  first <- match(rows, rows)
  again <- first != seq_along(rows)
  check_lines(
    table$line,
    again & !(table$ess == table$ess[first]) %in% TRUE,
    sprintf("and line %d both make the row %s uncertain", table$line[first], labels),
    "Entries of one row depend on each other. Keep one line, or give the whole row one `ess`."
  )
  !again
}
