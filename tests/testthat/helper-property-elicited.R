# An expert's table, as a statement of the property test.

# Each form of an expert's line gives its `cells` for an entry of a row, and the `law` they mean.
line_forms <- list(
  uniform = function(values, level) {
    range <- range_around(values[[level]])
    list(cells = range, law = entry_law(values, level, c(1, 1), range$lower, range$upper))
  },
  pert = function(values, level) {
    range <- range_around(values[[level]])
    best <- values[[level]]
    shapes <- 1 + 4 * c(best - range$lower, range$upper - best) / (range$upper - range$lower)
    law <- entry_law(values, level, shapes, range$lower, range$upper)
    list(cells = c(range, best = best), law = law)
  },
  interval = function(values, level) interval_line(values, level, with_best = FALSE),
  interval_and_best = function(values, level) interval_line(values, level, with_best = TRUE),
  sd = function(values, level) {
    rest <- sum(values[-level])
    sd <- pick(c(0.1, 0.9)) * min(values[[level]], rest)
    shapes <- beta_by_moments(values[[level]], rest, sd^2)
    list(cells = list(sd = sd), law = entry_law(values, level, shapes))
  },
  mean_and_sd = function(values, level) {
    mean <- stats::runif(1, 0.2, 0.8)
    shapes <- beta_by_moments(mean, 1 - mean, 0.1^2)
    list(cells = list(mean = mean, sd = 0.1), law = entry_law(values, level, shapes))
  },
  shapes = function(values, level) {
    shapes <- pick_some(c(least_shape_drawn, 0.1, 0.5, 2, 30), 2)
    cells <- list(shape1 = shapes[[1]], shape2 = shapes[[2]])
    list(cells = cells, law = entry_law(values, level, shapes))
  },
  ess = function(values, level) {
    ess <- draw_ess(values)
    list(cells = list(ess = ess), law = dirichlet_law(ess * values))
  },
  error_factor = function(values, level) {
    list(cells = list(error_factor = 3), law = error_factor_law(values, 3))
  }
)

range_around <- function(value) {
  room <- min(value, 1 - value)
  list(lower = value - room * stats::runif(1), upper = value + room * stats::runif(1))
}

# The Beta is drawn first and its quantiles are stated, so the reference needs no fitting.
interval_line <- function(values, level, with_best) {
  mean <- min(max(values[[level]], 1e-6), 0.9)
  shapes <- pick(c(1.5, 10)) * c(mean, 1 - mean) / min(mean, 1 - mean)
  confidence <- pick(c(0.5, 0.9))
  quantile <- function(p) stats::qbeta(p, shapes[[1]], shapes[[2]])
  outside <- (1 - confidence) / 2
  cells <- list(lower = quantile(outside), upper = quantile(1 - outside), confidence = confidence)
  cells$best <- if (with_best) quantile(0.5)
  list(cells = cells, law = entry_law(values, level, shapes))
}

draw_elicited <- function(net) {
  rows <- pick_some(Filter(function(row) can_vary(net$rows[[row]]), net$used), pick(2:5))
  if (!length(rows)) {
    return(statement_forms$error_factor$draw(net))
  }
  row_key <- pick(c("row", "parents"))
  lines <- lapply(rows, function(row) {
    level <- pick(which(net$rows[[row]] > 0))
    keys <- draw_keys(net, list(row = row, level = level))
    line <- pick(line_forms)(net$rows[[row]], level)
    line$cells <- c(keys[c("node", "level", row_key)], line$cells)
    line
  })
  cells <- lapply(lines, `[[`, "cells")
  columns <- lapply(stats::setNames(nm = unique(unlist(lapply(cells, names)))), function(name) {
    unlist(lapply(cells, function(line) if (name %in% names(line)) line[[name]] else NA))
  })
  law <- function(row, outputs) lines[[match(row, rows)]]$law
  list(code = bquote(elicited(list2DF(.(columns)))), rows = rows, law = law, leaves_rest = TRUE)
}
