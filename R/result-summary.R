#' Summarise an analysis
#'
#' @param object A result of [bn_sobol()], [bn_plan()] or [bn_decide()]. Other results are
#'   summarised as data frames.
#' @param level The probability of the credible interval.
#' @param ... Not used.
#' @return A list that prints. It describes the whole analysis, whichever lines `object` has kept.
#'   `as.data.frame()` makes one line of it.
#' * `query`, `uncertainty`: what was asked, in words. `expression` spells out a named query.
#' * `probability`: the value of the query at `fit`.
#' * `mean`, `variance`, `sd`: of the query under the uncertainty.
#' * `interval`, `level`: an equal-tailed credible interval, from up to 4,000 seeded draws, fewer
#'   for a large network. It is `NA` where the engine is not set up. If no uncertainty was stated,
#'   it is only a range under an arbitrary default, and prints as that.
#' * For an expression: `p_above`, the share of those draws above `threshold`, which is 1 for a
#'   ratio and otherwise 0.
#' * `experts`, if [elicited()] names any: a data frame of each `expert`, the query's `mean` under
#'   that expert alone, its `mean_se` and their `weight`. The other statements take the rows that
#'   the expert left. A whole node has a line for each `level`, and a set has this table as an
#'   attribute.
#' * `mean_dimension`: the sum of the total indices. It is 1 if no inputs interact.
#' * `interaction_share`: 1 less the sum of the first-order indices. A sampled one has the standard
#'   error `interaction_share_se`.
#' * `inputs`: their number.
#' * `method`, and the `reason` for it.
#' * `skipped`: the rows that are no inputs, with key columns and `reason`.
#' * `skipped_share`, `unstated_share`: the share of the rows' squared sensitivity values that
#'   [beta_entries()] skipped, and that no statement covers. Certain rows do not count.
#' * `caveats`: the reasons to doubt the result, as text.
#' * `hint`: a line on tables that matter and look [tied][bn_tie] or [noisy][bn_noisy], if any do.
#'   Tables whose uncertainty is from data give none.
#' * When sampled: `samples`, `converged`, `largest_se`, `mean_se` and `variance_se`.
#' * For `method = "tt"`: `elements_before` and `elements_after` encoding, `largest_rank`,
#'   `contraction_width` (log2 of the largest tensor's size), `seconds_encoding` and
#'   `seconds_contracting`.
#'
#' For a whole node, `probability` and `mean` are named by level, as are the lines of `interval`.
#' A set of queries gives a data frame with a line for each: `query`, `probability`, `mean`, `sd`,
#' `variance`, `lower`, `upper`, `p_above`, `method`, `inputs`, `top_input`, and the `problem` of a
#' query that has no result. A whole node has no one value there.
#'
#' @section Plans and decisions:
#' Both have `query`, `uncertainty` and `caveats`, and a set of them gives a line for each.
#' * A plan has `budget`, `spent` and `observations`; `variance` and `sd`, as they are now;
#'   `expected_variance`, the mean of the variance after the data, and its root `expected_sd`;
#'   `exact`, whether that is exact; and `expected_variance_se`, where it rests on samples.
#'   It also has its `unit`, and by row `expected_sd_of_cases`: that after as many ordinary cases.
#' * A decision's plan has, in place of the variances, the `goal`, the option that is `best` now,
#'   `evsi` and `evpi` with their standard errors, and by row a rough `evsi_of_cases`.
#' * A decision has its `goal`; the `best` option and its `p_best`; `evpi`, the expected gain from
#'   knowing all inputs, with `evpi_se`; `safe`, whether no draw prefers another option; `samples`;
#'   and `options`, a data frame of `option`, `mean`, `sd` and `p_best`, the chance that it is best,
#'   with `mean_se` and `p_best_se`.
#' @export
#' @examplesIf engine_status()$ready
#' summary(bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = dirichlet_rows(20)))
summary.bngsa_result <- function(object, level = 0.95, ...) {
  if (!is_intact_result(object)) {
    return(summarise_as_frame(object, level, ...))
  }
  record <- result_record(object)
  summarise <- result_kind(record)$summary
  # A summary as a data frame is one of the user's own table.
  if (!identical(summarise, summarise_as_frame)) {
    # Only that of a set reads the lines, for each query's top input.
    object <- whole_members(as_computed(object, needs_figures = is_set(record$question)))
  }
  summarise(object, level, ...)
}

summarise_as_frame <- function(res, level, ...) {
  summary(as.data.frame(res), ...)
}

# The summary of one query: what was asked, the kind's `figures`, and the caveats. It prints as the
# sentences in `lines`, and then any `table` from text_table().
new_summary <- function(res, figures, lines = describe_result(res), table = NULL) {
  record <- result_record(res)
  summary <- c(
    list(query = describe_query(record$question)),
    uncertainty = record$question$uncertainty$description,
    figures,
    list(caveats = caveat_texts(record))
  )
  structure(summary, class = "bngsa_summary", lines = lines, table = table)
}

# A summary of bn_sobol() keeps no sentences, and is worded from its figures.
summary_lines <- function(x) {
  attr(x, "lines") %||% sobol_summary_lines(x)
}

check_level <- function(level) {
  check_number(level, function(x) x > 0 && x < 1, "a number between 0 and 1")
}

# For a whole node, a line for each level.
credible_interval <- function(draws, level) {
  if (is.matrix(draws)) {
    return(t(apply(draws, 2, credible_interval, level)))
  }
  ends <- stats::quantile(as.double(draws), (1 + c(-level, level)) / 2, names = FALSE)
  c(lower = ends[[1]], upper = ends[[2]])
}

describe_interval <- function(interval, level, is_default) {
  ends <- matrix(format_number(interval), ncol = 2)
  text <- trimws(paste(rownames(interval), ends[, 1], "to", ends[, 2]))
  sprintf(
    "%s: %s",
    interval_name(level, is_default, length(text)),
    if (anyNA(interval)) "needs the engine" else enumerate(text, 8)
  )
}

#' @export
as.data.frame.bngsa_summary <- function(x, ...) {
  x <- unclass(x)
  if (!is.null(x[["interval"]])) {
    ends <- matrix(x$interval, ncol = 2, dimnames = list(rownames(x$interval), NULL))
    x <- append(x, list(lower = ends[, 1], upper = ends[, 2]), match("level", names(x)))
  }
  texts <- intersect(c("caveats", "hint"), names(x))
  x[texts] <- lapply(x[texts], paste, collapse = " ")
  x <- Filter(Negate(is.data.frame), x[names(x) != "interval"])
  # A whole node has a column for each level.
  columns <- Map(names(x), x, f = function(name, value) {
    rlang::set_names(
      as.list(value),
      if (length(value) > 1) paste0(name, ".", names(value)) else name
    )
  })
  plain_frame(do.call(c, unname(columns)))
}

#' @export
print.bngsa_summary <- function(x, ...) {
  write_wrapped(summary_lines(x))
  if (!is.null(attr(x, "table"))) {
    writeLines(c("", console_table(attr(x, "table"))))
  }
  invisible(x)
}
