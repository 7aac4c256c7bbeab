needs_engine()

# X1 -> X2 -> X3 and X1 -> X4, with X5 apart. X2 is as as.bn.fit() leaves a node with a finding.
parents <- list(NULL, 1, 2, 1, NULL)
absorbed <- binary_fit(parents, list(0.7, c(1, 1), c(0.2, 0.6), c(0.3, 0.8), 0.4))
above <- c(X4 = "yes")

test_that("the advice for a gRain network keeps its findings", {
  expect_input_error(bn_sobol(structure(list(), class = "grain"), yes), "Pass them as `evidence`")
})

test_that("an absorbed finding gets a caveat in every verb", {
  stated <- dirichlet_rows(20)
  entries <- c("P(X1 = yes)", "P(X4 = yes | X1 = yes)")
  calls <- rlang::exprs(
    bn_probability(absorbed, above),
    bn_probability(absorbed, "X2"),
    bn_probability(absorbed, above, data.frame(X5 = c("no", "yes"))),
    bn_probability(absorbed, bn_query(c(X5 = "yes")) - bn_query(above)),
    bn_sensitivity(absorbed, above),
    bn_tune(absorbed, above, 0.5),
    bn_admissible(absorbed, "X4"),
    bn_curve(absorbed, above, "X1", "yes"),
    bn_surface(absorbed, above, entries),
    bn_sobol(absorbed, above, NULL, stated),
    bn_sobol(absorbed, above, c(X2 = "yes"), stated),
    bn_decide(absorbed, list(act = above, wait = 0.6), stated),
    bn_findings(absorbed, "X4"),
    bn_arcs(absorbed)
  )
  for (call in calls) {
    expect_warning(eval(call), "\"X2\" is certain to be \"yes\"", class = "bngsa_warning_findings")
  }
  res <- despite("findings", bn_sobol(absorbed, above, NULL, stated))
  expect_match(result_record(bn_groups(res))$caveats[[1]]$advice, "as `evidence`", all = FALSE)
})

test_that("a constant node that cannot bear on the query has no caveat", {
  expect_silent(bn_sensitivity(absorbed, c(X5 = "yes")))
  expect_silent(bn_sensitivity(absorbed, c(X3 = "yes")))
  expect_silent(bn_sensitivity(absorbed, above, c(X1 = "yes")))
  expect_silent(bn_findings(absorbed, "X5"))
  copy <- set_entries(absorbed, "X2", 1:4, c(1, 0, 0, 1))
  expect_silent(bn_sensitivity(copy, above))
  expect_silent(bn_sensitivity(set_entries(copy, "X1", 1:2, c(0, 1)), above))
})

test_that("a node that is constant in the data too is no finding", {
  fit <- binary_fit(list(NULL, 1), list(0.5, c(0, 0)))
  cases <- data.frame(X1 = rep(c("no", "yes"), 20), X2 = "no")
  expect_silent(bn_sobol(fit, c(X1 = "yes"), NULL, dirichlet_posterior(cases)))
  cases$X2[[1]] <- "yes"
  expect_caveat(bn_sobol(fit, c(X1 = "yes"), NULL, dirichlet_posterior(cases)), "findings", "X2")
})

with_root <- function(row) {
  levels <- list(A = c("a", "b", "c"), Y = c("no", "yes"))
  make_fit(levels, list(NULL, 1), list(row, c(0.9, 0.1, 0.5, 0.5, 0.2, 0.8)))
}
cases <- expand.grid(Y = c("no", "yes"), A = c("a", "b", "c"))
from_counts <- function(fit, root_counts, ...) {
  weights <- rep(root_counts, each = 2) * c(0.9, 0.1, 0.5, 0.5, 0.2, 0.8)
  bn_sobol(fit, yes, NULL, dirichlet_posterior(cases, weights = weights, ...))
}

expect_kept <- function(fit) {
  res <- expect_caveat(from_counts(fit, c(600, 100, 300)), "data", "\"A\" at some of its levels")
  testthat::expect_length(summary(res)$caveats, 1)
  testthat::expect_false("A" %in% res$node)
  testthat::expect_equal(summary(res)$mean, mean((c(60, 50) + 1 / 6) / (c(600, 100) + 1 / 3)))
}

test_that("an intervention on several levels stays", {
  expect_kept(with_root(c(0.5, 0.5, 0)))
  skip_if_not_installed("bnlearn")
  tables <- lapply(unclass(with_root(c(0.6, 0.1, 0.3))), .subset2, "prob")
  fit <- bnlearn::custom.fit(bnlearn::model2network("[A][Y|A]"), tables)
  expect_kept(bnlearn::mutilated(fit, list(A = c("a", "b"))))
})

test_that("a level without cases, or a misfit, is no intervention", {
  expect_true("A" %in% expect_silent(from_counts(with_root(c(0.5, 0.5, 0)), c(50, 50, 0)))$node)
  res <- expect_caveat(from_counts(with_root(c(0.8, 0.2, 0)), c(600, 100, 300)), "misfit", "\"A\"")
  expect_true("A" %in% res$node)
  expect_false(any(grepl("intervention", summary(res)$caveats)))
})

test_that("an intervention that rules out no level gets the way to keep it", {
  uniform <- with_root(rep(1 / 3, 3))
  expect_caveat(from_counts(uniform, c(600, 100, 300)), "misfit", "leave it out of `nodes`")
  expect_false("A" %in% expect_silent(from_counts(uniform, c(600, 100, 300), nodes = "Y"))$node)
})
