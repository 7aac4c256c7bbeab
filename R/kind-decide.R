# The best option, and the value of knowing each input first. Its reports are in report-decide.R.
kind_decide <- function() {
  new_kind(
    verb = "bn_decide",
    answers = "evppi",
    heading = describe_decision,
    shown = input_columns("evppi", "evppi_se"),
    plots = list(
      ranking = function(x, top) plot_evppi(x, x$parameter, "inputs", top),
      distribution = plot_draws
    ),
    summary = summarise_decision,
    report = report_of_decision,
    follow_ups = list(
      bn_groups = groups_of_decision,
      bn_draws = draw_members,
      bn_sheet = identity,
      bn_plan = plan_for_decision
    ),
    set = for_sets(
      title = function(first) "Value of information for a choice",
      notes = function(record) {
        c(describe_uncertainty(record), describe_goal(record$question), describe_choices(record))
      },
      plots = list(heatmap = heat_map("parameter", "evppi", "inputs", "EVPPI", by_row = TRUE)),
      summary = summarise_each(c("best", "p_best", "evpi")),
      report = report_of_decisions
    )
  )
}

describe_decision <- function(record) {
  c(
    paste("Value of information for", describe_query(record$question)),
    describe_uncertainty(record),
    describe_goal(record$question),
    describe_choice(record),
    describe_evpi(record),
    if (record$details$evpi > 0 && all(record$answers$evppi == 0)) {
      "No one input would change the choice, but several together might: see `bn_groups()`."
    },
    describe_shares(record$details)
  )
}

best_option <- function(record) {
  record$question$query$options$names[[record$details$best]]
}

describe_choice <- function(record) {
  best <- record$details$best
  start <- sprintf(
    "The best option is %s, with a mean of %s.",
    quoted(best_option(record)),
    format_number(record$options$mean[[best]], 4)
  )
  if (record$details$evpi == 0) {
    sprintf(
      "%s The choice is safe: no other option is better in any of %s.",
      start,
      counted(record$details$samples, "draw")
    )
  } else {
    sprintf(
      "%s The chance that it is best is %s.",
      start,
      format_chance(record$options$p_best[[best]])
    )
  }
}

# The choice for each of the first queries of a set.
describe_choices <- function(record) {
  names <- utils::head(names(record$members), queries_in_heading)
  choices <- vapply(lapply(names, member_record, record), describe_choice, "")
  paste0(quoted(names), ": ", choices)
}

describe_evpi <- function(record) {
  details <- record$details
  if (details$evpi == 0) {
    return("No knowledge of the inputs would change the choice, as far as the draws show.")
  }
  sprintf(
    "Knowing all inputs first would gain %s (EVPI; standard error %s).",
    format_number(details$evpi),
    format_number(details$evpi_se, 2)
  )
}

summarise_decision <- function(res, level, ...) {
  record <- result_record(res)
  details <- record$details
  options <- plain_frame(c(list(option = record$question$query$options$names), record$options))
  figures <- list(
    best = best_option(record),
    p_best = options$p_best[[details$best]],
    evpi = details$evpi,
    evpi_se = details$evpi_se,
    safe = details$evpi == 0,
    samples = details$samples,
    options = options,
    goal = goal_of(record$question)
  )
  new_summary(res, figures, table = options_table(options))
}

options_table <- function(options) {
  formats <- c(identity, function(x) format_number(x, 4), format_number, format_index)
  text_table(as.list(options)[c("option", "mean", "sd", "p_best")], formats)
}

groups_of_decision <- function(res, rows, control) {
  record <- result_record(res)
  goal <- goal_of(record$question)
  if (!is.null(rows)) {
    measures <- c("evppi", "evppi_se")
    return(listed_groups(res, rows, control, "decide_groups", measures, "evppi", goal = goal))
  }
  node_groups(record, ask_again("decide_groups", record, control, goal = goal), "decide_groups")
}
