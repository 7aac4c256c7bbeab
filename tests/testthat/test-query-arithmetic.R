one <- bn_query(c(A = "a1"))
other <- bn_query(c(A = "a2"))

test_that("a function that a query does not take gives our error, with the way out", {
  calls <- alist(
    "`bn_decide()`" = max(one, other),
    "`bn_decide()`" = min(one, 1),
    "`bn_decide()`" = sort(one),
    "Write it out" = sum(one, other),
    "Write it out" = mean(one),
    "Write it out" = one^2,
    "write a formula" = any(one),
    "write a formula" = one | other,
    "their difference" = ifelse(one > 0.5, 1, 0),
    "their difference" = pmax(0, one),
    "their difference" = bn_query(one >= other),
    "`list(a = one, b = other)`" = c(one, other),
    "no number until" = ifelse(TRUE, one, other),
    "no number until" = ifelse(one, 1, 0),
    "no number until" = stats::sd(one),
    "no number until" = as.integer(one),
    "`bn_draws()`" = sqrt(one),
    "`bn_draws()`" = round(one, 2),
    "`bn_draws()`" = Re(one),
    "`bn_draws()`" = stats::median(one),
    "`bn_draws()`" = stats::quantile(one, 0.5),
    "`base` must be" = log(one, other),
    "`base` must be" = log(one, -1)
  )
  for (line in seq_along(calls)) {
    expect_input_error(eval(calls[[line]]), names(calls)[[line]])
  }
})

test_that("an expected value must be wrapped before any arithmetic", {
  cost <- expected_value("A", c(a1 = 1, a2 = 5))
  expect_input_error(2 * cost, "Wrap a target")
  expect_input_error(one - cost, "Wrap a target")
  expect_input_error(log(cost), "Wrap a target")
  expect_input_error(max(cost), "not with `max`")
})

test_that("a query that c() took apart is noticed", {
  expect_input_error(bn_probability(small_fit(), c(list(a = one), b = other)), "took apart")
  expect_input_error(bn_probability(small_fit(), c(yes, other)), "took apart")
})
