# Checks of the verbs that follow each entry's curve.

# Curves are searched for this many entries of a query. Slopes and ends are held for all.
most_curves <- 6

# A weighted sum has plain curves, so half of the queries are of the other forms.
curved_forms <- function() {
  if (happens(0.5)) forms_that_are(linear = FALSE)
}

try_sensitivity <- function(trial) {
  net <- trial$net
  question <- draw_for(trial, list(forms = curved_forms()))
  outcome <- run_verb(trial, "bn_sensitivity", question)
  entries <- all_entries(net)
  answers <- answers_by_level(trial, outcome, question, may_be_empty = TRUE)
  for (answer in pick_some(answers, 2)) {
    output <- answer$outputs[[1]]
    lines <- as.data.frame(answer$lines)
    places <- lines_of_entries(trial, lines)
    hold_descending(lines$sensitivity_value, "sensitivity_value")
    for (i in seq_along(entries)) {
      hold_slope_and_ends(
        trial,
        output,
        entries[[i]],
        if (!is.na(places[[i]])) lines[places[[i]], ]
      )
    }
    for (i in pick_some(which(!is.na(places)), most_curves)) {
      hold_bends(trial, output, entries[[i]], lines[places[[i]], ])
    }
  }
}

hold_descending <- function(x, what) {
  hold_true(all(diff(x) <= index_tolerance * abs(x[-1])), "The lines are not sorted by", what)
}

# An entry without a `line` must leave the query as it is.
hold_slope_and_ends <- function(trial, output, entry, line) {
  net <- trial$net
  label <- describe_entry(net, entry)
  slope <- ref_slopes(net, output, entry)
  if (is.null(line)) {
    return(hold(trial, paste("The slope of the unlisted", label), 0, slope))
  }
  hold(trial, paste("derivative of", label), line$derivative, slope)
  hold_true(line$sensitivity_value == abs(line$derivative), "The two slopes of", label, "differ.")
  hold(trial, paste("at_zero of", label), line$at_zero, ref_limit(net, output, entry, -1))
  hold(trial, paste("at_one of", label), line$at_one, ref_limit(net, output, entry, 1))
}

hold_bends <- function(trial, output, entry, line) {
  net <- trial$net
  here <- entry_log_odds(net, entry)
  grid <- c(here, curve_grid)
  slopes <- ref_slopes(net, output, entry, grid)
  sizes <- abs(slopes$value)
  # Where the evidence vanishes at an end, slopes near it are noise. Those within the range of the
  # entries that are drawn count with their noise, and those beyond only if they stand clear of it.
  counts <- abs(grid) < 30 | sizes > 10 * slopes$noise | grid == here
  least <- max(0, sizes - slopes$noise)
  most <- max((sizes + slopes$noise)[counts])
  # A peak between two points of the grid is under a fifth higher. A huge slope has no bound.
  is_within <- line$max_derivative >= min(least * (1 - 1e-4), 1 / vanishing) &&
    (line$max_derivative <= 1.2 * most || least > 1 / vanishing)
  hold_true(
    is_within,
    sprintf(
      "max_derivative of %s is %g, and the reference has",
      line$parameter,
      line$max_derivative
    ),
    sprintf("%g to %g.", least, most)
  )
  if (abs(here) < nearly_the_end) {
    step <- 1e-4
    near <- ref_slopes(net, output, entry, here + c(-step, step))
    width <- 2 * step * stats::dlogis(here)
    second <- new_figure(diff(near$value) / width, noise = 10 * sum(near$noise) / width)
    what <- paste("second_derivative of", line$parameter)
    # It may be missing where it is lost to rounding.
    is_lost <- is.na(line$second_derivative) && second$noise > abs(second$value)
    if (!is_lost) {
      hold(trial, what, line$second_derivative, second, relative = 1e-4)
    }
  }
}

# Where on the grid a curve is clearly `above` 0 or clearly `below` it.
clear_signs <- function(curve) {
  list(above = which(curve$value > curve$noise), below = which(curve$value < -curve$noise))
}

try_tune <- function(trial) {
  net <- trial$net
  question <- draw_for(trial, list(forms = curved_forms(), targets = c("event", "expected_value")))
  entries <- all_entries(net)
  # A goal that one entry reaches, or at times one that may be out of reach.
  moved <- ref_moved_sets(net, pick(entries), stats::rnorm(1, sd = pick(c(1, 10))))
  reached <- ref_values(net, question$members[[1]][[1]], moved)$value
  goal <- if (is.finite(reached) && happens(0.6)) reached else pick(c(0.37, 0.999, 5, 5))
  outcome <- run_verb(trial, "bn_tune", question, to = goal)
  if (inherits(outcome$error, "bngsa_error_input") && is_out_of_range(question, goal)) {
    return()
  }
  for (answer in answers_by_level(trial, outcome, question, may_be_empty = TRUE)) {
    lines <- as.data.frame(answer$lines)
    places <- lines_of_entries(trial, lines)
    for (i in union(which(!is.na(places)), pick_some(seq_along(entries), most_curves))) {
      line <- if (!is.na(places[[i]])) lines[places[[i]], ]
      hold_tuning(trial, answer$outputs[[1]], entries[[i]], line, goal)
    }
  }
}

