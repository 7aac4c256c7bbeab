# What the sweep checks. Each function stops at a fault.
#
# The engine clamps its indices to their bounds, such as 0 <= first order <= total <= 1, so a check
# of those bounds could not fail. These checks hold a result to something that was computed another
# way, or ask how far a clamp had to move it.

# Two exact computations in doubles agree to this. It is a judgement, well above their rounding.
peer_tolerance <- 1e-9

# An exact index may be clamped by this much. It is 100 times the accuracy that the method aims at.
rounding_tolerance <- 1e-8

# The standard errors by which an estimate may miss. A normal error passes 6 twice in 1e9 times,
# which leaves room for the sweep's many estimates and for tails that are heavier than normal.
allowed_errors <- 6

# Smaller indices hang on draws that seldom occur, and their errors tend to be too small.
least_scored_index <- 0.001

default_tolerance <- bngsa::bn_control()$tolerance

details_of <- function(res) {
  attr(res, "bngsa")$details
}

# The columns of a table that hold standard errors, as one vector.
standard_errors <- function(table) {
  unlist(as.list(table)[grep("_se$", names(table))], use.names = FALSE)
}

is_sampled <- function(res) {
  length(standard_errors(res)) > 0
}

# Whether a result is exact, or was sampled until it met its tolerance.
is_precise <- function(res) {
  !isFALSE(as.logical(details_of(res)[["converged"]]))
}

# The furthest that an index was clamped must be rounding, or for a sampled result its noise. One
# that gave a precision warning has no errors to trust, and so no bound.
check_clamp <- function(res) {
  clamp <- details_of(res)[["largest_clamp"]]
  if (length(clamp) != 1) {
    stop("The result has no `largest_clamp`.")
  }
  if (!is_sampled(res)) {
    method <- "exact"
    bound <- max(rounding_tolerance, details_of(res)[["rounding_error"]])
  } else if (is_precise(res)) {
    method <- "sampling"
    errors <- c(standard_errors(res), standard_errors(attr(res, "bngsa")[["nodes"]]))
    bound <- rounding_tolerance + allowed_errors * max(errors, na.rm = TRUE)
  } else {
    method <- "sampling, with a precision warning"
    bound <- Inf
  }
  if (!isTRUE(clamp >= 0 && clamp <= bound)) {
    kind <- attr(res, "bngsa")$kind
    stop(sprintf("A clamp moved an index by %.2g, over %.2g (%s, %s).", clamp, bound, kind, method))
  }
  list(method = method, clamp = clamp, bound = bound)
}

# `probability` is the peer's value of the query, and `kind` names the uncertainty.
check_indices <- function(res, probability, kind) {
  figures <- summary(res)
  must_hold(
    !is.na(res),
    !is.na(figures$interval),
    !duplicated(res$parameter),
    !is.unsorted(-res$total),
    abs(figures$probability - probability) < peer_tolerance,
    figures$variance > 0
  )
  if (kind == "factor") {
    interval <- figures$interval
    must_hold(
      interval[["lower"]] <= figures$probability,
      figures$probability <= interval[["upper"]]
    )
  }
  if (figures$method == "exact") {
    # No variable between 0 and 1 has a larger variance (the Bhatia-Davis inequality).
    must_hold(figures$variance <= figures$mean * (1 - figures$mean) + 1e-12)
    # These laws keep each row's mean, and the query is linear in each row.
    if (kind %in% c("beta", "dirichlet")) {
      must_hold(abs(figures$mean - probability) < peer_tolerance)
    }
  } else if (is_precise(res)) {
    must_hold(standard_errors(res) <= default_tolerance)
  }
}

