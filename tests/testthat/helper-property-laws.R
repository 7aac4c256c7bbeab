# The laws of uncertain rows, for the reference. A law has:
#   draw(count)     the logarithms (count, levels) of random rows
#   rule(size)      the `logs` and `weights` of `size` quadrature points in each of its `dimensions`
#   moments()       the `mean` and the `covariance` of the row
#   least_shape     its smallest Beta or Dirichlet shape
#   weight          the number of observations that it is worth, if it is conjugate
#   level           the entry that leads, unless the whole row is the input
#   without(level)  for a whole row, the law of the other levels' shares

dirichlet_law <- function(shapes) {
  possible <- which(shapes > 0)
  dimensions <- length(possible) - 1
  spread_out <- function(logs) on_levels(logs, possible, length(shapes))
  list(
    dimensions = dimensions,
    least_shape = min(shapes[possible]),
    weight = sum(shapes),
    without = function(level) dirichlet_law(replace(shapes, level, 0)),
    draw = function(count) spread_out(by_column(shapes[possible], draw_log_gamma, count)),
    # Stick-breaking: each level in turn takes a Beta share of what is left.
    rule = function(size) {
      points <- all_combinations(rep(list(seq_len(size)), dimensions))
      logs <- matrix(0, nrow(points), dimensions + 1)
      weights <- 1
      for (level in seq_len(dimensions)) {
        later <- seq(level + 1, dimensions + 1)
        share <- beta_rule(shapes[possible][[level]], sum(shapes[possible][later]), size)
        log_odds <- share$log_odds[points[, level]]
        logs[, level] <- logs[, level] + ref_log_logistic(log_odds)
        logs[, later] <- logs[, later] + ref_log_logistic(-log_odds)
        weights <- weights * share$weights[points[, level]]
      }
      list(logs = spread_out(logs), weights = weights)
    },
    moments = function() {
      mean <- proportions(shapes)
      list(mean = mean, covariance = (diag(mean) - outer(mean, mean)) / (sum(shapes) + 1))
    }
  )
}

# The odds of two levels are within `factor` of those in `values` with probability 0.9.
error_factor_law <- function(values, factor) {
  possible <- which(values > 0)
  dimensions <- length(possible) - 1
  sigma <- log(factor) / (stats::qnorm(0.95) * sqrt(2))
  rows_at <- function(normals) {
    logs <- sweep(sigma * normals, 2, log(values[possible]), "+")
    on_levels(logs, possible, length(values))
  }
  # Only contrasts of the normals matter, so the rule is a trapezoid rule on orthonormal ones.
  rule <- function(size) {
    contrasts <- stats::contr.poly(dimensions + 1)
    reach <- min(9, 1.4 * sqrt(size))
    points <- all_combinations(rep(list(seq(-reach, reach, length.out = size)), dimensions))
    weights <- proportions(exp(-rowSums(points^2) / 2))
    list(logs = rows_at(points %*% t(contrasts)), weights = weights)
  }
  list(
    dimensions = dimensions,
    least_shape = Inf,
    without = function(level) error_factor_law(replace(values, level, 0), factor),
    draw = function(count) rows_at(matrix(stats::rnorm(count * length(possible)), count)),
    rule = rule,
    moments = function() {
      fine <- rule(61)
      moments <- stats::cov.wt(exp(fine$logs), fine$weights, method = "ML")
      list(mean = moments$center, covariance = moments$cov)
    }
  )
}

# One entry is Beta between `lower` and `upper`, and the rest of `values` covaries proportionally.
entry_law <- function(values, level, shapes, lower = 0, upper = 1) {
  width <- upper - lower
  rows_at <- function(log_odds) {
    above <- function(end, log_share) ref_log_sum(cbind(log(end), log(width) + log_share))
    log_entry <- above(lower, ref_log_logistic(log_odds))
    log_rest <- above(1 - upper, ref_log_logistic(-log_odds))
    ref_covaried(values, level, log_entry, log_rest)
  }
  list(
    dimensions = 1,
    least_shape = min(shapes),
    weight = if (width == 1) sum(shapes),
    level = level,
    draw = function(count) {
      rows_at(draw_log_gamma(shapes[[1]], count) - draw_log_gamma(shapes[[2]], count))
    },
    rule = function(size) {
      share <- beta_rule(shapes[[1]], shapes[[2]], size)
      list(logs = rows_at(share$log_odds), weights = share$weights)
    },
    moments = function() {
      ends <- exp(ref_covaried(values, level, log(c(0, 1)), log(c(1, 0))))
      direction <- ends[2, ] - ends[1, ]
      variance <- width^2 * prod(proportions(shapes)) / (sum(shapes) + 1)
      mean <- exp(drop(rows_at(log(shapes[[1]] / shapes[[2]]))))
      list(mean = mean, covariance = variance * outer(direction, direction))
    }
  )
}

