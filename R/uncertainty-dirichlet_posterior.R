#' Whole rows, as certain as your data make them
#'
#' Each row is Dirichlet(counts + `iss` / size of its table), the posterior behind
#' `bnlearn::bn.fit(method = "bayes")`. Rows that few cases reach are the most uncertain.
#'
#' The network gives the structure and the levels. The indices and the target's mean come from the
#' posterior; `value`, `sensitivity_value` and `probability` are still taken at `fit`. If the two
#' are far apart, as with other data or another `iss`, the result has a caveat.
#'
#' A root that `fit` holds at one level, or at several equally likely ones, while the data show
#' others, is an intervention, as after `bnlearn::mutilated()`. It stays fixed, and the result says
#' so. One that rules out no level in the data cannot be told from a fit: leave it out of `nodes`.
#'
#' @section Ties:
#' The counts of [tied][bn_tie] tables and rows are pooled, and a caveat says if they contradict the
#' tie. The copies that count are those in `nodes` that have columns, or else any others that have,
#' so one copy's columns are enough.
#'
#' Sliding windows of one series hold each observation once for each copy, and make the spread too
#' small. That gets a caveat, if the lines are still in order. Name one copy in `nodes`.
#'
#' @param data A data frame with a column for each node that is needed, or a [table()] of counts.
#'   Other columns are ignored. haven's labelled columns are read by their labels.
#' @param iss The imaginary sample size of the prior.
#' @param weights How many cases each line stands for: a vector, or the name of a column.
#' @param nodes The nodes whose tables the data inform; by default, all. Only they and their parents
#'   need columns. The other tables are left to [other statements][c.bngsa_uncertainty].
#' @param missing What to do with `NA`.
#'   * `"drop"` leaves a case out of the tables that need the missing value. That is biased unless
#'     values are missing purely by chance. It gets a caveat if a table loses over 5% of the cases,
#'     or if the frequency of a level moves by a standard deviation.
#'   * `"expected"` shares out each incomplete case by its exact posterior under `fit`. That treats
#'     filled-in values as seen, so the spread is too small, and a caveat says how much was filled.
#' @inherit beta_entries return
#' @family uncertainties
#' @export
#' @examplesIf engine_status()$ready
#' cases <- expand.grid(Y1 = c("no", "yes"), Y2 = c("no", "yes"), Y3 = c("no", "yes"))
#' cases$count <- c(29, 17, 11, 1, 13, 11, 7, 11)
#' counted <- dirichlet_posterior(cases, weights = "count")
#' bn_sobol(medical_test, c(Y3 = "yes"), uncertainty = counted)
dirichlet_posterior <- function(
  data,
  iss = 1,
  weights = NULL,
  nodes = NULL,
  missing = c("drop", "expected")
) {
  cases <- read_cases(data, weights)
  check_positive(iss)
  if (!is.null(nodes) && (!is.atomic(nodes) || !length(nodes) || anyNA(nodes))) {
    fail_input(sprintf("`nodes` must be NULL or names of nodes, not %s.", describe_value(nodes)))
  }
  missing <- check_choice(missing, c("drop", "expected"))
  new_uncertainty(
    "posterior",
    describe_posterior(sum(cases$weights), iss, nodes),
    data = cases$data,
    iss = iss,
    weights = if (cases$weighted) cases$weights,
    nodes = nodes,
    missing = missing
  )
}

# `cases` is their number, for all tables or for each.
describe_posterior <- function(cases, iss, nodes) {
  ends <- range(cases)
  amount <- unique(ifelse(ends < 10, format_number(ends), format_count(ends)))
  sprintf(
    "rows%s have their Dirichlet posterior after %s, with imaginary sample size %s",
    if (length(nodes)) paste(" of", enumerate(as_label(nodes), 5)) else "",
    paste(paste(amount, collapse = " to "), if (identical(amount, "1")) "case" else "cases"),
    format_number(iss, 6)
  )
}

resolve_posterior <- function(stated, network, control) {
  data <- stated$data
  weights <- stated$weights %||% rep(1, nrow(data))
  fill <- identical(stated$missing, "expected")
  nodes <- seq_along(network$nodes)
  if (!is.null(stated$nodes)) {
    nodes <- unique(find_nodes(stated$nodes, network, "`nodes`"))
  }
  nodes <- copies_to_count(nodes, data, network)
  needed <- sort(union(nodes, unlist(network$parents[nodes])))
  columns <- match_columns(data, network, needed)
  columns_read <- if (fill) columns else replace(columns, -needed, NA)
  reply <- ask(
    "counts",
    list(network = network),
    control,
    levels = unlist(case_levels(data, weights, network, columns_read)),
    weights = weights,
    nodes = nodes,
    fill = fill
  )
  cases_used <- sum(weights) * (1 - reply$nodes$dropped[nodes])
  pooled_cases <- rowsum(cases_used, leading_nodes(network)[nodes])
  list(
    description = describe_posterior(pooled_cases, stated$iss, stated$nodes),
    fields = c(
      list(counts = reply$columns$counts, iss = as.double(stated$iss), nodes = nodes),
      reply$details[c("fixed", "shifted")],
      reply$nodes
    ),
    filled = fill,
    unvaried = reply$details$unvaried,
    caveats = c(
      if (is.null(stated$weights)) frequency_caveat(data, columns, network),
      impossible_caveat(reply$details$impossible)
    )
  )
}

# The tables to count, for those of `nodes`. A tied table without columns gives way to its copies.
copies_to_count <- function(nodes, data, network) {
  if (is.null(network$source)) {
    return(nodes)
  }
  has_column <- !is.na(match_columns(data, network, needed = integer()))
  has_family <- has_column & vapply(network$parents, function(parents) all(has_column[parents]), NA)
  leaders <- leading_nodes(network)
  with_columns <- nodes[has_family[nodes]]
  lacking <- nodes[!leaders[nodes] %in% leaders[with_columns]]
  stand_ins <- which(has_family & leaders %in% leaders[lacking])
  # Those that no copy stands in for are kept, so that the error names their columns.
  c(with_columns, stand_ins, lacking[!leaders[lacking] %in% leaders[stand_ins]])
}

# A column that looks like counts of cases, though no `weights` were given.
frequency_caveat <- function(data, columns, network) {
  names <- column_names(data)
  words <- "(freq|frequency|frequencies|n|nn|counts?|cases|weights?|w|wt|wgt|num|number|total)"
  suspect <- grepl(sprintf("(^|[._ ])%s($|[._ 0-9])", words), fold_label(names)) &
    !seq_along(names) %in% columns &
    !names %in% network$continuous &
    vapply(data, function(x) is.numeric(x) && any(x != 1, na.rm = TRUE), NA)
  if (any(suspect)) {
    name <- quoted(names[suspect][[1]])
    list(new_caveat(
      "data",
      sprintf("Each line of `data` counts as one case, and its column %s is not used.", name),
      sprintf("If it holds counts, add `weights = %s`. If not, remove it.", name)
    ))
  }
}

impossible_caveat <- function(lines) {
  if (length(lines)) {
    list(new_caveat(
      "data",
      sprintf(
        "`fit` rules out %s of `data` (%s), whose missing values could not be filled in.",
        counted(length(lines), "incomplete line"),
        enumerate(lines, 5)
      ),
      "They count only where they are complete. `bn.fit(method = \"bayes\")` rules nothing out."
    ))
  }
}
