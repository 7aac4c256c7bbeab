needs_engine()

test_that("an infinite `ess` or a factor of 1 keeps a table from later statements", {
  expected <- bn_sobol(small_fit(), yes, NULL, error_factor(c(A = 2, Y = 2)))
  for (uncertainty in list(
    c(dirichlet_rows(c(B = Inf)), error_factor(2)),
    c(error_factor(c(B = 1)), error_factor(2)),
    error_factor(c(A = 2, B = 1, Y = 2))
  )) {
    res <- expect_silent(bn_sobol(small_fit(), yes, NULL, uncertainty))
    expect_equal(numbers(res), numbers(expected))
    expect_equal(summary(res)$unstated_share, 0)
    expect_equal(summary(res)$skipped$node, c("B", "B"))
    expect_match(summary(res)$skipped$reason, "states that it is certain")
    expect_equal(numbers(bn_plan(res, 50)), numbers(bn_plan(expected, 50)))
    expect_moments_of_draws(res)
  }
})

test_that("certainty reaches all copies of a tied table", {
  chain <- binary_fit(list(NULL, 1, 2), list(0.4, c(0.2, 0.7), c(0.2, 0.7)))
  tied <- bn_tie(chain, tables = c("X2", "X3"))
  res <- bn_sobol(tied, c(X3 = "yes"), NULL, c(dirichlet_rows(c(X3 = Inf)), dirichlet_rows(9)))
  expect_equal(res$node, "X1")
  expect_equal(summary(res)$variance, 0.5^4 * 0.4 * 0.6 / 10)
})

test_that("certainty must name its nodes, and leave something uncertain", {
  expect_input_error(dirichlet_rows(Inf), "c(node = Inf)")
  expect_input_error(error_factor(1), "c(node = 1)")
  expect_input_error(error_factor(c(A = Inf)), "or 1 for a certain table")
  expect_input_error(dirichlet_rows(c(A = -Inf)), "or Inf for a certain table")
  expect_error(
    bn_sobol(small_fit(), yes, NULL, dirichlet_rows(c(A = Inf))),
    class = "bngsa_error_no_variance"
  )
})
