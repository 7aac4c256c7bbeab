# `helper-property-run.R` describes this test, and `make test-long` runs more of it.
needs_engine()

test_that("random combinations of features agree with the enumerated joint", {
  one_round <- sum(vapply(verb_checks, `[[`, 1, "turns"))
  outcomes <- lapply(seq_len(one_round), run_combination, seed = 1)
  for (outcome in outcomes) {
    expect(outcome$state != "failed", describe_combination(outcome))
  }
  expect_setequal(vapply(outcomes, `[[`, "", "verb"), names(verb_checks))
  expect_identical(pooled_faults(outcomes), character())
})

# The net [A][B|A], and the log of P(B = b2) under do(A = a2), over that under do(A = a1).
log_risk_ratio <- function() {
  net <- with_states(with_new_tables(list(
    levels = list(A = c("a1", "a2"), B = c("b1", "b2")),
    parents = list(integer(), 1L),
    gates = list(NULL, NULL)
  )))
  target <- list(code = c(B = "b2"), values = list(state_labels(net, 2) == "b2"))
  conditions <- list(a = at_level(net, 1, "a2", "do"), b = at_level(net, 1, "a1", "do"))
  list(net = net, outputs = new_drawn_query(quote(log(a / b)), target, conditions)$outputs)
}

test_that("the reference has the closed form of a log ratio of Betas with small shapes", {
  withr::local_seed(1)
  example <- log_risk_ratio()
  laws <- list(NULL, dirichlet_law(c(30, 0.05)), dirichlet_law(c(0.25, 0.1)))
  means <- digamma(c(0.05, 0.1)) - digamma(c(30.05, 0.35))
  variances <- trigamma(c(0.05, 0.1)) - trigamma(c(30.05, 0.35))
  share <- variances[[1]] / sum(variances)

  quadrature <- ref_decomposition(example$net, example$outputs, laws)
  expect_relative(quadrature$mean$value, diff(means), 1e-5)
  expect_relative(quadrature$variance$value, sum(variances), 1e-5)
  expect_relative(quadrature$total(2)$value, share, 1e-5)

  sampled <- ref_by_monte_carlo(example$net, example$outputs, laws, 2:3, 20000)
  for (index in list(sampled$closed(2), sampled$total(2), sampled$shapley(2))) {
    expect_lt(index$se, 0.02)
    expect_lt(abs(index$value - share), 4 * index$se)
  }
})

test_that("a comparison fails on a wrong figure, on NaN and on nothing", {
  trial <- new.env()
  for (wrong in list(1.1e-12, 0, NaN, NA, Inf, NULL)) {
    expect_error(hold(trial, "It", wrong, new_figure(1e-12)), class = "property_fault")
  }
  expect_error(hold(trial, "It", 0.57, new_figure(0.5), se = 0.01), class = "property_fault")
  hold(trial, "It", 0.53, new_figure(0.5), se = 0.01)
  expect_identical(trial$states, "held")
})

test_that("a run fails if it shows little, or if its standard errors are off", {
  errors <- stats::qnorm(stats::ppoints(200))
  expect_null(calibration_faults(errors))
  expect_match(calibration_faults(2 * errors), "too small")
  expect_match(calibration_faults(errors / 3), "too large")
  outcomes <- lapply(rep(c("held", "excused"), c(28, 12)), function(state) list(state = state))
  expect_match(pooled_faults(outcomes), "12 combinations are excused")
})
