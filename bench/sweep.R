# Runs seeded random queries on every published network. Each run must end in a result whose
# invariants hold, or in a classed error that is right. ONLY=pattern picks networks.
library(bngsa)
source("bench/common.R")

findings_per_query <- c(0, 0, 1, 3)
capped <- bn_control(max_samples = 2^17) # for sampling where exact is the default
outcomes <- character()
scores <- list()

attempt <- function(x) {
  tryCatch(without_warnings(x), bngsa_error = identity)
}

# Answers for the top rows of a query, by way of a sheet, as ranges around their values.
expert_answers <- function(fit, target, evidence) {
  sheet <- attempt(bn_sheet(bn_sensitivity(fit, target, evidence), top = 4))
  if (is.data.frame(sheet)) {
    odds <- stats::qlogis(pmin(sheet$value, 1 - 1e-9))
    sheet[c("lower", "best", "upper")] <- lapply(-1:1, function(x) stats::plogis(odds + x))
    sheet$confidence <- rep_len(c(NA, 0.8), nrow(sheet))
    elicited(sheet)
  }
}

uncertainties <- list(
  beta = function(...) beta_entries(),
  dirichlet = function(...) dirichlet_rows(20),
  factor = function(...) error_factor(2),
  mixed = function(fit, ...) {
    nodes <- sample(names(fit), ceiling(length(fit) / 2))
    data <- dirichlet_posterior(simulate_cases(fit, 300, 0.03), nodes = nodes, missing = "expected")
    do.call(c, Filter(length, list(expert_answers(fit, ...), data, error_factor(3))))
  },
  tied = function(...) error_factor(2)
)

check_indices <- function(res, probability, kind) {
  summary <- summary(res)
  indices <- as.matrix(res[c("first_order", "shapley", "total")])
  stopifnot(
    !anyNA(res),
    !anyNA(summary$interval),
    !anyDuplicated(res$parameter),
    indices >= 0,
    indices <= 1,
    abs(sum(res$shapley) - 1) < 1e-8,
    abs(summary$probability - probability) < 1e-9,
    summary$variance > 0,
    res$first_order <= res$total,
    !is.unsorted(-res$total),
    kind != "factor" || !is.unsorted(c(summary$interval, summary$probability)[c(1, 3, 2)])
  )
  if (summary$method == "exact") {
    stopifnot(
      res$first_order <= res$shapley,
      res$shapley <= res$total,
      sum(res$first_order) < 1 + 1e-8,
      sum(res$total) > 1 - 1e-8,
      kind %in% c("factor", "tied", "mixed") || abs(summary$mean - probability) < 1e-9,
      summary$variance <= summary$mean * (1 - summary$mean) + 1e-12
    )
  } else if (summary$converged) {
    stopifnot(res$first_order_se <= 0.01, res$total_se <= 0.01, res$shapley_se <= 0.01)
  }
  if (isFALSE(summary$converged)) "sampled, with a precision warning" else summary$method
}

# The verbs that advise, roughly sampled. The choice is between the target and its own mean.
check_next_steps <- function(res, fit, target, evidence, uncertainty) {
  rough <- bn_control(max_samples = 256)
  plan <- without_warnings(bn_plan(res, 100))
  options <- list(target = target, mean = summary(res)$mean)
  choice <- without_warnings(bn_decide(fit, options, uncertainty, evidence, rough))
  nodes <- without_warnings(bn_findings(
    fit,
    target,
    evidence,
    uncertainty,
    bn_control(max_samples = 32)
  ))
  stopifnot(
    sum(plan$n) == 100,
    summary(plan)$expected_variance >= 0,
    summary(plan)$expected_variance <= summary(plan)$variance,
    !anyNA(choice),
    choice$evppi >= 0,
    choice$evppi <= summary(choice)$evpi,
    !anyNA(nodes),
    nodes$share <= 1,
    nodes$lower >= 0,
    nodes$lower <= nodes$upper,
    sum(nodes$p_best) < 1 + 1e-9
  )
}

