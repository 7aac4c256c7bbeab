# The check of bn_decide().

try_decide <- function(trial) {
  net <- trial$net
  uncertainty <- draw_uncertainty(net, query_free_statements())
  laws <- uncertainty$laws(NULL)
  options <- draw_options(trial, laws)
  trial$features <- c(trial$features, uncertainty$features)
  goal <- pick(c("max", "min"))
  outcome <- run_verb(
    trial,
    "bn_decide",
    list(target = options$code),
    uncertainty = uncertainty$code,
    goal = goal,
    control = quote(bn_control(tolerance = 0.03, threads = 1)),
    warnings = c(uncertainty$warnings, "precision")
  )
  outputs <- options$outputs
  at_fit <- ref_refusal(net, outputs)
  probe <- if (is.null(at_fit)) ref_probe(net, outputs, laws)
  refusal <- new_refusal(c(at_fit, if (!length(probe$moving)) "no_variance")[1], length(at_fit) > 0)
  for (answer in answered_members(trial, outcome, list(outputs), list(refusal))) {
    if ("precision" %in% outcome$warnings) {
      return(note_state(trial, "excused"))
    }
    hold_decision(trial, answer, laws, probe, sign = if (goal == "max") 1 else -1)
  }
}

# Two queries and a number, shifted to about the same mean, so that the choice is at stake.
draw_options <- function(trial, laws) {
  net <- trial$net
  roles <- draw_roles(net)
  sets <- ref_drawn_sets(net, laws, 20)
  allowed <- list(
    forms = c("term", "difference", "weighted_sum"),
    targets = c("event", "expected_value")
  )
  options <- lapply(c(act = 1, `wait and see` = 2)[seq_len(pick(1:2))], function(i) {
    query <- draw_query(net, roles, allowed)
    trial$features <- c(trial$features, query$features)
    output <- query$outputs[[1]]
    mean <- mean(ref_values(net, output, sets)$value)
    shift <- if (is.finite(mean)) signif(1.001 * mean, 9) else 0
    output$expression <- call("-", output$expression, shift)
    list(code = call("-", query$code, shift), output = output)
  })
  options$nothing <- list(code = 0, output = list(expression = 0, terms = list()))
  list(
    code = as.call(c(quote(list), lapply(options, `[[`, "code"))),
    outputs = lapply(options, `[[`, "output")
  )
}

mean_figure <- function(x, noise) {
  new_figure(mean(x), stats::sd(x) / sqrt(length(x)), noise)
}

row_maxima <- function(x) {
  x[cbind(seq_len(nrow(x)), max.col(x, "first"))]
}

# With a `sign` of -1 the smallest option is best, so the reference takes their negatives.
hold_decision <- function(trial, answer, laws, probe, sign) {
  net <- trial$net
  outputs <- answer$outputs
  options_at <- function(sets) {
    sign * sweep(ref_rests(net, outputs, sets), 2, ref_offsets(net, outputs), "+")
  }
  entries <- entries_of_lines(trial, answer$lines, function(row) is.null(laws[[row]]$level))
  figures <- run_or_fault(trial, quote(summary(res)))
  count <- 20000
  values <- options_at(ref_drawn_sets(net, laws, count))
  noise <- max(vapply(outputs, function(output) ref_values(net, output)$noise, 1))
  spread <- max(apply(values, 2, stats::sd))
  shapes <- vapply(laws[probe$moving], `[[`, 1, "least_shape")
  if (spread < 1000 * noise || any(shapes < least_shape_reached)) {
    return(note_state(trial, "beyond"))
  }
  # What a draw as rare as the reference's could add to a mean.
  slack <- noise + 10 * max(apply(values, 2, function(x) diff(range(x)))) / count
  options <- figures$options[match(names(outputs), figures$options$option), ]
  options$mean <- sign * options$mean
  for (i in seq_along(outputs)) {
    what <- paste("The mean of", names(outputs)[[i]])
    hold(trial, what, options$mean[[i]], mean_figure(values[, i], slack), options$mean_se[[i]])
  }
  best <- match(figures$best, names(outputs))
  hold_true(options$mean[[best]] >= options$mean - noise, "The best option has not the best mean.")
  # Where two means are close, either may be taken as best, which moves every gain by their gap.
  slack <- slack + max(colMeans(values)) - mean(values[, best])
  evpi <- mean_figure(row_maxima(values) - values[, best], slack)
  hold(trial, "evpi", figures$evpi, evpi, figures$evpi_se)
  for (i in unique(c(1, pick(seq_along(entries))))) {
    line <- as.data.frame(answer$lines)[i, ]
    evppi <- ref_evppi(net, options_at, laws, entries[[i]]$row, best, probe$linear)
    hold(trial, paste("evppi of", line$parameter), line$evppi, evppi, line$evppi_se, slack)
  }
  hold_decision_plan(trial, laws, options_at, best, probe$linear, slack)
}

# The gain over the `best` option from knowing one row. If the options are `linear`, the other rows
# stand at their means. Otherwise each value of the row gets two inner samples: choosing and scoring
# on the same one gains too much, and scoring on the other too little.
ref_evppi <- function(net, options_at, laws, row, best, linear) {
  if (is.null(laws[[row]])) {
    return(new_figure(0))
  }
  outer_count <- if (linear) 20000 else 600
  inner_count <- if (linear) 1 else 30
  known <- laws[[row]]$draw(outer_count)
  value <- rep(seq_len(outer_count), inner_count)
  leads_given_row <- function() {
    sets <- if (linear) {
      ref_mean_sets(net, laws, outer_count)
    } else {
      ref_drawn_sets(net, laws, length(value))
    }
    sets[, net$entries[[row]]] <- known[value, ]
    means <- rowsum(options_at(sets), value) / inner_count
    means - means[, best]
  }
  first <- leads_given_row()
  second <- if (linear) first else leads_given_row()
  too_much <- row_maxima((first + second) / 2)
  too_little <- second[cbind(seq_len(outer_count), max.col(first, "first"))]
  mean_figure((too_much + too_little) / 2, noise = abs(mean(too_much - too_little)) / 2)
}
