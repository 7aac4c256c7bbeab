# The summaries of bn_sobol(), for one query and for a set.

summarise_sobol <- function(res, level, ...) {
  check_level(level)
  record <- result_record(res)
  draws <- unless_no_engine(standard_draws(res)[[1]])
  sobol_summary(record, draws, level, unless_no_engine(sharing_hint_of_any_format(record)))
}

sobol_summary <- function(record, draws, level, hint) {
  details <- record$details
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
    "interaction_share_se",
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
  summary$experts <- expert_means(record)
  structure(
    summary,
    class = "bngsa_summary",
    is_default = if (has_default_uncertainty(record)) TRUE
  )
}

summarise_sobol_set <- function(res, level, ...) {
  check_level(level)
  record <- result_record(res)
  draws <- unless_no_engine(standard_draws(res))
  names <- intersect(names(record$members), res$query)
  lines <- lapply(rlang::set_names(names), function(name) {
    member <- member_record(name, record)
    inputs <- which(res$query == name)
    top_input <- res$parameter[inputs[order(-res$total[inputs])][1]]
    c(sobol_figures(member, draws[[name]], level), list(top_input = top_input))
  })
  shown <- c("probability", "mean", "sd", "lower", "upper", "p_above", "top_input")
  summaries <- new_summaries(lines, record, shown, level = level)
  experts <- expert_means_in_set(record, names)
  notes <- c(
    if (!is.null(experts)) "The means under each expert alone are in the attribute \"experts\".",
    if (has_default_uncertainty(record)) describe_uncertainty(record),
    attr(summaries, "notes"),
    sharing_hint(record)
  )
  structure(
    summaries,
    notes = notes,
    experts = experts,
    is_default = if (has_default_uncertainty(record)) TRUE
  )
}

# A query's figures in the summary of a set. A whole node has no one value, and so has NA.
sobol_figures <- function(record, draws, level) {
  details <- record$details
  single <- function(x) if (length(x) == 1) as.double(x) else NA_real_
  interval <- credible_interval(if (!is.matrix(draws)) draws, level)
  list(
    probability = single(details$probability),
    mean = single(details$mean),
    sd = sqrt(single(details$variance)),
    variance = single(details$variance),
    lower = interval[["lower"]],
    upper = interval[["upper"]],
    p_above = single(chance_above(record$question$query, draws)$p_above),
    method = details$method,
    inputs = record$lines
  )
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

describe_chance <- function(x) {
  if (length(x$p_above) && !anyNA(x$p_above)) {
    sprintf(
      "Chance that it is above %d: %s",
      x$threshold,
      enumerate(trimws(paste(names(x$p_above), format_chance(x$p_above))), 8)
    )
  }
}

describe_summary_interval <- function(x) {
  describe_interval(x$interval, x$level, isTRUE(attr(x, "is_default")))
}

sobol_summary_lines <- function(x) {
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
    describe_summary_interval(x),
    describe_chance(x),
    describe_expert_means(x[["experts"]]),
    sprintf(
      "Interactions: %s; mean dimension %.3f",
      describe_interaction_share(x),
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
