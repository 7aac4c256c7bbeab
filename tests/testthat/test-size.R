needs_engine()

test_that("a chain of 10,000 nodes works", {
  fit <- binary_fit(c(list(NULL), as.list(1:9999)), c(0.9, rep(list(c(1e-4, 1 - 1e-4)), 9999)))
  expect_equal(bn_probability(fit, c(X10000 = "yes")), 0.5 + 0.4 * (1 - 2e-4)^9999)
  res <- bn_sobol(fit, c(X10000 = "yes"), uncertainty = dirichlet_rows(20))
  expect_equal(nrow(res), 19999)
  expect_equal(res$sensitivity_value[res$node == "X1"], (1 - 2e-4)^9999)
  expect_equal(summary(res)$method, "exact")
})

test_that("2,000 findings of probability 1e-400 give the right answer", {
  fit <- binary_fit(c(list(NULL), rep(list(1), 2000)), c(0.3, rep(list(c(0.63, 0.6303)), 2000)))
  evidence <- stats::setNames(rep("yes", 2000), paste0("X", 2:2001))
  expected <- stats::plogis(stats::qlogis(0.3) + 2000 * log(0.6303 / 0.63))
  expect_equal(bn_probability(fit, c(X1 = "yes"), evidence), expected)
  withr::local_seed(1)
  res <- bn_sobol(fit, c(X1 = "yes"), evidence, dirichlet_rows(c(X1 = 20)))
  expect_equal(c(res$total, res$sensitivity_value), c(1, expected * (1 - expected) / 0.21))
  expect_lte(length(capture.output(res)), 14)
})

test_that("a table with 16 parents works", {
  count <- rowSums(expand.grid(rep(list(0:1), 16)))
  fit <- binary_fit(
    c(rep(list(NULL), 16), list(1:16)),
    c(rep(list(0.3), 16), list(0.1 + count / 20))
  )
  res <- bn_sobol(fit, c(X17 = "yes"), NULL, dirichlet_rows(20), "exact")
  # E[P(parents)^2] for each row, times its own variance, and then the parents' linear part.
  squares <- (0.09 + 0.01)^count * (0.49 + 0.01)^(16 - count)
  rows <- sum(squares * (0.1 + count / 20) * (0.9 - count / 20) / 21)
  expect_equal(sum(res$total[res$node == "X17"]), rows / (rows + 16 * 0.01 / 400))
})

test_that("what cannot fit is refused, with the memory needed and the setting", {
  fit <- grid_fit(40)
  for (verb in list(bn_sobol, bn_probability)) {
    expect_error(
      verb(fit, c(X1600 = "yes")),
      "needs about .* GiB.*max_memory",
      class = "bngsa_error_too_large"
    )
  }
})
