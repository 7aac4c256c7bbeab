needs_engine()

test_that("a rare event is lognormal, with its value as median", {
  fit <- binary_fit(list(NULL), list(1e-15))
  res <- expect_silent(bn_sobol(fit, c(X1 = "yes"), uncertainty = error_factor(3)))
  sigma <- log(3) / stats::qnorm(0.95)
  expect_equal(summary(res)$mean / 1e-15, exp(sigma^2 / 2))
  expect_equal(res$sd / 1e-15, sqrt(expm1(sigma^2) * exp(sigma^2)))
  draws <- withr::with_seed(1, bn_draws(res, 20000))
  expect_equal(
    quantile(draws * 1e15, c(0.05, 0.5, 0.95), names = FALSE),
    3^(-1:1),
    tolerance = 0.03
  )
})

test_that("only rows that hold a 1 are left out, and they are counted apart", {
  res <- bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = error_factor())
  expect_output(print(res), "12 inputs used, 4 rows certain")
  expect_equal(summary(res)$skipped$node, rep("either", 4))
})

test_that("every method and follow-up takes it, or says why not", {
  withr::local_seed(1)
  run <- function(...) bn_sobol(small_fit(), yes, NULL, error_factor(c(A = 4, B = 2, Y = 3)), ...)
  exact <- run(shapley = TRUE)
  sampled <- run("sampling", TRUE)
  expect_lt(max(abs(sampled$total - exact$total[match(sampled$parameter, exact$parameter)])), 0.005)
  expect_equal(bn_groups(exact, list(all = exact$parameter))$first_order, 1)
  expect_moments_of_draws(exact)
  expect_relative(
    bn_interactions(sampled)$second_order[[1]],
    bn_interactions(exact)$second_order[[1]],
    tolerance = 0.15
  )
  expect_input_error(run("tt"), "single entries")
})

test_that("a faulty factor is named", {
  for (factor in list(1, 0.5, 1e7, "2", c(2, 3), c(A = 0.5), NA)) {
    expect_input_error(error_factor(factor), "`factor` must be")
  }
  expect_input_error(bn_sobol(small_fit(), yes, NULL, error_factor(c(A = 2, a = 3))), "twice")
})
