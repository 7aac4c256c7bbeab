# Checks of bn_sobol() and its summary.

try_sobol <- function(trial, method = "auto") {
  allowed <- if (method == "exact") {
    forms <- forms_that_are(linear = TRUE)
    questions <- c("one_query", "named_set", "levels_of_a_root")
    if (happens(0.8)) list(forms = forms, questions = questions, conditions = c("none", "do"))
  }
  analyse(trial, draw_for(trial, allowed), method = method, shapley = happens(0.4))
}

# Logarithms of terms that small shapes take next to 0 and 1, where digits are easily lost.
try_sobol_at_the_ends <- function(trial) {
  forms <- c("log", "log_complement", "log_odds", "log_ratio")
  allowed <- list(questions = "one_query", forms = forms, targets = "event")
  question <- draw_for(trial, allowed)
  analyse(trial, question, draw_uncertainty(trial$net, "least_shapes"))
}

# Run bn_sobol() as `res`, and hold it against the reference. Gives the answers that can be judged,
# each with its `laws`, its `decomposition`, and the `rows` of the net that its lines name.
analyse <- function(
  trial,
  question = draw_for(trial),
  uncertainty = draw_uncertainty(trial$net),
  method = "auto",
  shapley = FALSE
) {
  force(question)
  trial$features <- c(trial$features, uncertainty$features)
  trial$uncertainty <- uncertainty
  outcome <- run_verb(
    trial,
    "bn_sobol",
    question,
    uncertainty = uncertainty$code,
    method = method,
    shapley = shapley,
    control = sampling_control(),
    warnings = c(uncertainty$warnings, "precision")
  )
  references <- lapply(question$members, ref_analysis, trial$net, uncertainty, method)
  refusals <- lapply(references, `[[`, "refusal")
  answers <- lapply(answered_members(trial, outcome, question$members, refusals), function(answer) {
    answer <- c(answer, references[[answer$place]])
    hold_sobol(trial, answer, was_warned = "precision" %in% outcome$warnings)
  })
  Filter(length, answers)
}

# A member's `laws`, its `decomposition`, and the `refusal` that it deserves.
ref_analysis <- function(outputs, net, uncertainty, method) {
  at_fit <- ref_refusal(net, outputs)
  if (!is.null(at_fit)) {
    return(list(refusal = new_refusal(at_fit)))
  }
  laws <- uncertainty$laws(outputs)
  decomposition <- ref_decomposition(net, outputs, laws)
  is_constant <- is.null(decomposition) && ref_is_constant(net, outputs, laws)
  may_be_sampled <- method == "sampling" || !is_plainly_linear(net, outputs)
  is_unseen <- !isTRUE(decomposition$sharp) ||
    may_be_sampled && is_within_rounding(net, outputs, decomposition$variance$value)
  kinds <- c(
    if (is_unseen) "no_variance",
    if (method == "exact" && !is_plainly_linear(net, outputs)) "input"
  )
  list(laws = laws, decomposition = decomposition, refusal = new_refusal(kinds, must = is_constant))
}

# Draws cannot show a spread that is under the rounding error of the query, less its offset.
is_within_rounding <- function(net, outputs, variance) {
  sets <- ref_fit_sets(net)
  rests <- ref_rests(net, outputs, sets)
  sqrt(variance) < max(ref_noise(rests, function() ref_rests(net, outputs, sets, blur = TRUE)))
}

# The exact method must take such a query. It may take others.
is_plainly_linear <- function(net, outputs) {
  terms <- outputs[[1]]$terms
  form <- Find(function(form) identical(form$expression, outputs[[1]]$expression), query_forms)
  has_evidence <- any(vapply(terms, `[[`, NA, "has_evidence"))
  form$linear && !has_evidence && !anyDuplicated(net$leader)
}

