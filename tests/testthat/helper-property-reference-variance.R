# The reference for Sobol's decomposition of a member's variance. It is exact for a query that is
# linear in each input, by quadrature for a few inputs, and by Monte Carlo otherwise.
#
# A *figure* has a `value`, the standard error `se` of Monte Carlo, and a bound `noise` on the
# errors of rounding and quadrature. A decomposition has the figures `mean` (by output) and
# `variance`, and functions of rows of the net that give shares of it: `closed`, `total`, `shapley`,
# `second_order` and `total_interaction`. It is `sharp` if its errors are small enough to judge by.

# Sets times states that one decomposition may evaluate. This is about a third of a second.
reference_budget <- 4e6
# Beyond these, the reference does not judge: the relative error of its variance, and the least
# shape whose tail it reaches.
most_reference_error <- 0.1
least_shape_reached <- 0.02

new_figure <- function(value, se = 0, noise = 0) {
  list(value = value, se = se, noise = noise)
}

# Gives NULL if no input moves the query by more than rounding.
ref_decomposition <- function(net, outputs, laws) {
  probe <- ref_probe(net, outputs, laws)
  rows <- probe$moving
  if (!length(rows)) {
    return(NULL)
  }
  laws[-rows] <- lapply(laws[-rows], function(law) if (length(law)) held_at_mean(law))
  most_sets <- reference_budget / nrow(net$states) / length(outputs)
  dimensions <- vapply(laws[rows], `[[`, 1, "dimensions")
  size <- min(60, floor((most_sets / 2)^(1 / sum(dimensions))))
  linear_rules <- if (probe$linear) lapply(laws[rows], linear_rule)
  is_exact <- probe$linear && prod(vapply(linear_rules, function(x) nrow(x$logs), 1)) <= most_sets
  decomposition <- if (is_exact) {
    ref_on_grid(net, outputs, laws, rows, linear_rules, linear_rules)
  } else if (size >= 24) {
    rules_of <- function(size) lapply(laws[rows], function(law) law$rule(size))
    ref_on_grid(net, outputs, laws, rows, rules_of(size), rules_of(round(0.7 * size)))
  } else {
    ref_by_monte_carlo(
      net,
      outputs,
      laws,
      rows,
      max(4000, round(most_sets / (2 * length(rows) + 2)))
    )
  }
  variance <- decomposition$variance
  is_precise <- isTRUE(variance$se + variance$noise < most_reference_error * variance$value)
  reaches_tails <- is_exact ||
    all(vapply(laws[rows], `[[`, 1, "least_shape") >= least_shape_reached)
  c(decomposition, list(sharp = is_precise && reaches_tails, linear = probe$linear))
}

held_at_mean <- function(law) {
  logs <- log(law$moments()$mean)
  replace(law, "draw", list(function(count) matrix(logs, count, length(logs), byrow = TRUE)))
}

# Which uncertain rows are `moving` the query, and whether it is `linear` in each. Each row is tried
# at ordinary values on the levels that it can reach, and at their midpoint.
ref_probe <- function(net, outputs, laws) {
  rows <- uncertain_rows(laws)
  count <- 4
  ordinary <- function(row) {
    reached <- laws[[row]]$moments()$mean > 0
    t(replicate(count, proportions(reached * ordinary_row(length(reached)))))
  }
  base <- ref_fit_sets(net, 3 * count)
  for (row in rows) {
    base[, net$entries[[row]]] <- log(ordinary(row)[rep(seq_len(count), 3), ])
  }
  signs <- vapply(rows, FUN.VALUE = c(moves = NA, bends = NA), function(row) {
    from <- ordinary(row)
    to <- ordinary(row)
    sets <- base
    sets[, net$entries[[row]]] <- log(rbind(from, to, (from + to) / 2))
    rests <- ref_rests(net, outputs, sets)
    noise <- max(abs(ref_rests(net, outputs, sets, blur = TRUE) - rests))
    part <- function(number) rests[(number - 1) * count + seq_len(count), ]
    change <- max(abs(part(2) - part(1)))
    bend <- max(abs(part(1) + part(2) - 2 * part(3)))
    c(moves = change > 4 * noise, bends = bend > 4 * noise)
  })
  list(moving = rows[signs["moves", ]], linear = !any(signs["bends", ]))
}

