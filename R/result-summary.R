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
#'   for a large network. It is `NA` where the engine is not set up.
#' * For an expression: `p_above`, the share of those draws above `threshold`, which is 1 for a
#'   ratio and otherwise 0.
#' * `mean_dimension`: the sum of the total indices. It is 1 if no inputs interact.
#' * `interaction_share`: 1 less the sum of the first-order indices.
#' * `inputs`: their number.
#' * `method`, and the `reason` for it.
#' * `skipped`: the rows that are no inputs, with key columns and `reason`.
#' * `skipped_share`, `unstated_share`: the share of the rows' squared sensitivity values that
#'   [beta_entries()] skipped, and that no statement covers. Certain rows do not count.
#' * `caveats`: the reasons to doubt the result, as text.
#' * `hint`: a line on tables that matter and look [tied][bn_tie] or [noisy][bn_noisy], if any do.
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
#' * A decision has the `best` option and its `p_best`; `evpi`, the expected gain from knowing all
#'   inputs, with `evpi_se`; `safe`, whether no draw prefers another option; `samples`; and
#'   `options`, a data frame of `option`, `mean`, `sd` and `p_best`, the chance that it is best,
#'   with `mean_se` and `p_best_se`.
#' @export
#' @examplesIf engine_status()$ready
#' summary(bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = dirichlet_rows(20)))
summary.bngsa_result <- function(object, level = 0.95, ...) {
  kind <- if (is_whole(object)) result_record(object)$kind else ""
  if (kind %in% c("plan", "decide")) {
    return(next_step_summary(object))
  }
  if (kind != "sobol") {
    return(summary(as.data.frame(object), ...))
  }
  check_number(level, function(x) x > 0 && x < 1, "a number between 0 and 1")
  record <- result_record(object)
  draws <- unless_no_engine(standard_draws(record, object))
  if (is_set(record$question)) {
    return(set_summary(object, draws, level))
  }
  new_summary(record, draws, level, unless_no_engine(sharing_hint(record)))
}

new_summary <- function(record, draws, level, hint) {
  details <- record$details
  if (!is.null(details$converged)) {
    details$converged <- as.logical(details$converged)
  }
  for (name in c("probability", "mean", "mean_se")) {
    details[[name]] <- by_output(details[[name]], record)
  }
  details$sd <- sqrt(details$variance)
  figures <- c(
    "probability",
    "mean",
    "variance",
    "sd",
    "mean_dimension",
    "interaction_share",
    "skipped_share",
    "unstated_share",
    "method",
    "samples",
    "converged",
    "largest_se",
    "mean_se",
    "variance_se",
    "elements_before",
    "elements_after",
    "largest_rank",
    "contraction_width",
    "seconds_encoding",
    "seconds_contracting"
  )
  summary <- c(
    list(
      query = describe_query(record$question),
      expression = describe_expression(record$question$query, record$question$network),
      uncertainty = record$question$uncertainty$description
    ),
    details[intersect(figures, names(details))],
    chance_above(record$question$query, draws),
    list(
      reason = method_reason(details),
      inputs = record$lines,
      level = level,
      interval = credible_interval(draws, level),
      skipped = skipped_rows(record),
      caveats = caveat_texts(record),
      hint = as.character(hint)
    )
  )
  structure(summary, class = "bngsa_summary")
}

chance_above <- function(query, draws) {
  threshold <- neutral_value(query)
  if (!is.null(threshold)) {
    above <- if (is.null(draws)) {
      NA_real_
    } else if (is.matrix(draws)) {
      colMeans(draws > threshold)
    } else {
      mean(draws > threshold)
    }
    list(threshold = threshold, p_above = above)
  }
}

# For a whole node, a line for each level.
credible_interval <- function(draws, level) {
  if (is.matrix(draws)) {
    return(t(apply(draws, 2, credible_interval, level)))
  }
  ends <- stats::quantile(as.double(draws), (1 + c(-level, level)) / 2, names = FALSE)
  c(lower = ends[[1]], upper = ends[[2]])
}

describe_interval <- function(interval, level) {
  ends <- matrix(format_number(interval), ncol = 2)
  text <- trimws(paste(rownames(interval), ends[, 1], "to", ends[, 2]))
  sprintf(
    "%s%% credible interval%s: %s",
    as_label(100 * level),
    if (length(text) > 1) "s" else "",
    if (anyNA(interval)) "needs the engine" else enumerate(text, 8)
  )
}

describe_chance <- function(x) {
  if (length(x$p_above) && !anyNA(x$p_above)) {
    sprintf(
      "Chance that it is above %d: %s",
      x$threshold,
      enumerate(trimws(paste(names(x$p_above), format_chance(x$p_above))), 8)
    )
  }
}

summary_lines <- function(x) {
  if (!is.null(attr(x, "lines"))) {
    return(attr(x, "lines"))
  }
  reasons <- table(x$skipped$reason)
  c(
    paste0("Query: ", x$query, if (x$expression != x$query) paste(",", x$expression)),
    paste("Uncertainty:", x$uncertainty),
    paste0("Method: ", x$method, ", because ", x$reason),
    if (x$method == "sampling") {
      sprintf(
        "Samples: %s, with a largest standard error of %s%s",
        format_count(x$samples),
        format_number(x$largest_se, 2),
        if (x$converged) "" else " (not converged)"
      )
    },
    paste("Value in the network:", describe_values(x$probability)),
    sprintf(
      "Mean: %s; %s: %s",
      describe_values(x$mean),
      if (is.null(names(x$mean))) "standard deviation" else "root of the summed variances",
      format_number(sqrt(x$variance))
    ),
    describe_interval(x$interval, x$level),
    describe_chance(x),
    sprintf(
      "Interactions: %s of the variance; mean dimension %.3f",
      format_share(x$interaction_share),
      x$mean_dimension
    ),
    if (x$method == "tt") train_lines(x),
    paste("Inputs:", format_count(x$inputs)),
    sprintf("No input where %s: %s", names(reasons), counted(as.vector(reasons), "row")),
    describe_shares(x),
    describe_caveats(x$caveats),
    x$hint
  )
}

train_lines <- function(x) {
  c(
    sprintf(
      "Elements: %s before encoding, %s after",
      format_count(x$elements_before),
      format_count(x$elements_after)
    ),
    sprintf("Largest rank: %d; contraction width: %.1f", x$largest_rank, x$contraction_width),
    sprintf("Seconds: %.2f to encode, %.2f to contract", x$seconds_encoding, x$seconds_contracting)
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
  x <- x[setdiff(names(x), c("interval", "skipped", "options"))]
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
  if (!is.null(x[["options"]])) {
    writeLines(c("", console_table(options_table(x$options))))
  }
  invisible(x)
}
