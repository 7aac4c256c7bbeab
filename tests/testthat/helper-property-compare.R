# How the property test holds a result against the reference.

# Exact figures agree to this share of their size, and exact indices to this much, beyond the noise
# of the reference. The second is what docs/limits.md promises.
exact_tolerance <- 1e-7
index_tolerance <- 1e-6

# A sampled figure may miss by this many standard errors. With 31 degrees of freedom, one in a
# million misses by more, and a thousand combinations compare about ten thousand.
most_standard_errors <- 6
# docs/validation.md finds the errors of very small indices too small, so an index may also miss by
# a tenth of the tolerance that is asked for.
sampling_tolerance <- 0.01
sampled_index_slack <- sampling_tolerance / 10

# `expected` is a figure of the reference. NA must stand where it is undefined, and NaN nowhere.
hold <- function(trial, what, value, expected, se = 0, slack = 0, relative = exact_tolerance) {
  value <- unname(value)
  if (length(value) != length(expected$value) || !length(se) || anyNA(se)) {
    fault(what, "has", length(value), "values for", length(expected$value), "or lacks its error.")
  }
  combined_se <- sqrt(se^2 + (if (is.null(expected$se)) 0 else expected$se)^2)
  allowed <- most_standard_errors * combined_se + expected$noise + slack
  allowed <- allowed + relative * abs(expected$value)
  is_close <- is.finite(expected$value) & abs(value - expected$value) <= allowed
  is_missing <- is.na(value) & !is.nan(value) & is.na(expected$value)
  agrees <- (value == expected$value | is_close | is_missing) %in% TRUE
  if (!all(agrees)) {
    bad <- which(!agrees)[[1]]
    fault(sprintf(
      "%s is %.10g, and the reference has %.10g, give or take %.2g.",
      if (length(value) > 1) sprintf("%s [%d]", what, bad) else what,
      value[[bad]],
      expected$value[[bad]],
      rep_len(allowed, length(value))[[bad]]
    ))
  }
  note_state(trial, "held")
}

hold_true <- function(holds, ...) {
  if (!length(holds) || !isTRUE(all(holds))) {
    fault(...)
  }
}

# Hold the index in `column` of one `line`, which has a standard error if it was sampled.
hold_index <- function(trial, line, column, expected, what = line$parameter) {
  se <- line[[paste0(column, "_se")]]
  is_sampled <- !is.null(se) && !is.na(se)
  slack <- if (is_sampled) sampled_index_slack else index_tolerance
  hold(trial, paste(column, "of", what), line[[column]], expected, if (is_sampled) se else 0, slack)
}

# Keep one error of a combination for the pooled check, if the package's share of it is not small.
pool_error <- function(trial, value, se, expected) {
  if (is.null(trial$errors) && isTRUE(se > max(expected$se / 2, expected$noise, 1e-4))) {
    trial$errors <- (value - expected$value) / sqrt(se^2 + expected$se^2)
  }
}

# `draws` and `reference` are samples of one law. The Dvoretzky-Kiefer-Wolfowitz bound is passed
# once in a million times, whatever the tails. Values within `noise` count as equal.
hold_same_law <- function(trial, what, draws, reference, noise) {
  hold_true(is.finite(draws), what, "are not all finite.")
  chances <- c(0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98)
  allowed <- sqrt(log(2e6) / 2 * (1 / length(draws) + 1 / length(reference)))
  quantiles <- stats::quantile(draws, chances, type = 1, names = FALSE)
  hold_quantiles(trial, what, quantiles, chances, reference, noise, allowed)
}

# The share of `reference` under each of `quantiles` is its chance, within `allowed`.
hold_quantiles <- function(trial, what, quantiles, chances, reference, noise, allowed) {
  margins <- noise + exact_tolerance * abs(quantiles)
  below <- colMeans(outer(reference, quantiles - margins, "<"))
  up_to <- colMeans(outer(reference, quantiles + margins, "<="))
  nearest <- pmin(pmax(chances, below), up_to)
  hold(trial, paste("The chance under", what), nearest, new_figure(chances), slack = allowed)
}

# A *refusal* says of one member which `kinds` of error it may get, and whether it `must`.
new_refusal <- function(kinds = NULL, must = length(kinds) > 0) {
  list(kinds = kinds, must = must)
}

refusals_at_fit <- function(net, members) {
  lapply(members, function(outputs) new_refusal(ref_refusal(net, outputs)))
}

# Hold an outcome to the members' `refusals`. Gives the lines of each member that has an answer,
# with its `outputs` and its `place` among the members.
answered_members <- function(trial, outcome, members, refusals, may_be_empty = FALSE) {
  must <- vapply(refusals, `[[`, NA, "must")
  may <- lengths(lapply(refusals, `[[`, "kinds")) > 0
  error <- outcome$error
  if (!is.null(error)) {
    is_due <- all(may) && inherits(error, paste0("bngsa_error_", refusals[[1]]$kinds))
    hold_true(is_due, "Unexpected", class(error)[[1]], conditionMessage(error))
    return(list())
  }
  res <- outcome$value
  is_set <- !is.null(names(members))
  hold_true(!all(must), "There is a result, where the error", refusals[[1]]$kinds[[1]], "is due.")
  hold_true(!any(vapply(res, function(x) any(is.nan(x)), NA)), "The result holds NaN.")
  hold_true(all(res[["query"]] %in% names(members)), "Odd queries:", toString(unique(res$query)))
  has_lines <- if (is_set) names(members) %in% res[["query"]] else nrow(res) > 0
  hold_true(!must | !has_lines, "A query that has no value has lines.")
  hold_true(may_be_empty | may | has_lines, "A query that has a value has no lines.")
  was_warned <- "query" %in% outcome$warnings
  hold_true(was_warned || !any(must), "A query was lost without a warning.")
  hold_true(!was_warned || any(may & !has_lines), "A warning names a query that has a value.")
  lapply(which(has_lines | may_be_empty & !may), function(place) {
    lines <- if (is_set) res[res[["query"]] == names(members)[[place]], ] else res
    list(lines = lines, outputs = members[[place]], place = place)
  })
}

# Members with one output each, named as a verb names them. `joint` stands between name and level.
split_by_level <- function(members, joint) {
  parts <- lapply(seq_along(members), function(place) {
    outputs <- members[[place]]
    labels <- Filter(length, list(names(members)[place], names(outputs)))
    names <- if (length(labels)) do.call(paste, c(labels, sep = joint))
    stats::setNames(lapply(unname(outputs), list), names)
  })
  do.call(c, parts)
}