# The law of an expert's `answer` on one entry, where the other levels share the rest independently,
# as a `later` law of the row says.
with_rest <- function(answer, later) {
  level <- answer$level
  shares <- if (!is.null(level) && !is.null(later$without)) later$without(level)
  if (is.null(shares) || shares$dimensions == 0) {
    return(answer)
  }
  joined <- function(answer_logs, share_logs) {
    logs <- share_logs + ref_log_sum(answer_logs[, -level, drop = FALSE])
    logs[, level] <- answer_logs[, level]
    logs
  }
  list(
    dimensions = 1 + shares$dimensions,
    least_shape = min(answer$least_shape, shares$least_shape),
    draw = function(count) joined(answer$draw(count), shares$draw(count)),
    rule = function(size) {
      first <- answer$rule(size)
      second <- shares$rule(size)
      points <- all_combinations(list(seq_along(first$weights), seq_along(second$weights)))
      list(
        logs = joined(first$logs[points[, 1], ], second$logs[points[, 2], ]),
        weights = first$weights[points[, 1]] * second$weights[points[, 2]]
      )
    },
    moments = function() {
      of_answer <- answer$moments()
      of_shares <- shares$moments()
      variance <- of_answer$covariance[level, level]
      rest <- sum(of_answer$mean[-level])
      direction <- replace(-of_shares$mean, level, 1)
      from_answer <- variance * outer(direction, direction)
      list(
        mean = replace(rest * of_shares$mean, level, of_answer$mean[[level]]),
        covariance = from_answer + (rest^2 + variance) * of_shares$covariance
      )
    }
  )
}

# The shapes of the Beta with this variance whose mean is `mean`, and 1 less that `rest`.
beta_by_moments <- function(mean, rest, variance) {
  c(mean, rest) * (mean * rest / variance - 1)
}

# Rescale log weights of the `possible` levels to rows of `size` levels.
on_levels <- function(logs, possible, size) {
  rows <- matrix(-Inf, nrow(logs), size)
  rows[, possible] <- logs - ref_log_sum(logs)
  rows
}

# Gamma(a) is Gamma(a + 1) * U^(1 / a), whose logarithm does not underflow.
draw_log_gamma <- function(shape, count) {
  log(stats::rgamma(count, shape + 1)) + log(stats::runif(count)) / shape
}

# A trapezoid rule for the log-odds of a Beta. Its tails fall like exp(-shape * distance), so the
# points spread out by sinh() until the density is about exp(-20) of its peak.
beta_rule <- function(shape1, shape2, size) {
  scale <- sqrt(1 / max(shape1, 1) + 1 / max(shape2, 1))
  reach <- function(shape) asinh(5 + 20 / (shape * scale))
  steps <- seq(-reach(shape1), reach(shape2), length.out = size)
  log_odds <- log(shape1 / shape2) + scale * sinh(steps)
  log_density <- shape1 * ref_log_logistic(log_odds) + shape2 * ref_log_logistic(-log_odds)
  weights <- exp(log_density - max(log_density)) * cosh(steps)
  list(log_odds = log_odds, weights = proportions(weights))
}

# `laws` is a list with a place for each of `net$rows`, which is NULL for a certain one.
uncertain_rows <- function(laws) {
  which(lengths(laws) > 0)
}

ref_drawn_sets <- function(net, laws, count) {
  sets <- ref_fit_sets(net, count)
  for (row in uncertain_rows(laws)) {
    sets[, net$entries[[row]]] <- laws[[row]]$draw(count)
  }
  sets
}

ref_mean_sets <- function(net, laws, count = 1) {
  sets <- ref_fit_sets(net, count)
  for (row in uncertain_rows(laws)) {
    sets[, net$entries[[row]]] <- rep(log(laws[[row]]$moments()$mean), each = count)
  }
  sets
}
