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
#' @section Calls that lose or break a mark:
#' The mark is an attribute of the fit. `saveRDS()` keeps it. These calls lose it, so mark their
#' result again:
#' * `bnlearn::as.grain()` and `as.bn.fit()`;
#' * `write.bif()`, `write.net()` and `write.dsc()`, with the calls that read such files;
#' * a new fit from `bn.fit()` or `custom.fit()`.
#'
#' A result of [bn_sobol()] prints a hint where tables that matter look tied or noisy and are not
#' marked, unless their uncertainty is from data.
#'
#' `rename.nodes()` and `mutilated()` keep the mark, and it is an error if it has ceased to fit the
#' nodes. Remove it with `FALSE`, which always works, and mark the fit again. To intervene, keep
#' the marked fit and use `do` in [bn_query()].
#'
#' @inheritParams bn_sobol
#' @param tables Nodes that share one table, or a list of such vectors. Parents and levels
#'   correspond by position.
#' @param rows Nodes in whose tables equal rows are one input.
#'
#'   For either, `TRUE` ties all that are equal and says what it tied, and `FALSE` removes the ties.
#'   Uniform rows are equal without sharing a number, as are the flat priors of unrelated roots. So
#'   `TRUE` leaves out rows that are even over their possible levels, and tables that have no other
#'   rows. Name their nodes to tie them.
#' @return `fit`, with its mark.
#' @seealso [bn_noisy()]
#' @export
#' @examplesIf engine_status()$ready
#' # Two rows of Y3 are equal: one positive test says as much as the other.
#' tied <- bn_tie(medical_test, rows = "Y3")
#' bn_sobol(tied, c(Y3 = "yes"), uncertainty = error_factor(2))
bn_tie <- function(fit, tables = NULL, rows = NULL) {
  check_fit_class(fit)
  if (is.null(tables) && is.null(rows)) {
    fail_input("Give `tables` or `rows`: names of nodes, or TRUE for all that are equal.")
  }
  claims <- list(tables = tables, rows = rows)
  removed <- vapply(claims, isFALSE, NA)
  fit <- without_claims(fit, names(claims)[removed])
  if (all(removed | vapply(claims, is.null, NA))) fit else add_ties(fit, tables, rows)
}

add_ties <- function(fit, tables, rows) {
  network <- read_unmarked_fit(fit)
  mark <- mark_to_extend(fit, network)
  named <- if (isTRUE(rows)) seq_along(network$nodes) else listed_nodes(rows, network, "`rows`")
  equal <- ask("equal", list(network = network), bn_control(), nodes = named)
  table_ties <- choose_tables(tables, equal, network)
  row_ties <- choose_rows(rows, named, equal, network)
  sources <- row_ties$sources
  mark$tables <- merge_groups(c(mark$tables, table_ties$groups))
  for (name in names(sources)) {
    # Uniform rows that were tied by name stay tied.
    earlier <- if (isTRUE(rows)) mark$rows[[name]]
    mark$rows[[name]] <- with_earlier_ties(sources[[name]], earlier)
  }
  fit <- with_checked_mark(fit, mark)
  said <- c(
    if (isTRUE(tables)) describe_tied_tables(table_ties),
    if (isTRUE(rows)) describe_tied_rows(row_ties)
  )
  if (length(said)) {
    rlang::inform(paste(said, collapse = "\n"), class = "bngsa_message")
  }
  fit
}

# The `groups` of nodes to tie, and the nodes that TRUE leaves out as `uniform`, all by name.
choose_tables <- function(tables, equal, network) {
  uniform <- NULL
  if (isTRUE(tables)) {
    groups <- equal_table_groups(equal$details$first_table, network)
    is_telling <- vapply(groups, function(nodes) equal$tables$is_telling[[nodes[[1]]]], NA)
    uniform <- unlist(groups[!is_telling])
    groups <- groups[is_telling]
  } else {
    groups <- lapply(if (is.list(tables)) tables else list(tables), tied_nodes, network)
  }
  list(
    groups = lapply(Filter(length, groups), function(nodes) network$nodes[nodes]),
    uniform = network$nodes[uniform]
  )
}

# The `sources` of the rows to tie in the `named` nodes, and the names of those in which TRUE leaves
# out rows as `uniform`.
choose_rows <- function(rows, named, equal, network) {
  first <- equal$columns$first_row
  uniform <- NULL
  if (isTRUE(rows)) {
    counts <- row_counts(network)
    itself <- sequence(counts)
    left_out <- first != itself & !equal$columns$is_telling
    uniform <- unique(rep.int(network$nodes, counts)[left_out])
    first[left_out] <- itself[left_out]
  }
  sources <- equal_row_sources(first, named, network)
  if (length(named) && !isTRUE(rows) && !length(sources)) {
    fail_input(
      sprintf("No two rows are equal in the table of %s.", enumerate(quoted(network$nodes[named]))),
      "Rows that share a number must hold the same entries. Rows that hold a 1 do not count."
    )
  }
  list(sources = sources, uniform = uniform)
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

describe_tied_tables <- function(ties) {
  groups <- vapply(ties$groups, function(nodes) enumerate(quoted(nodes), 4), "")
  c(
    if (length(groups)) paste0("Tied the tables of ", enumerate(paste0("{", groups, "}")), "."),
    describe_left_out(ties$uniform, "tables"),
    if (!length(groups) && !length(ties$uniform)) "No two tables are equal."
  )
}

describe_tied_rows <- function(ties) {
  sources <- ties$sources
  numbers <- vapply(sources, function(x) length(unique(x)), 1)
  rows <- sprintf("%s (%d rows, %d inputs)", quoted(names(sources)), lengths(sources), numbers)
  c(
    if (length(sources)) paste0("Tied the equal rows of ", enumerate(rows), "."),
    describe_left_out(ties$uniform, "rows"),
    if (!length(sources) && !length(ties$uniform)) "No table has two equal rows."
  )
}

describe_left_out <- function(names, argument) {
  if (length(names)) {
    sprintf(
      "Left out the uniform %s of %s. To tie them, name the nodes in `%s`.",
      argument,
      enumerate(quoted(names), 4),
      argument
    )
  }
}
