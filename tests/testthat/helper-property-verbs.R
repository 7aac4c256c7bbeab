# The verbs of the property test. Each `check` takes a trial, which has a `net` and its `fit`, draws
# the rest, and calls fault() if the package is wrong. Of every round of combinations, a verb has
# `turns`.
verb_checks <- list(
  probability = list(turns = 2, check = function(trial) try_probability(trial)),
  sensitivity = list(turns = 4, check = function(trial) try_sensitivity(trial)),
  tune = list(turns = 3, check = function(trial) try_tune(trial)),
  admissible = list(turns = 2, check = function(trial) try_admissible(trial)),
  curve = list(turns = 2, check = function(trial) try_curve(trial)),
  surface = list(turns = 1, check = function(trial) try_surface(trial)),
  arcs = list(turns = 1, check = function(trial) try_arcs(trial)),
  sobol = list(turns = 4, check = function(trial) try_sobol(trial)),
  sobol_exact = list(turns = 2, check = function(trial) try_sobol(trial, "exact")),
  sobol_sampling = list(turns = 2, check = function(trial) try_sobol(trial, "sampling")),
  sobol_at_the_ends = list(turns = 2, check = function(trial) try_sobol_at_the_ends(trial)),
  groups = list(turns = 3, check = function(trial) try_groups(trial)),
  interactions = list(turns = 2, check = function(trial) try_interactions(trial)),
  draws = list(turns = 2, check = function(trial) try_draws(trial)),
  plan = list(turns = 2, check = function(trial) try_plan(trial)),
  sheet = list(turns = 2, check = function(trial) try_sheet(trial)),
  findings = list(turns = 2, check = function(trial) try_findings(trial)),
  observe = list(turns = 1, check = function(trial) try_observe(trial)),
  decide = list(turns = 2, check = function(trial) try_decide(trial))
)

# Draw a question, and keep its features.
draw_for <- function(trial, allowed = list()) {
  net <- trial$net
  question <- draw_telling(function() draw_question(net, allowed), function(question) {
    any(vapply(question$members, can_move, NA, net))
  })
  trial$features <- c(trial$features, question$features)
  question
}

# On a small net, one draw in three is impossible, undefined or constant. Most are drawn again.
draw_telling <- function(draw, is_telling) {
  repeat {
    drawn <- draw()
    if (happens(0.15) || is_telling(drawn)) {
      return(drawn)
    }
  }
}

can_move <- function(outputs, net) {
  laws <- lapply(net$rows, function(row) if (can_vary(row)) dirichlet_law(row))
  is.null(ref_refusal(net, outputs)) && length(ref_probe(net, outputs, laws)$moving) > 0
}

# Run `res <- verb(fit, target, ..., evidence = )`. Arguments that are NULL are left out.
run_verb <- function(trial, verb, question, ..., warnings = NULL) {
  arguments <- Filter(Negate(is.null), list(question$target, ..., evidence = question$evidence))
  call <- as.call(c(as.name(verb), quote(fit), arguments))
  run_code(
    trial,
    bquote(res <- .(call)),
    c("query", warnings),
    draws = !is.null(arguments[["uncertainty"]])
  )
}

# The cap keeps a run that will not converge to about a second.
sampling_control <- function() {
  bquote(bn_control(tolerance = .(sampling_tolerance), max_samples = 2^16, threads = 1))
}
