# Summaries of plans and decisions. Their text is that of the printed result.
next_step_summary <- function(res) {
  record <- result_record(res)
  if (is_set(record$question)) {
    check_lines_left(res)
    lines <- lapply(members_of(res), function(own) as.data.frame(summary(own))[-(1:2)])
    return(new_summaries(lines, record))
  }
  summary <- c(
    list(
      query = describe_query(record$question),
      uncertainty = record$question$uncertainty$description
    ),
    if (record$kind == "plan") plan_figures(record$details) else decision_figures(record),
    list(caveats = caveat_texts(record))
  )
  structure(summary, class = "bngsa_summary", lines = describe_result(res))
}

plan_figures <- function(details) {
  c(
    details[c("budget", "spent", "observations", "variance", "expected_variance")],
    details[names(details) == "expected_variance_se"],
    list(
      sd = sqrt(details$variance),
      expected_sd = sqrt(details$expected_variance),
      exact = !details$by_indices && !details$by_moments
    )
  )
}

decision_figures <- function(record) {
  details <- record$details
  c(
    list(best = best_option(record), p_best = record$options$p_best[[details$best + 1L]]),
    details[c("evpi", "evpi_se")],
    list(
      safe = details$evpi == 0,
      samples = details$samples,
      options = plain_frame(c(list(option = record$question$query$options$names), record$options))
    )
  )
}

options_table <- function(options) {
  formats <- c(identity, function(x) format_number(x, 4), format_number, format_index)
  text_table(as.list(options)[c("option", "mean", "sd", "p_best")], formats)
}