# The mean and the variance must be those of plain draws of the query. This suits error factors
# alone: under a Beta or a Dirichlet, draws too rare to occur here can carry much of the variance.
check_draws <- function(res) {
  # More draws show a smaller fault, but those of a query with many inputs are slow.
  count <- if (nrow(res) <= 1000) 10000 else 1000
  figures <- summary(res)
  draws <- withr::with_seed(1, bngsa::bn_draws(res, count))
  squares <- (draws - mean(draws))^2
  mean_error <- sqrt(sum(stats::var(draws) / count, figures[["mean_se"]]^2))
  variance_error <- sqrt(sum(stats::var(squares) / count, figures[["variance_se"]]^2))
  # A draw near 1 cannot show a change under its last few digits.
  resolution <- 100 * .Machine$double.eps * figures$mean
  variance_resolution <- resolution * (2 * figures$sd + resolution)
  must_hold(
    abs(mean(draws) - figures$mean) <= allowed_errors * mean_error + resolution,
    abs(mean(squares) - figures$variance) <= allowed_errors * variance_error + variance_resolution
  )
}

# A sampled index may miss the exact one by its allowed errors, or by half the tolerance. This gives
# the misses in standard errors, for the indices that are large enough to judge those by.
check_sampling <- function(exact, sampled) {
  sampled <- aligned_with(sampled, exact)
  truth <- c(exact$first_order, exact$total)
  miss <- abs(c(sampled$first_order, sampled$total) - truth)
  se <- c(sampled$first_order_se, sampled$total_se)
  must_hold(length(se) == length(truth), miss <= pmax(allowed_errors * se, default_tolerance / 2))
  has_noise <- se > 1e-12
  (miss / se)[has_noise & truth > least_scored_index]
}

# "No variance" is right only if no entry that would be an input has a slope. `lines` is the
# query's result of `bn_sensitivity()`.
check_no_variance <- function(lines, kind) {
  least_slope <- 1e-11 # under it, a slope is taken for rounding
  beta_variance <- 0.02 # the default of `beta_entries()`
  rows <- split(as.data.frame(lines), paste(lines$node, lines$row))
  moves_query <- vapply(rows, FUN.VALUE = NA, function(row) {
    has_slope <- row$sensitivity_value > least_slope
    if (kind != "beta") {
      return(any(has_slope & row$value > 0 & row$value < 1))
    }
    # The input is the row's most sensitive entry. Of several that tie, it may be any.
    is_top <- row$sensitivity_value >= max(row$sensitivity_value) * (1 - 1e-9)
    fits_beta <- row$value * (1 - row$value) > beta_variance + 1e-12
    all(has_slope[is_top] & fits_beta[is_top])
  })
  must_hold(!any(moves_query))
}

check_plan <- function(plan, budget) {
  figures <- summary(plan)
  must_hold(
    sum(plan$n) == budget,
    figures$expected_variance >= 0,
    figures$expected_variance <= figures$variance
  )
}

# The choice is between the query of `res` and a constant. Perfect information is then worth at most
# half of the query's standard deviation, by the Cauchy-Schwarz inequality.
check_decision <- function(decision, res) {
  must_hold(!is.na(decision))
  if (is_precise(res)) {
    indices <- summary(res)
    largest_variance <- indices$variance + allowed_errors * sum(indices[["variance_se"]])
    choice <- summary(decision)
    must_hold(choice$evpi <= sqrt(largest_variance) / 2 + allowed_errors * choice$evpi_se)
  }
}

# The top node's mutual information with the target must follow from their joint probabilities.
check_findings <- function(findings, fit, target, evidence) {
  if (!nrow(findings)) {
    must_hold(length(fit) == length(evidence) + 1)
    return(invisible())
  }
  entropy <- function(p) -sum(p[p > 0] * log2(p[p > 0]))
  node <- findings$node[[1]]
  chance <- bngsa::bn_probability(fit, target, evidence)
  marginal <- bngsa::bn_probability(fit, node, evidence)
  with_target <- chance * bngsa::bn_probability(fit, node, c(evidence, target))
  joint <- c(with_target, marginal - with_target)
  information <- entropy(marginal) + entropy(c(chance, 1 - chance)) - entropy(joint)
  must_hold(
    !is.na(findings),
    abs(findings$mutual_information[[1]] - information) < peer_tolerance,
    sum(findings$p_best) < 1 + peer_tolerance
  )
}
