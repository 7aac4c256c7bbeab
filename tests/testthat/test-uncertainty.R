needs_engine()

expert <- elicited(data.frame(node = "B", level = "b2", row = 2, sd = 0.03))
cases <- data.frame(A = rep(c("a1", "a2"), c(59, 39)))
run <- function(...) bn_sobol(small_fit(), yes, uncertainty = c(...))

test_that("each row takes the first statement that covers it", {
  res <- expect_silent(run(
    expert,
    NULL,
    c(dirichlet_posterior(cases, 2, nodes = "A"), dirichlet_rows(c(B = 24))),
    error_factor(2)
  ))
  sd <- function(res, node) res$sd[res$node == node][order(res$row[res$node == node])]
  expect_equal(c(sd(res, "A"), sd(res, "B")), c(sqrt(0.24 / 101), sqrt(0.16 / 25), 0.03))
  expect_length(sd(res, "Y"), 6)
  expect_equal(sd(res, "Y"), sd(run(error_factor(2)), "Y"))
  expect_output(print(res), "1 line; otherwise rows of A")
})

test_that("rows that no statement covers are certain, and their share is printed", {
  slopes <- bn_sensitivity(small_fit(), yes)
  squares <- tapply(slopes$sensitivity_value^2, paste(slopes$node, slopes$row), max)
  res <- expect_silent(run(expert))
  expect_equal(summary(res)$unstated_share, 1 - squares[["B 2"]] / sum(squares))
  expect_output(print(res), "without a stated uncertainty hold")
})

test_that("a rule for all rows that hides an expert gets a caveat", {
  res <- expect_caveat(run(error_factor(2), expert), "order", "Statement 2 .* last")
  expect_equal(numbers(res), numbers(run(error_factor(2))))
})

test_that("tt takes a mixture of single entries", {
  mixed <- c(expert, beta_entries(0.01))
  found <- lapply(c("tt", "exact"), function(x) bn_sobol(small_fit(), yes, NULL, mixed, x)$total)
  expect_equal(found[[1]], found[[2]])
})

test_that("what is no statement is refused", {
  expect_input_error(c(expert, 2), "must come from")
  expect_input_error(bn_sobol(small_fit(), yes, NULL, list(expert, expert)), "with `c()`")
})
