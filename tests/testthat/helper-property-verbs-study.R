# Checks of what is worth learning before a choice: a study of the tables, or one node.

# Where the options are linear and the laws conjugate, the plan's EVSI is held to simulated studies.
hold_decision_plan <- function(trial, laws, options_at, best, is_linear, slack) {
  net <- trial$net
  outcome <- run_code(trial, bquote(more <- bn_plan(res, .(pick(c(3, 200))))), "precision", TRUE)
  lines <- as.data.frame(value_or_fault(outcome))
  figures <- run_or_fault(trial, quote(summary(more)))
  hold_true(sum(lines$n) <= figures$budget, "The plan spends", sum(lines$n))
  lines <- lines[lines$n > 0, ]
  entries <- entries_of_lines(trial, lines, function(row) is.null(laws[[row]]$level))
  rows <- vapply(entries, `[[`, 1, "row")
  is_dirichlet <- function(law) !is.null(law$weight) && is.null(law$level)
  in_gate <- rows %in% rows_in_tables(net, which(lengths(net$gates) > 0))
  if (!is_linear || !all(vapply(laws[rows], is_dirichlet, NA)) || any(in_gate)) {
    return()
  }
  study_count <- 20000
  sets <- ref_mean_sets(net, laws, study_count)
  for (i in seq_along(rows)) {
    means <- ref_posterior_means(laws[[rows[[i]]]], lines$n[[i]], study_count)
    sets[, net$entries[[rows[[i]]]]] <- log(means)
  }
  values <- options_at(sets)
  evsi <- mean_figure(row_maxima(values) - values[, best], slack)
  hold(trial, "evsi", figures$evsi, evsi, figures$evsi_se)
}

# The mean (studies, levels) of a Dirichlet row after `size` observations of a drawn one.
ref_posterior_means <- function(law, size, study_count) {
  truths <- exp(law$draw(study_count))
  counts <- t(apply(truths, 1, function(chances) stats::rmultinom(1, size, chances)))
  sweep(counts, 2, law$weight * law$moments()$mean, "+") / (law$weight + size)
}

# Act on an event, or take a number a little off its chance.
try_observe <- function(trial) {
  net <- trial$net
  allowed <- list(forms = "term", targets = "event", conditions = c("none", "evidence"))
  query <- draw_query(net, draw_roles(net), allowed)
  trial$features <- c(trial$features, query$features)
  term <- outcome_term(query$outputs)
  if (!is.null(ref_refusal(net, query$outputs)) || is_settled(net, term)) {
    return()
  }
  chance <- ref_values(net, query$outputs[[1]])$value
  fixed <- chance * pick(c(0.8, 1.1))
  goal <- pick(c("max", "min"))
  call <- bquote(
    res <- bn_findings(fit, list(act = .(query$code), wait = .(fixed)), goal = .(goal))
  )
  lines <- as.data.frame(run_or_fault(trial, call))
  hold_descending(lines$value, "value")
  for (node in seq_along(net$levels)) {
    joint <- matrix(ref_finding_chances(net, term, node, ref_fit_sets(net)), ncol = 2)
    leads <- joint[, which(unique(term$outcomes))] - fixed * rowSums(joint)
    # Either way round, the gain is the other option's lead, at the levels where it has one.
    gain <- new_figure(sum(pmax(-sign(chance - fixed) * leads, 0)), noise = 1e-12 * chance)
    name <- names(net$levels)[[node]]
    hold(trial, paste("value of", name), sum(lines$value[lines$node == name]), gain)
  }
}
