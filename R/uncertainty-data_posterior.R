#' Whole rows, as certain as your data make them
#'
#' For the data that the network was fitted on, use `data_posterior(data)`. Each row is then
#' Dirichlet(counts + `iss` / size of its table), the posterior behind
#' `bnlearn::bn.fit(method = "bayes")`. Rows that few cases reach are the most uncertain. For new
#' data, such as a trial's, give what was known before as `prior`. `dirichlet_posterior()` is the
#' same, for tables only.
#'
#' The network gives the structure and the levels. The indices and the target's mean come from the
#' posterior; `value`, `sensitivity_value` and `probability` are still taken at `fit`. Without
#' `prior`, the result has a caveat if the two are far apart, as with other data or another `iss`.
#' So it has if rows with no case and a flat prior carry over a quarter of the total indices.
#'
#' A root that `fit` holds at one level, or at several equally likely ones, while the data show
#' others, is an intervention, as after `bnlearn::mutilated()`. It stays fixed, and the result says
#' so. One that rules out no level in the data cannot be told from a fit: leave it out of `nodes`.
#'
#' @section A prior:
#' `prior` is any uncertainty: one statement, several joined by [c()][c.bngsa_uncertainty], or
#' another posterior. Two updates in a row equal one with all the data.
#'
#' | row | what becomes of it |
#' |---|---|
#' | with no new case, or outside `nodes` | It keeps its law. |
#' | a Dirichlet row | The counts are added to its shapes. |
#' | a Beta entry | Its level is counted against the rest, which keep their proportions. |
#' | a range for one entry | It is first replaced by the Beta with its mean and variance. |
#' | any other law | It is first replaced by the Dirichlet of its mean and weight. |
#' | certain | It stays certain. |
#' | in `nodes`, and not covered | It takes the flat prior, with `iss`. |
#'
#' With the means `m`, that weight is `sum(m * (1 - m)) / sum(variances) - 1`. The result's heading
#' names the tables in which a law was replaced.
#'
#' The posterior may move far from `fit` without remark. There is a caveat if the data contradict
#' the prior, if they have cases at a level that it rules out, or if a posterior within it holds the
#' same data. A Dirichlet row learns such a level from those cases alone.
#'
#' [error_factor()], [dirichlet_rows()] and [equivalent_sample()] are centred on `fit`. If `fit` was
#' learned from `data`, they hold those cases already, and would count them twice.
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
#'   Other columns are ignored. haven's labelled columns are read by their labels. `NULL` stands
#'   for the cases that `fit` holds, and is an error if it holds none, as with any `bn.fit`.
#' @param iss The imaginary sample size of the flat prior.
#' @param weights How many cases each line stands for: a vector, or the name of a column.
#' @param nodes The nodes whose tables the data inform; by default, all. Only they and their parents
#'   need columns. The other tables are left to `prior`, and then to
#'   [other statements][c.bngsa_uncertainty].
#' @param missing What to do with `NA`.
#'   * `"drop"` leaves a case out of the tables that need the missing value. That is biased unless
#'     values are missing purely by chance. It gets a caveat if a table loses over 5% of the cases,
#'     or if the frequency of a level moves by a standard deviation.
#'   * `"expected"` shares out each incomplete case by its exact posterior under `fit`. That treats
#'     filled-in values as seen, so the spread is too small, and a caveat says how much was filled.
#' @param prior What was known before these data: an uncertainty, or `NULL` for the flat prior.
#' @inherit beta_entries return
#' @family uncertainties
#' @export
#' @examplesIf engine_status()$ready
#' cases <- expand.grid(Y1 = c("no", "yes"), Y2 = c("no", "yes"), Y3 = c("no", "yes"))
#' cases$count <- c(29, 17, 11, 1, 13, 11, 7, 11)
#' counted <- data_posterior(cases, weights = "count")
#' bn_sobol(medical_test, c(Y3 = "yes"), uncertainty = counted)
#'
#' # A survey of one node leaves what is known of the others as it is.
#' survey <- data.frame(smoke = c("yes", "no"), people = c(180, 220))
#' updated <- data_posterior(survey, weights = "people", nodes = "smoke", prior = error_factor(2))
#' bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = updated)
data_posterior <- function(
  data = NULL,
  iss = 1,
  weights = NULL,
  nodes = NULL,
  missing = c("drop", "expected"),
  prior = NULL
) {
  if (is.null(data) && !is.null(weights)) {
    fail_input("`weights` is given without `data`.", "Give the cases that it weighs as `data`.")
  }
  cases <- if (!is.null(data)) read_cases(data, weights)
  new_posterior(cases, iss, nodes, missing, prior)
}

#' @rdname data_posterior
#' @export
dirichlet_posterior <- function(
  data,
  iss = 1,
  weights = NULL,
  nodes = NULL,
  missing = c("drop", "expected"),
  prior = NULL
) {
  cases <- read_cases(data, weights)
  new_posterior(cases, iss, nodes, missing, prior)
}

# `cases` are from read_cases(), or NULL for those that the fit holds.
new_posterior <- function(cases, iss, nodes, missing, prior) {
  check_positive(iss)
  if (!is.null(nodes) && (!is.atomic(nodes) || !length(nodes) || anyNA(nodes))) {
    fail_input(sprintf("`nodes` must be NULL or names of nodes, not %s.", describe_value(nodes)))
  }
  missing <- check_choice(missing, c("drop", "expected"))
  amount <- if (is.null(cases)) "the cases that the fit holds" else count_cases(sum(cases$weights))
  if (is.null(prior)) {
    description <- describe_posterior(amount, iss, nodes)
  } else {
    check_uncertainty(prior, "prior")
    description <- describe_update(amount, iss, nodes, prior, prior$description)
  }
  new_uncertainty(
    "posterior",
    description,
    data = cases$data,
    iss = iss,
    weights = if (isTRUE(cases$weighted)) cases$weights,
    nodes = nodes,
    missing = missing,
    prior = prior
  )
}

# `cases` is their number, for all tables or for each.
count_cases <- function(cases) {
  ends <- range(cases)
  amount <- unique(ifelse(ends < 10, format_number(ends), format_count(ends)))
  paste(paste(amount, collapse = " to "), if (identical(amount, "1")) "case" else "cases")
}

describe_posterior <- function(amount, iss, nodes) {
  sprintf(
    "%s have their Dirichlet posterior after %s, with imaginary sample size %s",
    rows_of_nodes(nodes),
    amount,
    format_number(iss, 6)
  )
}

rows_of_nodes <- function(nodes) {
  if (length(nodes)) paste("rows of", enumerate(as_label(nodes), 5)) else "rows"
}

# The cases that a fit holds, for `data = NULL`. A `bn.fit` keeps only its tables.
held_cases <- function(network) {
  fail_input(
    "`data_posterior()` has no `data`, and `fit` does not hold the cases that it was fitted on.",
    "Give them as `data`. If you know only how many there were, use `equivalent_sample(n)`."
  )
}

resolve_posterior <- function(stated, network, control) {
  data <- stated$data %||% held_cases(network)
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
  amount <- count_cases(pooled_cases)
  posterior <- list(
    description = describe_posterior(amount, stated$iss, stated$nodes),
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
  if (is.null(stated$prior)) posterior else with_prior(posterior, stated, amount, network, control)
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
