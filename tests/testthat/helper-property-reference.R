# The reference of the property test: the value of a query, from the enumerated joint distribution.
# It shares no code with the package.
#
# `sets` is a matrix with a line for each parameter set, which holds the logarithm of every entry of
# `net$rows`. Probabilities are only ever added, so each keeps its digits however small it is. The
# logarithms may be complex, which gives derivatives by the complex-step method.
#
# With `blur`, each sum is disturbed by about ten times its rounding error. How far that moves a
# figure shows how many digits any computation in doubles can be asked for.
blur_size <- 2e-15

ref_fit_sets <- function(net, count = 1) {
  logs <- log(unlist(net$rows))
  matrix(logs, count, length(logs), byrow = TRUE)
}

# log(rowSums(exp(logs))), without underflow.
ref_log_sum <- function(logs) {
  if (ncol(logs) < 2) {
    return(if (ncol(logs)) logs[, 1] else rep(-Inf, nrow(logs)))
  }
  sizes <- Re(logs)
  largest <- sizes[cbind(seq_len(nrow(logs)), max.col(sizes, "first"))]
  largest[largest == -Inf] <- 0
  largest + log(rowSums(exp(logs - largest)))
}

# log(1 / (1 + exp(-x))), which keeps its digits at both ends.
ref_log_logistic <- function(x) {
  real <- stats::plogis(Re(x), log.p = TRUE)
  if (is.complex(x)) complex(real = real, imaginary = Im(x) * stats::plogis(-Re(x))) else real
}

ref_blurred <- function(x, size = blur_size) {
  disturb <- function(part) part * (1 + size * stats::rnorm(length(part)))
  x[] <- if (is.complex(x)) {
    complex(real = disturb(Re(x)), imaginary = disturb(Im(x)))
  } else {
    disturb(x)
  }
  x
}

# A gate's table (sets, entries). The node takes the highest of the levels that the leak and the
# causes draw.
ref_gate_table <- function(net, node, sets) {
  gate <- net$gates[[node]]
  ranks <- order(gate$order)
  pairs <- all_combinations(list(seq_along(ranks), seq_along(ranks)))
  highest <- gate$order[pmax(ranks[pairs[, 1]], ranks[pairs[, 2]])]
  maximum_of <- function(first, second) {
    joint <- first[, pairs[, 1], drop = FALSE] + second[, pairs[, 2], drop = FALSE]
    by_column(seq_along(ranks), function(level) {
      ref_log_sum(joint[, highest == level, drop = FALSE])
    })
  }
  by_column(gate_effects(net, node), function(effects) {
    rows <- lapply(net$entries[c(gate$leak, effects)], function(at) sets[, at, drop = FALSE])
    Reduce(maximum_of, rows)
  })
}

by_column <- function(x, f, ...) {
  do.call(cbind, lapply(x, f, ...))
}

# The log probability (sets, states) of the `states` at these positions, without the tables of the
# nodes that are `cut`.
ref_joint <- function(net, sets, states = seq_len(nrow(net$states)), cut = NULL) {
  joint <- matrix(0, nrow(sets), length(states))
  for (node in setdiff(seq_along(net$levels), cut)) {
    columns_before <- net$column[[node]][states] - 1
    in_table <- columns_before * length(net$levels[[node]]) + net$states[states, node]
    joint <- joint +
      if (is.null(net$gates[[node]])) {
        sets[, unlist(net$entries[net$source[[node]]])[in_table], drop = FALSE]
      } else {
        ref_gate_table(net, node, sets)[, in_table, drop = FALSE]
      }
  }
  joint
}

# The log probability (sets, classes) of each of `classes` together with a term's evidence. `class`
# has one value for each state.
ref_masses <- function(net, term, sets, class, classes, blur = FALSE) {
  states <- which(term$weights > 0)
  log_weights <- rep(log(term$weights[states]), each = nrow(sets))
  joint <- ref_joint(net, sets, states, term$cut) + log_weights
  if (blur) {
    joint <- ref_blurred(joint) + blur_size * stats::rnorm(length(joint))
  }
  by_column(classes, function(value) ref_log_sum(joint[, class[states] == value, drop = FALSE]))
}