hold_sobol <- function(trial, answer, was_warned) {
  net <- trial$net
  laws <- answer$laws
  entries <- entries_of_lines(trial, answer$lines, function(row) is.null(laws[[row]]$level))
  answer$rows <- vapply(entries, `[[`, 1, "row")
  hold_true(!anyDuplicated(answer$rows), "A row has two lines.")
  hold_descending(answer$lines$total, "total")
  answer$summary <- summary_of(trial, answer$lines)
  hold_true(was_warned || !isFALSE(answer$summary$converged), "It did not converge, in silence.")
  if (was_warned && !isTRUE(answer$summary$converged)) {
    note_state(trial, "excused")
    return(NULL)
  }
  reference <- answer$decomposition
  if (!isTRUE(reference$sharp)) {
    note_state(trial, "beyond")
    return(NULL)
  }
  hold_summary(trial, answer)
  lines <- as.data.frame(answer$lines)
  for (i in seq_along(entries)) {
    hold_input(trial, answer, entries[[i]], lines[i, ])
  }
  for (row in setdiff(uncertain_rows(laws), answer$rows)) {
    what <- paste("the unlisted row of", describe_entry(net, list(row = row, level = 1)))
    hold_index(trial, list(total = 0), "total", reference$total(row), what)
  }
  pooled <- pick(seq_len(min(3, nrow(lines))))
  expected <- reference$total(answer$rows[[pooled]])
  pool_error(trial, lines$total[[pooled]], lines$total_se[pooled], expected)
  answer
}

summary_of <- function(trial, lines) {
  name <- lines[["query"]][1]
  picked <- if (is.null(name)) quote(res) else bquote(res[res$query == .(name), ])
  run_or_fault(trial, call("summary", picked))
}

hold_input <- function(trial, answer, entry, line) {
  reference <- answer$decomposition
  row <- entry$row
  hold_index(trial, line, "first_order", reference$closed(row))
  hold_index(trial, line, "total", reference$total(row))
  if (!is.null(line[["shapley"]])) {
    hold_index(trial, line, "shapley", reference$shapley(row))
  }
  law <- answer$laws[[row]]
  variance <- if (is.null(law)) 0 else law$moments()$covariance[entry$level, entry$level]
  # The reference's variance of an entry near 1 has fewer digits.
  sd <- new_figure(sqrt(variance), noise = if (line$value > 0.5) 1e-8 else 0)
  hold(trial, paste("sd of", line$parameter), line$sd, sd, relative = 1e-5)
  sensitivity <- if (length(trial$net$rows[[row]]) > 1) {
    ref_sensitivity(trial$net, answer$outputs, entry)
  } else {
    new_figure(0)
  }
  hold(trial, paste("sensitivity_value of", line$parameter), line$sensitivity_value, sensitivity)
}

hold_summary <- function(trial, answer) {
  net <- trial$net
  figures <- answer$summary
  reference <- answer$decomposition
  is_sampled <- figures$method == "sampling"
  se_of <- function(name) if (is_sampled) figures[[paste0(name, "_se")]] else 0
  hold(trial, "The mean", figures$mean, reference$mean, se_of("mean"))
  relative <- if (is_sampled) sampled_index_slack else index_tolerance
  hold(trial, "The variance", figures$variance, reference$variance, se_of("variance"), 0, relative)
  if (!is_sampled) {
    first_orders <- lapply(answer$rows, reference$closed)
    sum_of <- function(part) sum(vapply(first_orders, `[[`, 1, part))
    share <- new_figure(1 - sum_of("value"), sum_of("se"), sum_of("noise"))
    hold(trial, "interaction_share", figures$interaction_share, share, slack = 10 * index_tolerance)
  }
  count <- 4000
  sets <- ref_drawn_sets(net, answer$laws, count)
  chances <- c(0.025, 0.975)
  allowed <- most_standard_errors * sqrt(2 * prod(chances) / count)
  intervals <- matrix(unlist(figures$interval), ncol = 2)
  for (i in seq_along(answer$outputs)) {
    output <- answer$outputs[[i]]
    at_fit <- ref_values(net, output)
    hold(trial, "The probability", figures$probability[[i]], at_fit)
    drawn <- ref_drawn_values(net, output, sets)
    hold_quantiles(
      trial,
      "the interval",
      intervals[i, ],
      chances,
      drawn$value,
      drawn$noise,
      allowed
    )
  }
}

# An output's `value` at each of `sets`, and the usual `noise` of one.
ref_drawn_values <- function(net, output, sets) {
  number <- ref_output(net, output, sets)
  noise <- ref_values(net, output, utils::head(sets, 20))$noise
  list(value = number$offset + number$rest, noise = stats::median(noise))
}
