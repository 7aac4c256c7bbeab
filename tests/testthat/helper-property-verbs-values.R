# Checks of the verbs that give a query's value at stated entries, and of bn_arcs().

try_probability <- function(trial) {
  net <- trial$net
  question <- draw_for(trial)
  outcome <- run_verb(trial, "bn_probability", question)
  refusals <- refusals_at_fit(net, question$members)
  is_refused <- vapply(refusals, `[[`, NA, "must")
  if (!is.null(outcome$error)) {
    return(answered_members(trial, outcome, question$members, refusals))
  }
  hold_true(length(refusals) > 1 || !is_refused, "A query that is undefined has a value.")
  hold_true(any(is_refused) == "query" %in% outcome$warnings, "The warning is wrong or missing.")
  outputs <- split_by_level(question$members, ".")
  hold_true(identical(names(outcome$value), names(outputs)), "Names:", names(outcome$value))
  is_refused <- rep(is_refused, lengths(question$members))
  for (i in seq_along(outputs)) {
    expected <- if (is_refused[[i]]) new_figure(NA_real_) else ref_values(net, outputs[[i]][[1]])
    hold(trial, paste("The value", names(outputs)[i]), outcome$value[[i]], expected)
  }
}

# The answers of a verb that takes a whole node as a query for each level.
answers_by_level <- function(trial, outcome, question, ...) {
  members <- split_by_level(question$members, ": ")
  answered_members(trial, outcome, members, refusals_at_fit(trial$net, members), ...)
}

new_values_tried <- c(0, 1e-12, 0.03, 0.3, 0.5, 1 - 1e-9, 1)

# The query at `sets` is infinite for x / 0 and log(0), and otherwise NA where it is undefined.
hold_moved_values <- function(trial, values, output, sets) {
  expected <- ref_values(trial$net, output, sets)
  expected$value[is.nan(expected$value)] <- NA
  hold(trial, "probability", values, expected)
}

# Each scheme gives the row with the entry at `level` moved to `new`, or NULL if it has none.
covariation_schemes <- list(
  proportional = function(values, level, new) {
    exp(drop(ref_covaried(values, level, log(new), log1p(-new))))
  },
  uniform = function(values, level, new) {
    replace(rep((1 - new) / (length(values) - 1), length(values)), level, new)
  }
)

try_curve <- function(trial) {
  net <- trial$net
  question <- draw_for(trial)
  entry <- pick(all_entries(net))
  keys <- draw_keys(net, entry)
  scheme <- pick(names(covariation_schemes))
  outcome <- run_verb(
    trial,
    "bn_curve",
    question,
    node = keys$node,
    level = keys$level,
    row = if (length(keys$parent_levels) && happens(0.5)) shuffle(keys$parent_levels) else keys$row,
    new_value = new_values_tried,
    covariation = scheme
  )
  sets <- ref_fit_sets(net, length(new_values_tried))
  move <- function(new) covariation_schemes[[scheme]](net$rows[[entry$row]], entry$level, new)
  sets[, net$entries[[entry$row]]] <- t(log(by_column(new_values_tried, move)))
  for (answer in answers_by_level(trial, outcome, question)) {
    hold(trial, "new_value", answer$lines$new_value, new_figure(new_values_tried))
    hold_moved_values(trial, answer$lines$probability, answer$outputs[[1]], sets)
    hold_distances(trial, "the curve", answer$lines, ref_distances(net, entry$row, sets))
  }
}

# A distance is a sum of logarithms of either sign, so its error is absolute.
hold_distances <- function(trial, what, lines, distances, slack = 1e-12) {
  for (name in names(distances)) {
    hold(
      trial,
      paste(name, "of", what),
      lines[[name]],
      new_figure(distances[[name]]),
      slack = slack
    )
  }
}

try_surface <- function(trial) {
  net <- trial$net
  question <- draw_for(trial)
  first <- pick(all_entries(net))
  others <- Filter(function(entry) entry$row != first$row, all_entries(net))
  second <- pick(if (length(others)) others else list(first))
  labels <- c(describe_entry(net, first), describe_entry(net, second))
  outcome <- run_verb(trial, "bn_surface", question, labels, new_value = new_values_tried)
  if (!length(others)) {
    return(hold_true(inherits(outcome$error, "bngsa_error"), "One entry was moved twice."))
  }
  log_odds <- function(x) log(x) - log1p(-x)
  for (answer in answers_by_level(trial, outcome, question)) {
    lines <- answer$lines
    pairs <- unique(paste(lines$new_value_a, lines$new_value_b))
    hold_true(length(pairs) == length(new_values_tried)^2, "Pairs of values are missing.")
    sets <- ref_moved_sets(net, first, log_odds(lines$new_value_a))
    sets <- ref_moved_sets(net, second, log_odds(lines$new_value_b), sets)
    hold_moved_values(trial, lines$probability, answer$outputs[[1]], sets)
  }
}

try_arcs <- function(trial) {
  net <- trial$net
  res <- run_or_fault(trial, quote(res <- bn_arcs(fit)))
  hold_true(nrow(res) == length(unlist(net$parents)), "The number of arcs is wrong.")
  names <- names(net$levels)
  for (node in which(lengths(net$parents) > 0)) {
    table <- matrix(trial$session$fit[[names[[node]]]]$prob, length(net$levels[[node]]))
    distances <- as.matrix(stats::dist(t(table), "manhattan")) / 2
    for (i in seq_along(net$parents[[node]])) {
      line <- res[res$from == names[[net$parents[[node]][[i]]]] & res$to == names[[node]], ]
      others <- apply(net$configs[[node]][, -i, drop = FALSE], 1, toString)
      strength <- max(distances[outer(others, others, "==")])
      hold(trial, "strength", line$strength, new_figure(strength, noise = blur_size))
      hold(trial, "diameter", line$diameter, new_figure(max(distances), noise = blur_size))
    }
  }
}
