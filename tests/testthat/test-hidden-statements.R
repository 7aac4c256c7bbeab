needs_engine()

run <- function(..., fit = small_fit(), target = yes) bn_sobol(fit, target, NULL, c(...))
lines_on <- function(node, row, ess = 30) elicited(data.frame(node = node, row = row, ess = ess))
cases <- expand.grid(rev(small_levels))
joint <- mapply(cases$A, cases$B, cases$Y, FUN = function(a, b, y) {
  bn_probability(small_fit(), c(A = as.character(a), B = as.character(b), Y = as.character(y)))
})
counted_data <- function(...) dirichlet_posterior(cases, weights = 500 * joint, ...)

chain <- binary_fit(list(NULL, 1, 2), list(0.4, c(0.2, 0.7), c(0.2, 0.7)))
tied <- bn_tie(chain, tables = c("X2", "X3"))
run_tied <- function(...) run(..., fit = tied, target = c(X3 = "yes"))

test_that("an expert's line that is hidden is named, and not counted", {
  expert <- lines_on(c("A", "B", "Y"), 1)
  res <- expect_caveat(run(dirichlet_rows(c(B = 5)), expert), "order", "Line 2 of .* no effect")
  expect_match(summary(res)$uncertainty, "elicited on 2 lines")
  res <- expect_caveat(run(counted_data(), expert), "order", "Lines 1, 2, 3 of")
  expect_match(summary(res)$uncertainty, "elicited on 0 lines")
  res <- expect_caveat(run(lines_on("Y", 1, 9), expert), "order", "Line 3 .* in statement 2")
  expect_match(summary(res)$uncertainty, "on 1 line; otherwise .* on 2 lines")
})

test_that("a named node or a whole statement that is hidden is named", {
  named <- error_factor(c(A = 2, B = 3))
  expect_caveat(run(dirichlet_rows(c(B = 5)), named), "order", "no effect on \"B\":")
  expect_caveat(run(lines_on("B", 1:2), named), "order", "no effect on \"B\":")
  expect_caveat(run(named, counted_data(nodes = c("B", "Y"))), "order", "no effect on \"B\":")
  expect_caveat(run(lines_on("A", 1), counted_data(nodes = "A")), "order", "no effect on \"A\":")
  expect_caveat(run(counted_data(), error_factor(2)), "order", "Statement 2 .* has no effect:")
  expect_caveat(run(error_factor(2), dirichlet_rows(5)), "order", "after a rule for all rows")
  expect_caveat(run(beta_entries(), counted_data()), "order", "after a rule for all rows")
  expect_warning(
    bn_findings(small_fit(), "Y", NULL, c(named, named)),
    class = "bngsa_warning_order"
  )
})

test_that("statements meet through a tie", {
  expect_caveat(
    run_tied(error_factor(c(X2 = 2)), dirichlet_rows(c(X3 = 5))),
    "order",
    "\"X3\".*tied"
  )
  res <- expect_caveat(run_tied(lines_on("X2", 1), lines_on("X3", 1:2)), "order", "Line 1 of")
  expect_match(summary(res)$uncertainty, "on 1 line; otherwise .* on 1 line")
  res <- expect_caveat(run_tied(lines_on(c("X2", "X3"), 1)), "order", "Line 2 of .* tied")
  expect_match(summary(res)$uncertainty, "on 1 line")
})

test_that("the rows that a gate implies leave nothing for its node", {
  gate <- binary_fit(list(NULL, NULL, 1:2), list(0.4, 0.3, 1 - 0.9 * c(1, 0.5, 0.4, 0.2)))
  run_gate <- function(rows) {
    stated <- c(lines_on("X3", rows), error_factor(c(X3 = 2)))
    run(stated, fit = bn_noisy(gate, "X3"), target = c(X3 = "yes"))
  }
  expect_caveat(run_gate(1:3), "order", "no effect on \"X3\"")
  expect_silent(run_gate(2:3))
})

test_that("the intended orders have no caveat", {
  expert <- lines_on(c("A", "B"), 1)
  expect_silent(run(expert, counted_data()))
  expect_silent(run(expert, counted_data(nodes = c("A", "B")), error_factor(2)))
  expect_silent(run(expert, dirichlet_rows(c(B = 5)), beta_entries()))
  expect_silent(run(dirichlet_rows(c(B = 5)), counted_data()))
  expect_silent(run(beta_entries(), error_factor(2)))
  expect_silent(run_tied(dirichlet_rows(c(X2 = 50, X3 = 50))))
  rare <- set_entries(small_fit(), "A", 1:2, c(0.99, 0.01))
  expect_true("A" %in% expect_silent(run(beta_entries(), lines_on("A", 1), fit = rare))$node)
  twice <- expect_silent(run(lines_on("A", c(1, 1))))
  expect_match(summary(twice)$uncertainty, "on 1 line")
})
