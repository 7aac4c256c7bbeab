#' Say that tables or rows share their numbers
#'
#' A model often uses one number in many places: the same table in every slice of a dynamic network,
#' or one row copied down a table. Untied, each copy is an input of its own, so their errors average
#' out and the target looks too certain. Tied, they are one input, and every function moves them
#' together.
#'
#' A shared input has the key columns of its first node and first row, and its label says how many
#' rows share it. Counts from data are pooled, and a statement about any copy applies to all.
#'
#' Rows that are tied within a table keep an analysis exact. If a query needs several tables that
#' are tied to one another, its indices are sampled, and one-way results are searched for on the
#' curve.
#'
#' The ties are kept as a mark on the fit, which bnlearn can still use. Further calls add to them.
#' They are checked against the tables at every use, so an edit of one copy is an error.
#'
#' @inheritParams bn_sobol
#' @param tables Nodes that share one table, or a list of such vectors. Parents and levels
#'   correspond by position.
#' @param rows Nodes in whose tables equal rows are one input.
#'
#'   For either, `TRUE` ties all that are equal and says what it tied, and `FALSE` removes the ties.
#' @return `fit`, with its mark.
#' @seealso [bn_noisy()]
#' @export
#' @examplesIf engine_status()$ready
#' # Two rows of Y3 are equal: one positive test says as much as the other.
#' tied <- bn_tie(medical_test, rows = "Y3")
#' bn_sobol(tied, c(Y3 = "yes"), uncertainty = error_factor(2))
bn_tie <- function(fit, tables = NULL, rows = NULL) {
  network <- read_unmarked_fit(fit)
  if (is.null(tables) && is.null(rows)) {
    fail_input("Give `tables` or `rows`: names of nodes, or TRUE for all that are equal.")
  }
  mark <- fit_mark(fit)
  mark[c("tables", "rows")[c(isFALSE(tables), isFALSE(rows))]] <- NULL
  named <- if (isTRUE(rows)) seq_along(network$nodes) else listed_nodes(rows, network, "`rows`")
  equal <- ask("equal", list(network = network), bn_control(), nodes = named)
  groups <- if (isTRUE(tables)) {
    equal_table_groups(equal$details$first_table, network)
  } else {
    lapply(if (is.list(tables)) tables else list(tables), tied_nodes, network)
  }
  groups <- lapply(Filter(length, groups), function(nodes) network$nodes[nodes])
  sources <- equal_row_sources(equal$columns$first_row, named, network)
  if (length(named) && !isTRUE(rows) && !length(sources)) {
    fail_input(
      sprintf("No two rows are equal in the table of %s.", enumerate(quoted(network$nodes[named]))),
      "Rows that share a number must hold the same entries. Rows that hold a 1 do not count."
    )
  }
  mark$tables <- merge_groups(c(mark$tables, groups))
  mark$rows[names(sources)] <- sources
  fit <- with_checked_mark(fit, mark)
  report_ties(if (isTRUE(tables)) groups, if (isTRUE(rows)) sources)
  fit
}

listed_nodes <- function(x, network, place) {
  if (is.null(x) || isFALSE(x)) {
    return(integer())
  }
  if (!is.atomic(x) || !length(x) || anyNA(x)) {
    fail_input(sprintf("%s must be names of nodes, not %s.", place, describe_value(x)))
  }
  unique(find_nodes(x, network, place))
}

tied_nodes <- function(x, network) {
  nodes <- listed_nodes(x, network, "`tables`")
  if (length(nodes) == 1) {
    fail_input(
      sprintf("`tables` has a group of one node, %s.", quoted(network$nodes[[nodes]])),
      "Give the nodes that share a table as one vector, and several such vectors in a list."
    )
  }
  nodes
}

equal_table_groups <- function(first, network) {
  groups <- lapply(unname(split(seq_along(first), first)), function(nodes) {
    nodes[vapply(nodes, function(node) is.null(table_mismatch(network, nodes[[1]], node)), NA)]
  })
  groups[lengths(groups) > 1]
}

# For each table with equal rows: each row's first equal, in the user's own numbers.
equal_row_sources <- function(first, nodes, network) {
  counts <- row_counts(network)[nodes]
  parts <- split_by(first, rep.int(seq_along(nodes), counts), length(nodes))
  sources <- Map(nodes, parts, f = function(node, first) {
    first <- first[order(user_rows(network, rep.int(node, length(first)), seq_along(first)))]
    if (anyDuplicated(first)) match(first, first)
  })
  Filter(length, rlang::set_names(sources, network$nodes[nodes]))
}

# Groups that have a node in common are one.
merge_groups <- function(groups) {
  merged <- list()
  for (group in groups) {
    meets <- vapply(merged, function(other) any(group %in% other), NA)
    merged <- c(merged[!meets], list(unique(c(unlist(merged[meets]), group))))
  }
  merged
}

report_ties <- function(groups, sources) {
  tables <- vapply(groups, function(nodes) enumerate(quoted(nodes), 4), "")
  numbers <- vapply(sources, function(x) length(unique(x)), 1)
  rows <- sprintf("%s (%d rows, %d inputs)", quoted(names(sources)), lengths(sources), numbers)
  said <- c(
    if (length(tables)) paste0("Tied the tables of ", enumerate(paste0("{", tables, "}")), "."),
    if (length(sources)) paste0("Tied the equal rows of ", enumerate(rows), "."),
    if (!is.null(groups) && !length(groups)) "No two tables are equal.",
    if (!is.null(sources) && !length(sources)) "No table has two equal rows."
  )
  if (length(said)) {
    rlang::inform(paste(said, collapse = "\n"), class = "bngsa_message")
  }
}