# A sampled index may miss by 6 standard errors or by half the tolerance, whichever is more.
compare_sampling <- function(exact, sampled) {
  if (!summary(sampled)$converged) {
    return("exact; sampling gave a precision warning")
  }
  sampled <- aligned_with(sampled, exact)
  error <- abs(c(sampled$first_order - exact$first_order, sampled$total - exact$total))
  se <- c(sampled$first_order_se, sampled$total_se)
  stopifnot(error <= pmax(6 * se, 0.005))
  scores[[length(scores) + 1]] <<- (error / se)[
    se > 1e-12 & c(exact$first_order, exact$total) > 1e-3
  ]
  "exact, and sampling agrees"
}

# No variance is right only if no entry that would be an input has a slope.
check_no_variance <- function(fit, target, evidence, kind) {
  lines <- attempt(bn_sensitivity(fit, target, evidence))
  rows <- split(as.data.frame(lines), paste(lines$node, lines$row))
  moves <- vapply(
    rows,
    function(row) {
      top <- row[row$sensitivity_value >= max(row$sensitivity_value) * (1 - 1e-9), ]
      if (kind == "beta") {
        all(top$value * (1 - top$value) > 0.02 + 1e-12 & top$sensitivity_value > 1e-11)
      } else {
        any(row$value > 0 & row$value < 1 & row$sensitivity_value > 1e-11)
      }
    },
    NA
  )
  stopifnot(!any(moves))
  "no variance"
}

run_query <- function(fit, target, evidence, kind) {
  probability <- make_peer(fit, target, evidence)$probability()
  if (kind == "tied") {
    fit <- suppressMessages(bngsa::bn_tie(fit, TRUE, TRUE))
  }
  uncertainty <- uncertainties[[kind]](fit, target, evidence)
  run <- function(...) attempt(bn_sobol(fit, target, evidence, uncertainty, ...))
  res <- run(shapley = TRUE)
  if (probability < 0) {
    stopifnot(inherits(res, "bngsa_error_evidence"))
    return("impossible evidence")
  }
  stopifnot(abs(attempt(bn_probability(fit, target, evidence)) - probability) < 1e-9)
  if (inherits(res, "bngsa_error_no_variance")) {
    return(check_no_variance(fit, target, evidence, kind))
  }
  if (inherits(res, "error")) {
    stop(res)
  }
  outcome <- check_indices(res, probability, kind)
  if (identical(kind, c("mixed", "tied", "", "dirichlet")[[length(evidence) + 1]])) {
    check_next_steps(res, fit, target, evidence, uncertainty)
  }
  if (outcome == "exact") {
    compare_sampling(res, run(method = "sampling", control = capped))
  } else {
    outcome
  }
}

networks <- network_names()
for (name in grep(Sys.getenv("ONLY"), networks, value = TRUE)) {
  fit <- read_network(name)
  for (query in seq_along(findings_per_query)) {
    set.seed(100 * match(name, networks) + query)
    event <- random_event(
      fit,
      sample(names(fit), min(length(fit), 1 + findings_per_query[[query]]))
    )
    for (kind in names(uncertainties)) {
      seconds <- elapsed({
        outcome <- tryCatch(run_query(fit, event[1], event[-1], kind), error = function(error) {
          paste("FAILED:", conditionMessage(error))
        })
      })
      message(sprintf(
        "%s %s %s %.1f s: %s",
        name,
        toString(paste0(names(event), "=", event)),
        kind,
        seconds,
        outcome
      ))
      outcomes <- c(outcomes, stats::setNames(outcome, kind))
    }
  }
}

print_table(
  "Outcomes",
  cbind(outcome = sort(unique(outcomes)), as.data.frame.matrix(table(outcomes, names(outcomes))))
)
cat(sprintf(
  "\n%d runs. Of %d sampled indices over 0.001, %.1f%% are within two standard errors.\n",
  length(outcomes),
  length(unlist(scores)),
  100 * mean(unlist(scores) < 2)
))
quit(status = any(startsWith(outcomes, "FAILED")))
