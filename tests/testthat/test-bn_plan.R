needs_engine()

res <- bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = dirichlet_rows(20))

test_that("one row's plan is the textbook's", {
  one <- bn_sobol(binary_fit(list(NULL), list(0.3)), c(X1 = "yes"), NULL, dirichlet_rows(10))
  plan <- bn_plan(one, 30.5)
  expect_named(plan, c("parameter", "node", "level", "parents", "row", "value", "n"))
  expect_equal(plan$n, 30)
  expect_equal(summary(plan)$variance, 0.21 / 11)
  expect_equal(summary(plan)$expected_variance, 0.21 / 11 * 10 / 40)
  expect_true(summary(plan)$exact)
  expect_false(any(grepl("approximate", capture.output(plan))))
})

test_that("costs count against the budget, and Inf or a dropped line rules an input out", {
  plan <- bn_plan(res, 500, c(bronc = 3, dysp = Inf))
  expect_equal(sum(plan$n * ifelse(plan$node == "bronc", 3, 1)), 500)
  expect_equal(plan$n, round(plan$n))
  expect_equal(plan$n[plan$node == "dysp"], rep(0, 4))
  without <- bn_plan(res[res$node != "dysp", ], 500, c(bronc = 3))
  expect_equal(summary(without)$expected_variance, summary(plan)$expected_variance)
  expect_output(print(without), "Only 8 of the 12 inputs")
  expect_equal(bn_plan(res, 30, 0.1)$n, bn_plan(res, 300)$n)
})

test_that("a plan says when it is approximate, and keeps the caveats", {
  factor <- bn_plan(bn_sobol(small_fit(), yes, NULL, error_factor()), 50)
  expect_output(print(factor), "approximate: some inputs")
  set.seed(1)
  sampled <- bn_plan(bn_sobol(small_fit(), c(A = "a1"), yes, dirichlet_rows(20)), 50)
  expect_output(print(sampled), "approximate: it rests on sampled")
  expect_false(summary(sampled)$exact)
  expect_lt(summary(sampled)$expected_variance_se, summary(sampled)$expected_variance / 20)
  skipping <- despite("skipped", bn_sobol(chest_clinic, c(lung = "yes")))
  expect_match(summary(skipping)$caveats, "skips 1 row")
  expect_equal(summary(bn_plan(skipping, 10))$caveats, summary(skipping)$caveats)
})

test_that("sets, whole nodes and ties are planned for", {
  both <- bn_sobol(chest_clinic, list(a = c(dysp = "yes"), b = "xray"), NULL, dirichlet_rows(20))
  plans <- bn_plan(both, 100)
  expect_equal(plans[plans$query == "a", ]$n, bn_plan(res, 100)$n)
  expect_equal(summary(plans)$observations, c(100, 100))
  chain <- binary_fit(list(NULL, 1, 2), list(0.5, c(0.1, 0.8), c(0.1, 0.8)))
  tied <- bn_sobol(bn_tie(chain, c("X2", "X3")), c(X3 = "yes"), NULL, dirichlet_rows(20))
  expect_equal(bn_plan(tied, 40, c(X3 = Inf))$n, c(40, 0, 0))
  expect_input_error(bn_plan(tied, 40, c(X2 = 1, X3 = 2)), "different costs")
})

test_that("a budget or a cost that makes no plan is refused", {
  expect_input_error(bn_plan(res, 0), "`n` must be a positive number")
  expect_input_error(bn_plan(res, 3, 5), "the cheapest costs 5")
  expect_input_error(bn_plan(res, 3, c(bronc = -1)), "`cost`")
  expect_input_error(bn_plan(res, 3, c(bronk = 1)), "bronk")
  expect_input_error(bn_plan(res[res$node == "dysp", ], 3, c(dysp = Inf)), "rules them out")
  expect_input_error(bn_plan(bn_groups(res), 3), "`bn_sobol()`")
})
