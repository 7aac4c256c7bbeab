needs_engine()

coin <- binary_fit(list(NULL, NULL), list(0.5, 0.5))
heads <- bn_query(c(X1 = "yes"))

test_that("a uniform chance against a sure thing has the textbook's values", {
  set.seed(1)
  res <- bn_decide(coin, list(bet = heads, keep = 0.4), dirichlet_rows(2))
  found <- summary(res)
  expect_equal(c(res$evppi, found$evpi, bn_groups(res)$evppi), rep(0.08, 3), tolerance = 0.03)
  expect_equal(found$options$option, c("bet", "keep"))
  expect_equal(found$options$mean, c(0.5, 0.4))
  expect_equal(found$options$sd, c(sqrt(1 / 12), 0), tolerance = 0.02)
  expect_equal(found$options$p_best, c(0.6, 0.4), tolerance = 0.02)
  expect_equal(as.data.frame(found)[c("best", "safe")], data.frame(best = "bet", safe = FALSE))
  expect_equal(colMeans(bn_draws(res, 4000)), c(bet = 0.5, keep = 0.4), tolerance = 0.03)
  expect_equal(bn_sheet(res)$node, "X1")
})

test_that("a group is worth what its inputs are together", {
  set.seed(1)
  res <- bn_decide(coin, list(a = c(X1 = "yes"), b = ~ X2 == "yes"), dirichlet_rows(2))
  expect_equal(res$evppi, c(1, 1) / 8, tolerance = 0.04)
  expect_equal(bn_groups(res, list(both = res$parameter))$evppi, 1 / 6, tolerance = 0.04)
})

test_that("an option that always wins gives zeros, and says that the choice is safe", {
  for (evidence in list(NULL, c(B = "b1"))) {
    options <- list(a = bn_query(yes), b = bn_query(yes) + 0.01)
    res <- expect_silent(bn_decide(small_fit(), options, error_factor(), evidence))
    expect_equal(summary(res)$evpi, 0)
    expect_every(res$evppi == 0)
    expect_every(bn_groups(res)$evppi == 0)
    expect_match(paste(trimws(capture.output(res)), collapse = " "), "The choice is safe")
  }
})

test_that("several cases give a decision for each, under any uncertainty", {
  act <- function(level) bn_query(yes, do = c(A = level))
  options <- list(first = act("a1"), second = act("a2"))
  run <- function(...) withr::with_seed(1, bn_decide(small_fit(), options, ...))
  res <- run(dirichlet_rows(20), data.frame(B = c("b1", "b2"), row.names = c("x", "y")))
  expect_equal(summary(res)$best, c("first", "second"))
  expect_relative(
    summary(res)$evpi[[2]],
    summary(run(dirichlet_rows(20), c(B = "b2")))$evpi,
    tolerance = 0.1
  )
  expect_equal(bn_groups(res)$query, c("x", "y"))
  expect_equal(
    summary(run(beta_entries()))$options$mean,
    unname(bn_probability(small_fit(), options))
  )
})

test_that("options that make no choice are refused", {
  rows <- dirichlet_rows(2)
  expect_input_error(bn_decide(coin, list(a = heads), rows), "two or more")
  expect_input_error(bn_decide(coin, list(heads, 1), rows), "a name of its own")
  expect_input_error(bn_decide(coin, list(a = 1, b = 2), rows), "plain numbers")
  expect_input_error(bn_decide(coin, list(a = "X1", b = 2), rows), "whole node")
  expect_input_error(bn_decide(coin, list(a = heads, b = NA_real_), rows), "finite number")
  expect_input_error(bn_decide(coin, list(a = heads, b = 2)), "`uncertainty` is missing")
})

test_that("a report bounds a study by the EVPI, which two tables can reach together", {
  # Neither root alone can lift the product of the two from 0.25 over 0.5.
  both <- binary_fit(list(NULL, NULL), list(0.5, 0.5))
  options <- list(act = c(X1 = "yes", X2 = "yes"), wait = 0.5)
  res <- withr::with_seed(1, bn_decide(both, options, dirichlet_rows(2)))
  expect_equal(bn_groups(res)$evppi, c(0, 0))
  # For uniform p and q, the mean of max(p q - 1/2, 0).
  evpi <- 1 / 16 + log(2) / 8 - 1 / 8
  expect_relative(bn_groups(res, list(both = res$parameter))$evppi, evpi, 0.1)
  text <- report_text(res, withr::local_tempdir(), follow_up_of(res, "bn_report"))
  bound <- paste("none is worth more than the EVPI,", format_number(summary(res)$evpi))
  expect_match(text, escape_markdown(bound), fixed = TRUE, all = FALSE)
  expect_match(text, "any one table alone", all = FALSE)
  expect_false(any(grepl("more than that", text)))
})
