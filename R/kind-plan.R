# The split of a budget of observations among the inputs, to lower the variance of a query.
kind_plan <- function() {
  new_kind(
    verb = "bn_plan",
    answers = "n",
    heading = describe_plan,
    shown = only_columns("parameter", "n"),
    formats = list(n = format_planned_counts),
    plots = list(budget = plot_budget, ranking = plot_allocation),
    summary = summarise_plan,
    set = for_sets(
      title = function(first) paste("Plans for", describe_budget(first$details)),
      notes = function(record) unique(unlist(lapply(record$members, describe_approximations))),
      plots = list(
        heatmap = heat_map("parameter", "n", "inputs", "Observations", by_row = TRUE),
        budget = plot_budget
      ),
      summary = summarise_each(c("sd", "expected_sd", "observations"), counts = "observations")
    )
  )
}

# `study` is as in bn_plan().
plan_for <- function(res, study, control) {
  record <- result_record(res)
  indices <- list(
    first_order = res$first_order,
    total = res$total,
    first_order_se = res[["first_order_se"]],
    variance = record$details$variance,
    variance_se = record$details$variance_se,
    interaction_share = share_beyond_first_order(record),
    mean_dimension = record$details$mean_dimension
  )
  ask_plan("plan", res, study, control, indices = indices)
}

# The share of interactions that fits the first-order indices, so that knowing all inputs removes
# all the variance. A sampled result's own share is estimated apart, except in the oldest format.
share_beyond_first_order <- function(record) {
  first_order <- record$answers$first_order
  if (is.null(first_order)) record$details$interaction_share else max(0, 1 - sum(first_order))
}

describe_plan <- function(record) {
  c(
    describe_plan_title(record),
    describe_uncertainty(record),
    describe_gain(record$details),
    describe_variance_after_cases(record$details),
    describe_plan_scope(record),
    describe_approximations(record)
  )
}

describe_gain <- function(details) {
  sprintf(
    "The standard deviation is expected to fall from %s to %s. That removes %s of the variance.",
    format_number(sqrt(details$variance)),
    format_number(sqrt(details$expected_variance)),
    format_share(1 - details$expected_variance / details$variance)
  )
}

describe_variance_after_cases <- function(details) {
  if (!is.null(details$variance_after_cases)) {
    sprintf(
      "For comparison, %s would bring it to %s.",
      counted(details$observations, "ordinary case"),
      format_number(sqrt(details$variance_after_cases))
    )
  }
}

describe_approximations <- function(record) {
  describe_as_approximate(c(
    if (record$details$by_indices) "it rests on sampled indices, so the gain may be less",
    approximations_of_study(record$details)
  ))
}

summarise_plan <- function(res, level, ...) {
  record <- result_record(res)
  details <- record$details
  figures <- c(
    details[c("budget", "spent", "observations", "variance", "expected_variance")],
    details[names(details) == "expected_variance_se"],
    list(
      sd = sqrt(details$variance),
      expected_sd = sqrt(details$expected_variance),
      exact = is.null(describe_approximations(record)),
      unit = if (buys_cases(details)) "case" else "row"
    ),
    if (!is.null(details$variance_after_cases)) {
      list(expected_sd_of_cases = sqrt(details$variance_after_cases))
    }
  )
  new_summary(res, figures)
}

plot_budget <- function(x, top) {
  shown <- first_queries(x, top %||% queries_as_lines)
  standard_deviation <- function(curve) sqrt(curve$variance)
  finish_budget_plot(
    plot_against_budget(shown, standard_deviation, "Expected standard deviation"),
    shown,
    note = NULL,
    is_approximate = length(unlist(lapply(shown$records, describe_approximations))) > 0
  )
}
