# The split of a budget of observations that is worth most to a decision. It shares its table and
# much of its wording with the plans of kind-plan.R.
kind_decision_plan <- function() {
  new_kind(
    verb = "bn_plan",
    answers = "n",
    heading = describe_decision_plan,
    shown = only_columns("parameter", "n"),
    formats = list(n = format_planned_counts),
    plots = list(budget = plot_evsi, ranking = plot_allocation),
    summary = summarise_decision_plan,
    set = for_sets(
      title = function(first) paste("Plans for a choice, with", describe_budget(first$details)),
      notes = function(record) unique(unlist(lapply(record$members, describe_evsi_limits))),
      plots = list(
        heatmap = heat_map("parameter", "n", "inputs", "Observations", by_row = TRUE),
        budget = plot_evsi
      ),
      summary = summarise_each(c("best", "evsi", "evpi", "observations"), counts = "observations")
    )
  )
}

plan_for_decision <- function(res, study, control) {
  record <- result_record(res)
  decision <- c(
    list(goal = goal_of(record$question), means = record$options$mean),
    record$details[c("best", "evpi", "evpi_se", "samples")]
  )
  ask_plan("decision_plan", res, study, control, decision = decision)
}

describe_decision_plan <- function(record) {
  details <- record$details
  is_safe <- details$evpi == 0
  c(
    describe_plan_title(record),
    describe_uncertainty(record),
    paste(describe_goal(record$question), sprintf("Now that is %s.", quoted(best_option(record)))),
    describe_evsi(details),
    if (!is_safe) c(describe_evsi_of_cases(details), describe_plan_scope(record)),
    describe_evsi_limits(record)
  )
}

describe_evsi <- function(details) {
  if (details$evpi == 0) {
    return("The choice is safe, so no data would gain anything for it.")
  }
  perfect <- format_number(details$evpi)
  if (details$evsi == 0) {
    return(sprintf(
      "A study this small is not expected to change the choice. Knowing all inputs would gain %s.",
      perfect
    ))
  }
  error <- if (details$evsi_se > 0) paste("; standard error", format_number(details$evsi_se, 2))
  sprintf(
    "Choosing after the study is expected to gain %s (EVSI%s). That is %s of the %s that %s",
    format_number(details$evsi),
    error %||% "",
    format_share(details$evsi / details$evpi),
    perfect,
    "knowing all inputs would gain (EVPI)."
  )
}

describe_evsi_of_cases <- function(details) {
  if (!is.null(details$evsi_of_cases)) {
    sprintf(
      "For comparison, %s would gain about %s.",
      counted(details$observations, "ordinary case"),
      format_number(details$evsi_of_cases, 2)
    )
  }
}

describe_evsi_limits <- function(record) {
  details <- record$details
  if (details$evpi == 0) {
    return(NULL)
  }
  describe_as_approximate(c(
    if (!details$linear) "the options are not linear in each row, so a better study may exist",
    approximations_of_study(details)
  ))
}

summarise_decision_plan <- function(res, level, ...) {
  record <- result_record(res)
  details <- record$details
  figures <- c(
    list(goal = goal_of(record$question), best = best_option(record)),
    details[c("budget", "unit", "spent", "observations", "evsi", "evsi_se", "evpi", "evpi_se")],
    details[names(details) == "evsi_of_cases"],
    list(exact = is.null(describe_evsi_limits(record)))
  )
  new_summary(res, figures)
}

plot_evsi <- function(x, top) {
  shown <- first_queries(x, top %||% queries_as_lines)
  evpi <- if (length(shown$records) == 1) shown$records[[1]]$details$evpi
  plot <- plot_against_budget(shown, function(curve) curve$evsi, "Expected gain (EVSI)") +
    if (!is.null(evpi)) ggplot2::geom_hline(yintercept = evpi, linetype = "dashed")
  finish_budget_plot(
    plot,
    shown,
    if (!is.null(evpi)) "The dashed line is the gain from knowing all inputs (EVPI).",
    is_approximate = length(unlist(lapply(shown$records, describe_evsi_limits))) > 0
  )
}
