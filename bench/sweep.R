# Runs seeded random queries on every published network. Each run must end in a result that passes
# the checks of sweep-checks.R, or in a classed error that is right. ONLY=pattern picks networks,
# and CAVEATS=file.csv keeps every caveat that the runs give.
library(bngsa)
source("bench/common.R")
source("bench/sweep-checks.R")

# A network's queries, by their number of findings. Under one uncertainty of each, the other verbs
# run as well.
query_plans <- data.frame(
  findings = c(0, 0, 1, 3),
  follow_up = c("mixed", "mixed", "tied", "dirichlet")
)

# Where the exact method applies, sampling is only a check of it, and is cut short to save time.
capped <- bn_control(max_samples = 2^17)

attempt <- function(x) {
  tryCatch(x, bngsa_error = identity)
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

# Runs the other verbs, roughly sampled, and checks those that advise. It gives the groups and the
# pairs, whose clamps are checked with the others.
run_follow_ups <- function(res, fit, target, evidence, uncertainty) {
  check_plan(bn_plan(res, 100), 100)
  options <- list(target = target, mean = summary(res)$mean)
  check_decision(bn_decide(fit, options, uncertainty, evidence, bn_control(max_samples = 256)), res)
  findings <- bn_findings(fit, target, evidence, uncertainty, bn_control(max_samples = 32))
  check_findings(findings, fit, target, evidence)

  rough <- bn_control(tolerance = 0.03)
  top <- utils::head(res$parameter, 3)
  withr::with_preserve_seed(list(
    groups = bn_groups(res, list(top = top), rough),
    pairs = if (length(top) > 1) bn_interactions(res, length(top), rough)
  ))
}

# Runs and checks one query under one uncertainty. It gives the `outcome` in words, the `misses` of
# sampled indices whose exact values are known, and the `clamps` of its results.
run_query <- function(fit, target, evidence, kind, with_follow_ups) {
  probability <- make_peer(fit, target, evidence)$probability()
  if (kind == "tied") {
    fit <- suppressMessages(bn_tie(fit, TRUE, TRUE))
  }
  uncertainty <- uncertainties[[kind]](fit, target, evidence)
  analyse <- function(...) bn_sobol(fit, target, evidence, uncertainty, ...)
  res <- attempt(analyse(shapley = TRUE))
  if (probability < 0) {
    must_hold(inherits(res, "bngsa_error_evidence"))
    return(list(outcome = "impossible evidence"))
  }
  must_hold(abs(bn_probability(fit, target, evidence) - probability) < peer_tolerance)
  if (inherits(res, "bngsa_error_no_variance")) {
    check_no_variance(bn_sensitivity(fit, target, evidence), kind)
    return(list(outcome = "no variance"))
  }
  if (inherits(res, "error")) {
    stop(res)
  }

  results <- list(indices = res)
  if (with_follow_ups) {
    results <- c(results, run_follow_ups(res, fit, target, evidence, uncertainty))
  }
  misses <- NULL
  if (is_sampled(res)) {
    outcome <- if (is_precise(res)) "sampling" else "sampled, with a precision warning"
  } else {
    results$sampled <- analyse(method = "sampling", control = capped)
    outcome <- "exact; sampling gave a precision warning"
    if (is_precise(results$sampled)) {
      misses <- check_sampling(res, results$sampled)
      outcome <- "exact, and sampling agrees"
    }
  }
  check_indices(res, probability, kind)
  if (kind %in% c("factor", "tied") && is_precise(res)) {
    check_draws(res)
  }
  clamps <- lapply(Filter(Negate(is.null), results), check_clamp)
  list(outcome = outcome, misses = misses, clamps = as_table(clamps))
}

# Evaluates a run, and adds the `caveats` that it gave as warnings. An error becomes its outcome.
with_caveats <- function(run) {
  caveats <- list()
  keep <- function(warning) {
    text <- gsub("\\s+", " ", cli::ansi_strip(conditionMessage(warning)))
    caveats[[length(caveats) + 1]] <<- list(class = class(warning)[[1]], text = text)
    invokeRestart("muffleWarning")
  }
  report <- tryCatch(withCallingHandlers(run, bngsa_warning = keep), error = function(error) {
    list(outcome = paste("FAILED:", conditionMessage(error)))
  })
  c(report, list(caveats = unique(caveats)))
}

# The runs of one network. Their seeds depend on its place among all networks, and not on ONLY.
sweep_network <- function(name) {
  fit <- read_network(name)
  runs <- list()
  for (number in seq_len(nrow(query_plans))) {
    plan <- query_plans[number, ]
    set.seed(100 * match(name, network_names()) + number)
    event <- random_event(fit, sample(names(fit), min(length(fit), 1 + plan$findings)))
    query <- sprintf("%d: %s", number, toString(paste0(names(event), "=", event)))
    for (kind in names(uncertainties)) {
      seconds <- elapsed({
        run <- with_caveats(run_query(fit, event[1], event[-1], kind, kind == plan$follow_up))
      })
      message(sprintf("%s %s %s %.1f s: %s", name, query, kind, seconds, run$outcome))
      run$place <- list(network = name, query = query, uncertainty = kind)
      runs <- c(runs, list(run))
    }
  }
  runs
}

write_caveats <- function(runs, file) {
  lines <- lapply(runs, function(run) lapply(run$caveats, function(caveat) c(run$place, caveat)))
  header <- rlang::rep_named(
    c("network", "query", "uncertainty", "class", "text"),
    list(character())
  )
  table <- rbind(as.data.frame(header), as_table(do.call(c, lines)))
  utils::write.csv(table, file, row.names = FALSE, fileEncoding = "UTF-8")
}

print_figures <- function(runs) {
  outcomes <- vapply(runs, `[[`, "", "outcome")
  kinds <- vapply(runs, function(run) run$place$uncertainty, "")
  counts <- as.data.frame.matrix(table(outcomes, kinds))
  print_table("Outcomes", cbind(outcome = rownames(counts), counts))

  misses <- unlist(lapply(runs, `[[`, "misses"))
  cat(sprintf(
    "\n%d runs. Of %d sampled indices over %g, %.1f%% are within two standard errors.\n",
    length(runs),
    length(misses),
    least_scored_index,
    100 * mean(misses < 2)
  ))

  clamps <- do.call(rbind, lapply(runs, `[[`, "clamps"))
  if (!is.null(clamps)) {
    by_method <- lapply(split(clamps, clamps$method), function(lines) {
      list(
        method = lines$method[[1]],
        results = nrow(lines),
        "largest clamp" = sprintf("%.2g", max(lines$clamp)),
        "as a share of its bound" = sprintf("%.2g", max(lines$clamp / lines$bound))
      )
    })
    print_table("Clamps", as_table(by_method))
  }
}

runs <- do.call(c, lapply(selected(network_names()), sweep_network))
if (nzchar(Sys.getenv("CAVEATS"))) {
  write_caveats(runs, Sys.getenv("CAVEATS"))
}
print_figures(runs)
quit(status = any(startsWith(vapply(runs, `[[`, "", "outcome"), "FAILED")))