# A *number* of the reference is `offset + rest`, so that 1 - 1e-20 keeps its digits. The offset is
# the target's likeliest value at the fit, or with `by_set` in each set. A number that cannot be
# negative has its `log`, and a probability has `log_complement`.
ref_term <- function(net, term, sets, blur, by_set) {
  is_event <- is.logical(term$values)
  values <- if (is_event) c(1, 0) else unique(term$values)
  masses <- ref_masses(net, term, sets, term$values, values, blur)
  deciding <- if (by_set) masses else ref_masses(net, term, ref_fit_sets(net), term$values, values)
  offset <- values[max.col(deciding, "first")]
  log_chances <- by_column(seq_along(values), function(i) {
    ref_log_logistic(masses[, i] - ref_log_sum(masses[, -i, drop = FALSE]))
  })
  gaps <- outer(-rep_len(offset, nrow(sets)), values, "+")
  rest <- rowSums(exp(log_chances) * gaps)
  number <- list(offset = offset, rest = if (blur) ref_blurred(rest) else rest)
  if (is_event) {
    number$log <- log_chances[, 1]
    number$log_complement <- log_chances[, 2]
  }
  number
}

ref_number <- function(x) {
  if (is.list(x)) x else list(offset = x, rest = 0, log = if (x >= 0) log(x))
}

ref_from_log <- function(log) {
  list(offset = 0, rest = exp(log), log = log)
}

# The arithmetic of queries, on those numbers and plain ones.
ref_arithmetic <- list(
  `(` = identity,
  `+` = function(a, b) {
    a <- ref_number(a)
    b <- ref_number(b)
    list(offset = a$offset + b$offset, rest = a$rest + b$rest)
  },
  `-` = function(a, b) {
    is_complement <- identical(a, 1)
    a <- ref_number(a)
    b <- ref_number(b)
    log <- if (is_complement) b$log_complement
    list(offset = a$offset - b$offset, rest = a$rest - b$rest, log = log)
  },
  `*` = function(a, b) {
    if (is.list(a)) {
      ref_from_log(a[["log"]] + b[["log"]])
    } else {
      list(offset = a * b$offset, rest = a * b$rest)
    }
  },
  `/` = function(a, b) ref_from_log(a[["log"]] - b[["log"]]),
  log = function(a) list(offset = 0, rest = a[["log"]])
)

# An `output` is an `expression` in named `terms`. Gives its `offset`, and its `rest` for each set.
ref_output <- function(net, output, sets, blur = FALSE, by_set = FALSE) {
  terms <- lapply(output$terms, function(term) ref_term(net, term, sets, blur, by_set))
  number <- ref_number(eval(output$expression, c(terms, ref_arithmetic), emptyenv()))
  rest <- rep_len(number$rest, nrow(sets))
  list(offset = number$offset, rest = if (blur) ref_blurred(rest) else rest)
}

# The `rest` (sets, outputs) of several outputs.
ref_rests <- function(net, outputs, sets, blur = FALSE) {
  by_column(outputs, function(output) ref_output(net, output, sets, blur)$rest)
}

ref_offsets <- function(net, outputs) {
  vapply(outputs, function(output) ref_output(net, output, ref_fit_sets(net))$offset, 1)
}

# One output's `value` for each set, which is not finite where it is undefined, and its `noise`.
ref_values <- function(net, output, sets = ref_fit_sets(net)) {
  values <- function(blur) {
    number <- ref_output(net, output, sets, blur, by_set = TRUE)
    number$offset + number$rest
  }
  value <- values(blur = FALSE)
  noise <- ref_noise(value, function() values(blur = TRUE))
  list(value = value, noise = noise + 10 * blur_size * abs(value))
}

# A bound on the rounding error of `plain`. Of three disturbances, all are under a fiftieth of their
# usual size four times in a million, and the true error is a tenth of that size.
ref_noise <- function(plain, blurred) {
  20 * pmax(abs(blurred() - plain), abs(blurred() - plain), abs(blurred() - plain))
}

# The kind of error that the outputs deserve at the fit, or NULL if they have values.
ref_refusal <- function(net, outputs) {
  sets <- ref_fit_sets(net)
  is_impossible <- function(term) {
    ref_masses(net, term, sets, rep(TRUE, nrow(net$states)), TRUE) == -Inf
  }
  terms <- do.call(c, lapply(unname(outputs), `[[`, "terms"))
  if (any(vapply(terms, is_impossible, NA))) {
    "evidence"
  } else if (!all(is.finite(ref_rests(net, outputs, sets)))) {
    "input"
  }
}
