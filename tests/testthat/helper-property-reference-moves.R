# The reference for one entry that moves. An `entry` is a `row` of the net and a `level`. Its new
# values are given as log-odds, so that both ends of its range keep their digits.

# These log-odds stand for an end of the range in a limit. 1e-100 is far below any product of the
# entries of a net, and leaves room for the complex step.
nearly_the_end <- 230
complex_step <- 1e-20
# What falls under this size at nearly the end goes to 0, and what passes its inverse has no bound.
vanishing <- 1e-50

# The log-odds at which a curve is searched. Its bends are about 1 wide on this scale, and lie
# within the odds of two of the rarest entries.
curve_grid <- c(-nearly_the_end, seq(-60, 60, 0.5), nearly_the_end)

entry_log_odds <- function(net, entry) {
  values <- net$rows[[entry$row]]
  log_odds <- log(values[[entry$level]]) - log(sum(values[-entry$level]))
  within_ends(log_odds)
}

within_ends <- function(log_odds) {
  pmin(pmax(log_odds, -nearly_the_end), nearly_the_end)
}

# The logarithms (values, levels) of a row whose other entries covary proportionally.
ref_covaried <- function(values, level, log_entry, log_rest) {
  others <- values[-level]
  shares <- proportions(if (any(others > 0)) others else others + 1)
  logs <- matrix(log_entry, length(log_entry), length(values))
  logs[, -level] <- outer(log_rest, log(shares), "+")
  logs
}

ref_moved_sets <- function(net, entry, log_odds, sets = ref_fit_sets(net, length(log_odds))) {
  sets[, net$entries[[entry$row]]] <- ref_covaried(
    net$rows[[entry$row]],
    entry$level,
    ref_log_logistic(log_odds),
    ref_log_logistic(-log_odds)
  )
  sets
}

# The derivative of an output by the entry, at each of `log_odds`: its `value` and its `noise`.
ref_slopes <- function(net, output, entry, log_odds = entry_log_odds(net, entry)) {
  sets <- ref_moved_sets(net, entry, complex(real = log_odds, imaginary = complex_step))
  step <- complex_step * stats::dlogis(log_odds)
  slopes <- function(blur) Im(ref_output(net, output, sets, blur)$rest) / step
  value <- slopes(blur = FALSE)
  # An entry of 0 or 1 stands at nearly the end, where a slope of 0 is not quite 0.
  list(value = value, noise = ref_noise(value, function() slopes(blur = TRUE)) + vanishing)
}

# The output's limit as the entry goes to 0 (`side` -1) or to 1 (`side` 1). It is infinite if it
# still changes beyond nearly the end.
ref_limit <- function(net, output, entry, side) {
  near <- ref_values(net, output, ref_moved_sets(net, entry, side * nearly_the_end * c(1, 2)))
  first <- near$value[[1]]
  second <- near$value[[2]]
  diverges <- abs(second) > 1.5 * abs(first) + 1
  if (diverges) {
    return(list(value = sign(second) * Inf, noise = 0))
  }
  vanishes <- abs(second) < vanishing * abs(first)
  list(value = if (vanishes) 0 else first, noise = near$noise[[1]])
}

# The Chan-Darwiche distance of the row and the Kullback-Leibler divergence of the joint, from the
# fit to each of `sets`.
ref_distances <- function(net, row, sets) {
  fit <- ref_fit_sets(net, nrow(sets))
  log_ratios <- (sets - fit)[, net$entries[[row]], drop = FALSE]
  log_ratios[is.nan(log_ratios)] <- 0
  old <- ref_joint(net, fit)
  parts <- ifelse(old == -Inf, 0, exp(old) * (old - ref_joint(net, sets)))
  list(
    cd_distance = apply(log_ratios, 1, max) - apply(log_ratios, 1, min),
    kl_divergence = rowSums(parts)
  )
}

# Every entry that can move.
all_entries <- function(net) {
  rows <- net$used[lengths(net$rows[net$used]) > 1]
  sizes <- lengths(net$rows[rows])
  Map(function(row, level) list(row = row, level = level), rep(rows, sizes), sequence(sizes))
}
