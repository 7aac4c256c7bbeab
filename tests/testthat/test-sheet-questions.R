needs_engine()

test_that("a decision's form asks only about inputs that could change the choice", {
  # X2 is 0.5 or so whatever X1 is, and the rare X1 = yes can shift it by 0.001 at most.
  fit <- binary_fit(list(NULL, 1), list(0.001, c(0.5, 0.6)))
  decide <- function(other) {
    withr::with_seed(1, bn_decide(fit, list(a = c(X2 = "yes"), b = other), dirichlet_rows(2000)))
  }
  res <- decide(0.49)
  expect_equal(nrow(res), 3)
  expect_equal(bn_sheet(res)$parameter, "P(X2 | X1 = no)")
  expect_input_error(bn_sheet(res[-1, ]), "no one input")
  expect_input_error(bn_sheet(decide(0.1)), "the choice is safe")
})

test_that("a form leaves out inputs that do not move the query", {
  # With X1 = yes ruled out, the row of X2 for it has no effect.
  fit <- binary_fit(list(NULL, 1), list(0, c(0.2, 0.6)))
  target <- c(X2 = "yes")
  expect_equal(bn_sheet(bn_sensitivity(fit, target))$parents, "X1 = no")
  # These queries need X1 = no, so the rows for X1 = yes have no part in them.
  fit <- binary_fit(list(NULL, 1, 1:2), list(0.3, c(0.2, 0.6), 1:4 / 5))
  queries <- list(a = ~ X1 == "no" & X3 == "yes", b = ~ X1 == "no" & X2 == "yes")
  for (res in list(
    bn_sobol(fit, queries$a),
    bn_sobol(fit, queries),
    bn_sensitivity(fit, queries)
  )) {
    expect_equal(sort(bn_sheet(res)$node), c("X1", "X2", "X3", "X3"))
  }
})

test_that("a form asks from the figures as they were computed", {
  res <- bn_sobol(chest_clinic, c(dysp = "yes"), NULL, error_factor(2))
  rounded <- res
  figures <- vapply(res, is.double, NA)
  rounded[figures] <- lapply(res[figures], round, 2)
  expect_true(any(rounded$total == 0 & res$total > 0))
  expect_identical(bn_sheet(rounded), bn_sheet(res))
  expect_identical(bn_sheet(rounded, all_levels = TRUE), bn_sheet(res, all_levels = TRUE))
})