is_out_of_range <- function(question, goal) {
  any(vapply(question$members, FUN.VALUE = NA, function(outputs) {
    values <- outputs[[1]]$terms[[1]]$values
    ends <- if (is.logical(values)) 0:1 else range(values)
    is.name(outputs[[1]]$expression) && (goal < ends[[1]] || goal > ends[[2]])
  }))
}

# The log-odds of the doubles next to `x`, between which the exact solution lies.
log_odds_around <- function(x) {
  margin <- exact_tolerance * min(x, 1 - x) + .Machine$double.eps * x
  within_ends(stats::qlogis(pmin(x + c(-margin, margin), 1)))
}

hold_tuning <- function(trial, output, entry, line, goal) {
  net <- trial$net
  gaps_at <- function(log_odds) {
    curve <- ref_values(net, output, ref_moved_sets(net, entry, log_odds))
    # The package takes a relative gap under 1e-12 as none.
    new_figure(curve$value - goal, noise = curve$noise + 1e-11 * abs(goal) + vanishing)
  }
  here <- entry_log_odds(net, entry)
  # No solution lies nearer than the one that is given, in value or in log-odds.
  grid <- c(here, curve_grid)
  if (!is.null(line)) {
    around <- log_odds_around(line$new_value)
    signs <- clear_signs(gaps_at(around))
    hold_true(lengths(signs) < 2, line$parameter, "at", line$new_value, "misses the goal.")
    distance <- function(log_odds) abs(stats::plogis(log_odds) - stats::plogis(here))
    is_nearer <- abs(grid - here) < min(abs(around - here)) & distance(grid) < min(distance(around))
    grid <- c(here, grid[is_nearer])
    if (all(abs(around) < 15)) {
      sets <- ref_moved_sets(net, entry, stats::qlogis(line$new_value))
      hold_distances(trial, line$parameter, line, ref_distances(net, entry$row, sets), 1e-8)
    }
  }
  crosses <- all(lengths(clear_signs(gaps_at(grid))) > 0)
  hold_true(!crosses, "A solution for", describe_entry(net, entry), "is missed, or a nearer one.")
  note_state(trial, "held")
}

try_admissible <- function(trial) {
  net <- trial$net
  question <- draw_for(trial, list(forms = "term", targets = "whole_node"))
  outcome <- run_verb(trial, "bn_admissible", question)
  refusals <- refusals_at_fit(net, question$members)
  entries <- all_entries(net)
  for (answer in answered_members(
    trial,
    outcome,
    question$members,
    refusals,
    may_be_empty = TRUE
  )) {
    lines <- as.data.frame(answer$lines)
    places <- lines_of_entries(trial, lines)
    for (i in pick_some(seq_along(entries), 2 * most_curves)) {
      range <- if (is.na(places[[i]])) c(0, 1) else unlist(lines[places[[i]], c("lower", "upper")])
      hold_admissible(trial, answer$outputs, entries[[i]], range)
    }
  }
}

# The level on top leads inside the range, and a rival draws level at each end that is not 0 or 1.
hold_admissible <- function(trial, outputs, entry, range) {
  net <- trial$net
  tie <- 1e-10
  chances <- function(sets) sweep(ref_rests(net, outputs, sets), 2, ref_offsets(net, outputs), "+")
  at_fit <- chances(ref_fit_sets(net))
  best <- which(at_fit >= max(at_fit) - tie)
  if (length(best) > 1) {
    return(note_state(trial, "beyond"))
  }
  leads_at <- function(log_odds) {
    moved <- chances(ref_moved_sets(net, entry, log_odds))
    moved[, best] - apply(cbind(0, moved[, -best, drop = FALSE]), 1, max)
  }
  what <- paste("The range", toString(range), "of", describe_entry(net, entry))
  lower <- log_odds_around(range[[1]])
  upper <- log_odds_around(range[[2]])
  inside <- curve_grid[curve_grid > lower[[2]] & curve_grid < upper[[1]]]
  hold_true(leads_at(c(entry_log_odds(net, entry), inside)) > -tie, what, "is too wide.")
  for (end in list(lower, upper)[c(range[[1]] > 0, range[[2]] < 1)]) {
    leads <- leads_at(end)
    hold_true(min(leads) < tie && max(leads) > -tie, what, "does not end at a change.")
  }
  note_state(trial, "held")
}
