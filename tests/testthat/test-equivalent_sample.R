needs_engine()

# The equivalent sample size of each input, from its mean and its standard deviation.
ess_of <- function(res) {
  stats::setNames(res$value * (1 - res$value) / res$sd^2 - 1, paste(res$node, res$row))
}

test_that("a row sees the cases with its parents' levels, and at least one, whatever the query", {
  parents_of_y <- c(0.6, 0.4) * matrix(small_tables[[2]], 2, byrow = TRUE)
  expected <- pmax(15 * c(1, 0.6, 0.4, parents_of_y), 1)
  names(expected) <- paste(rep(c("A", "B", "Y"), c(1, 2, 6)), c(1, 1:2, 1:6))
  expect_equal(min(expected), 1)
  for (query in list(yes, bn_query(c(A = "a1"), yes), bn_query(yes, do = c(B = "b2")))) {
    ess <- ess_of(bn_sobol(small_fit(), query, NULL, equivalent_sample(15)))
    expect_relative(ess, expected[names(ess)], 1e-9)
  }
})

test_that("`n` may be named by node", {
  by_node <- c(equivalent_sample(c(B = 100, A = Inf)), dirichlet_rows(7))
  ess <- ess_of(expect_silent(bn_sobol(small_fit(), yes, NULL, by_node)))
  expect_equal(unname(ess[order(names(ess))]), c(60, 40, rep(7, 6)))
  expect_input_error(equivalent_sample(0), "`n` must be a positive number")
  expect_input_error(equivalent_sample(Inf), "name its node")
  expect_input_error(bn_sobol(small_fit(), yes, NULL, equivalent_sample(c(Z = 5))), "\"Z\"")
})

test_that("tied copies add up, also outside the query, and a gate's effect sees its cause alone", {
  step <- c(0.1, 0.8)
  tied <- bn_tie(binary_fit(list(NULL, 1, 2), list(0.4, step, step)), tables = c("X2", "X3"))
  ess <- ess_of(bn_sobol(tied, c(X2 = "yes"), NULL, equivalent_sample(100)))
  expect_equal(unname(ess[c("X2 1", "X2 2")]), c(60 + 62, 40 + 38))

  rows <- list(0.5, 0.3, 1 - 0.9 * c(1, 0.4, 0.3, 0.12))
  gated <- bn_noisy(binary_fit(list(NULL, NULL, 1:2), rows), "X3")
  ess <- ess_of(bn_sobol(gated, c(X3 = "yes"), NULL, equivalent_sample(100)))
  expect_equal(unname(ess[paste("X3", 1:3)]), c(35, 35, 15))
})

test_that("chances that do not fit the memory are refused with the reason", {
  # The intervention leaves the query one table, whose parents have the whole grid above them.
  query <- bn_query(c(X900 = "yes"), do = c(X899 = "yes", X870 = "no"))
  expect_error(
    bn_sobol(
      grid_fit(30),
      query,
      NULL,
      equivalent_sample(100),
      control = bn_control(max_memory = 0.01)
    ),
    "`equivalent_sample[(][)]` needs",
    class = "bngsa_error_too_large"
  )
})