# Whether the query would be constant even if no entry were rare and no two were equal by chance.
ref_is_constant <- function(net, outputs, laws) {
  net$rows <- lapply(net$rows, function(row) proportions((row > 0) * ordinary_row(length(row))))
  !length(ref_probe(net, outputs, laws)$moving)
}

# A *rule* has rows as `logs`, and either the `weights` of quadrature or the `root` below.
#
# A linear function is known from its value at the mean, and its slopes from the largest entry to
# each other one. Their covariance `C = R'R` makes `R slopes` the coefficients.
linear_rule <- function(law) {
  moments <- law$moments()
  largest <- which.max(moments$mean)
  others <- setdiff(which(moments$mean > 0), largest)
  step <- moments$mean[[largest]] / 2
  stepped <- lapply(others, function(level) {
    replace(moments$mean, c(level, largest), c(moments$mean[[level]] + step, step))
  })
  covariance <- moments$covariance[others, others, drop = FALSE]
  parts <- eigen(stats::cov2cor(covariance), symmetric = TRUE)
  root <- sqrt(pmax(parts$values, 0)) * t(parts$vectors * sqrt(diag(covariance)))
  list(logs = log(do.call(rbind, c(list(moments$mean), stepped))), root = root / step)
}

# Take values (points of one rule, anything) to their mean on the first line, and on the other lines
# to numbers whose squares add up to their variance.
expand_by_rule <- function(rule, values) {
  if (is.null(rule$root)) {
    mean <- drop(rule$weights %*% values)
    rbind(mean, sqrt(rule$weights) * sweep(values, 2, mean))
  } else {
    rbind(values[1, ], rule$root %*% sweep(values[-1, , drop = FALSE], 2, values[1, ]))
  }
}

# The `mean` of each output's rest, and the variance `parts` of all subsets of the `rows`, on the
# product of their `rules`. Subsets are in the order of all_combinations() of FALSE and TRUE.
ref_grid_parts <- function(net, outputs, laws, rows, rules, blur) {
  sizes <- vapply(rules, function(rule) nrow(rule$logs), 1)
  points <- all_combinations(lapply(sizes, seq_len))
  sets <- ref_mean_sets(net, laws, nrow(points))
  for (i in seq_along(rows)) {
    sets[, net$entries[[rows[[i]]]]] <- rules[[i]]$logs[points[, i], ]
  }
  # Each pass works on the first dimension, and then makes it the last.
  values <- ref_rests(net, outputs, sets, blur)
  for (i in seq_along(rows)) {
    values <- t(expand_by_rule(rules[[i]], matrix(values, sizes[[i]])))
    sizes[[i]] <- ncol(values)
  }
  coefficients <- matrix(values, length(outputs))
  squares <- colSums(coefficients^2)
  for (size in sizes) {
    by_input <- matrix(squares, size)
    squares <- cbind(by_input[1, ], colSums(by_input[-1, , drop = FALSE]))
  }
  list(mean = coefficients[, 1], parts = replace(as.vector(squares), 1, 0))
}

# The errors are judged by a second pass, which is blurred, on the `rough_rules`.
ref_on_grid <- function(net, outputs, laws, rows, rules, rough_rules) {
  fine <- ref_grid_parts(net, outputs, laws, rows, rules, blur = FALSE)
  rough <- ref_grid_parts(net, outputs, laws, rows, rough_rules, blur = TRUE)
  variance <- sum(fine$parts)
  error <- 5 * sum(abs(rough$parts - fine$parts))
  subsets <- all_combinations(rep(list(c(FALSE, TRUE)), length(rows)))
  held <- function(group) rowSums(subsets[, rows %in% group, drop = FALSE])
  order <- held(rows)
  share <- function(weights) {
    new_figure(sum(weights * fine$parts) / variance, noise = error / variance)
  }
  mean_noise <- 5 * abs(rough$mean - fine$mean) + error / sqrt(variance)
  list(
    mean = new_figure(ref_offsets(net, outputs) + fine$mean, noise = mean_noise),
    variance = new_figure(variance, noise = error),
    closed = function(group) share(held(group) == order),
    total = function(group) share(held(group) > 0),
    shapley = function(row) share(held(row) / pmax(order, 1)),
    second_order = function(pair) share(held(pair) == 2 & order == 2),
    total_interaction = function(pair) share(held(pair) == 2),
    # The share that goes if each row's variance is explained to the share `learned[row]`.
    removed = function(learned) share(apply(subsets, 1, function(holds) prod(learned[rows[holds]])))
  )
}
