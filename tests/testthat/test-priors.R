needs_engine()

# A has two levels, and B three. Y follows B.
levels <- list(A = yn, B = c("low", "mid", "high"), Y = yn)
tables <- list(c(0.3, 0.7), c(0.2, 0.5, 0.3, 0.6, 0.3, 0.1), c(0.1, 0.9, 0.4, 0.6, 0.8, 0.2))
chain <- make_fit(levels, list(NULL, 1, 2), tables)

analyse <- function(uncertainty, fit = chain, ...) bn_sobol(fit, yes, NULL, uncertainty, ...)
moments <- function(res) unlist(summary(res)[c("mean", "variance")])

# A trial of B among those with A.
trial <- function(counts, prior, a = "yes", ...) {
  data <- data.frame(A = a, B = levels$B, n = counts)
  data_posterior(data, weights = "n", nodes = "B", prior = prior, ...)
}

# The mean and the variance of P(B = level | do(A = a)), which is one entry.
entry_moments <- function(uncertainty, level = "low", a = "yes", fit = chain) {
  query <- bn_query(c(B = level), do = c(A = a))
  unname(moments(bn_sobol(fit, query, NULL, uncertainty)))
}

beta_moments <- function(shape, total) {
  c(shape / total, shape * (total - shape) / (total^2 * (total + 1)))
}

expert <- function(...) elicited(data.frame(node = "B", level = "low", parents = "A = yes", ...))

cases <- withr::with_seed(1, {
  a <- sample(yn, 300, TRUE, tables[[1]])
  b <- vapply(match(a, yn), function(row) sample(3, 1, prob = matrix(tables[[2]], 3)[, row]), 1L)
  y <- ifelse(stats::runif(300) < c(0.1, 0.4, 0.8)[b], "yes", "no")
  data.frame(A = a, B = levels$B[b], Y = y)
})

test_that("data_posterior() is dirichlet_posterior() for tables, and needs data for a bn.fit", {
  expect_identical(analyse(data_posterior(cases, 2)), analyse(dirichlet_posterior(cases, 2)))
  expect_input_error(analyse(data_posterior()), "does not hold the cases")
  expect_input_error(data_posterior(weights = "n"), "without `data`")
  expect_input_error(dirichlet_posterior(NULL), "must be a data frame")
  expect_input_error(data_posterior(cases, prior = 2), "`prior` must come from")
})

test_that("a Dirichlet row and a Beta entry are updated exactly", {
  counts <- c(9, 12, 4)
  expect_relative(entry_moments(trial(counts, dirichlet_rows(10))), beta_moments(11, 35), 1e-9)
  beta <- trial(counts, expert(shape1 = 3, shape2 = 8))
  expect_relative(entry_moments(beta), beta_moments(12, 36), 1e-9)
  expect_relative(entry_moments(beta, "mid")[[1]], 24 / 36 * 5 / 8, 1e-9)
  res <- expect_silent(analyse(trial(counts, c(expert(shape1 = 3, shape2 = 8), dirichlet_rows(9)))))
  expect_no_match(summary(res)$uncertainty, "replaced|flat")
  expect_match(
    summary(res)$uncertainty,
    "25 cases update the rows of B in the prior [[]as elicited"
  )
})

test_that("another law is replaced by its mean and weight, and the heading says so", {
  before <- vapply(levels$B, entry_moments, c(0, 0), uncertainty = error_factor(3))
  weight <- sum(before[1, ] * (1 - before[1, ])) / sum(before[2, ]) - 1
  updated <- trial(c(9, 12, 4), error_factor(3))
  expected <- beta_moments(weight * before[[1, 1]] + 9, weight + 25)
  expect_relative(entry_moments(updated), expected, 1e-9)
  res <- expect_silent(analyse(updated))
  expect_match(
    summary(res)$uncertainty,
    "in rows of B with new cases, .* replaced by the Dirichlet"
  )

  # The uniform law from 0.1 to 0.4 has the mean 1/4, and the variance 3/400, so the weight 24.
  ranged <- trial(c(9, 12, 4), c(expert(lower = 0.1, upper = 0.4), dirichlet_rows(9)))
  expect_relative(entry_moments(ranged), beta_moments(6 + 9, 24 + 25), 1e-9)
  expect_match(summary(analyse(ranged))$uncertainty, "replaced")
  unmet <- trial(c(9, 4, 1), c(expert(lower = 0.1, upper = 0.4), dirichlet_rows(9)), a = "no")
  expect_no_match(summary(analyse(unmet))$uncertainty, "replaced")
})

test_that("rows with no new case, and tables outside `nodes`, keep their law", {
  prior <- c(error_factor(c(B = 3, A = 2)), beta_entries(0.01))
  before <- analyse(prior)
  after <- analyse(trial(c(9, 12, 4), prior))
  kept <- setdiff(before$parameter, before$parameter[before$parents == "A = yes"])
  expect_length(kept, 5)
  expect_equal(after$sd[match(kept, after$parameter)], before$sd[match(kept, before$parameter)])
  expect_relative(
    entry_moments(trial(c(9, 12, 4), prior), a = "no"),
    entry_moments(prior, a = "no"),
    1e-12
  )
})

test_that("rows that the prior does not cover start flat, and earlier statements come first", {
  partial <- trial(c(9, 12, 4), error_factor(c(A = 2)), iss = 6)
  expect_relative(entry_moments(partial), beta_moments(10, 28), 1e-9)
  expect_match(partial$description, "starts flat, with imaginary sample size 6")
  first <- c(expert(shape1 = 3, shape2 = 8), trial(c(9, 12, 4), dirichlet_rows(10)))
  expect_relative(entry_moments(first)[[1]], 3 / 11, 1e-9)
})

test_that("two updates in a row equal one with all the data", {
  gaps <- replace(cases, "B", list(replace(cases$B, seq(1, 300, 7), NA)))
  priors <- list(NULL, equivalent_sample(50), c(expert(lower = 0.1, upper = 0.4), error_factor(2)))
  for (prior in c(priors, list(beta_entries(0.01)))) {
    for (missing in c("drop", "expected")) {
      update <- function(lines, prior) {
        data_posterior(gaps[lines, ], missing = missing, prior = prior)
      }
      in_turn <- despite("data", analyse(update(4:300, update(1:3, prior))))
      at_once <- despite("data", analyse(update(1:300, prior)))
      expect_relative(moments(in_turn), moments(at_once), 1e-9)
      expect_relative(in_turn$total, at_once$total, 1e-9)
    }
  }
})

test_that("a trial may move the posterior off the fit, but not contradict its prior", {
  expect_silent(analyse(trial(c(500, 300, 200), dirichlet_rows(5))))
  expect_caveat(
    analyse(trial(c(500, 300, 200), dirichlet_rows(500))),
    "misfit",
    "contradict the prior in \"B\": it expects P[(]B = low . A = yes[)] to be 0.2, and 1,000 cases"
  )
  # An entry's law holds the proportions of the rest certain, unless a later statement frees them.
  beta <- c(expert(shape1 = 2, shape2 = 8), dirichlet_rows(c(B = Inf)), dirichlet_rows(9))
  expect_caveat(analyse(trial(c(200, 100, 700), beta)), "misfit", "B = high")
  certain <- c(dirichlet_rows(c(B = Inf)), dirichlet_rows(9))
  expect_false("B" %in% expect_silent(analyse(trial(c(22, 47, 31), certain)))$node)
  expect_caveat(analyse(trial(c(70, 20, 10), certain)), "misfit", "contradict the prior")
})

test_that("cases that the prior rules out are named", {
  zero <- set_entries(chain, "B", 1:3, c(0, 0.6, 0.4))
  updated <- trial(c(5, 12, 8), dirichlet_rows(10))
  expect_caveat(analyse(updated, zero), "misfit", "5 cases, where .*B = low.*those cases alone")
  learned <- despite("misfit", entry_moments(updated, fit = zero))
  expect_relative(learned, beta_moments(5, 35), 1e-9)
  expect_silent(analyse(trial(c(0, 12, 8), dirichlet_rows(10)), zero))

  sure <- set_entries(chain, "B", 1:3, c(0, 1, 0))
  res <- expect_caveat(analyse(trial(c(1, 30, 0), error_factor(2)), sure), "misfit", "stays 0")
  expect_false("A = yes" %in% res$parents)
  expect_silent(analyse(trial(c(0, 30, 0), error_factor(2)), sure))
})

test_that("data that a posterior in the prior holds already get a caveat", {
  first <- data_posterior(cases[1:150, ], prior = dirichlet_rows(5))
  expect_silent(analyse(data_posterior(cases[151:300, ], prior = first)))
  for (again in list(cases[150:1, ], table(cases[1:150, ]), cases)) {
    expect_caveat(analyse(data_posterior(again, prior = first)), "data", "count twice")
  }
  second <- data_posterior(cases[151:300, ], prior = c(expert(sd = 0.1), first))
  expect_caveat(analyse(data_posterior(cases[1:150, ], prior = second)), "data", "count twice")
})

test_that("the prior keeps its own caveats and errors, with their lines", {
  lines <- data.frame(node = "Y", level = "yes", parents = c("B = mid", "B = low"))
  far <- elicited(cbind(lines, lower = c(0.3, 0.85), upper = c(0.5, 0.95)))
  nested <- function(prior) {
    inner <- data_posterior(cases[1:20, ], nodes = "A", prior = c(dirichlet_rows(c(A = 5)), prior))
    c(expert(sd = 0.05), trial(c(5, 12, 8), c(inner, dirichlet_rows(c(B = 10))), a = "yes"))
  }
  expect_caveat(analyse(nested(far)), "elicited", "In `prior`: Line 2.*B = low")
  wide <- elicited(cbind(lines, sd = c(0.1, 0.45)))
  expect_input_error(analyse(nested(wide)), "Line 2")
  hidden <- trial(c(5, 12, 8), c(error_factor(2), expert(sd = 0.05)))
  expect_caveat(analyse(hidden), "order", "In `prior`: Statement 2")
})

test_that("a prior hides later statements, and earlier ones hide its lines", {
  on_a <- elicited(data.frame(node = "A", level = "yes", sd = 0.05))
  counts <- c(5, 12, 8)
  expect_caveat(analyse(c(trial(counts, error_factor(2)), on_a)), "order", "in statement 2, has no")
  expect_silent(analyse(c(on_a, trial(counts, error_factor(2)))))
  expect_silent(analyse(c(trial(counts, dirichlet_rows(c(B = 10))), on_a, error_factor(2))))
  inner <- trial(counts, c(on_a, error_factor(2)))
  for (posterior in list(inner, trial(c(6, 3, 1), inner, a = "no"))) {
    expect_caveat(analyse(c(error_factor(c(A = 3)), posterior)), "order", "In `prior`: Line 1")
  }
})

test_that("a pool and an entry whose rest varies are priors too", {
  answers <- function(shape1) {
    data.frame(node = "B", level = "low", parents = "A = yes", shape1 = shape1, shape2 = 8)
  }
  pool <- c(elicited(list(Ann = answers(2), Bob = answers(5))), dirichlet_rows(20))
  before <- vapply(levels$B, entry_moments, c(0, 0), uncertainty = pool)
  weight <- sum(before[1, ] * (1 - before[1, ])) / sum(before[2, ]) - 1
  expected <- beta_moments(weight * before[[1, 1]] + 9, weight + 25)
  expect_relative(entry_moments(trial(c(9, 12, 4), pool)), expected, 1e-9)
  expect_relative(entry_moments(trial(c(9, 4, 1), pool, a = "no")), before[, 1], 1e-9)
  expect_match(summary(analyse(trial(c(9, 12, 4), pool)))$uncertainty, "replaced")

  # The rest is Dirichlet(10, 6), and learns from its own cases.
  split <- trial(c(9, 12, 4), c(elicited(answers(2)), dirichlet_rows(20)))
  expect_relative(entry_moments(split, "mid")[[1]], 24 / 35 * 22 / 32, 1e-9)
})

test_that("rows with no case that carry much of the variance get a caveat that offers `prior`", {
  treated <- cases[cases$A == "yes", ]
  alone <- data_posterior(treated, nodes = c("B", "Y"))
  expect_caveat(analyse(alone), "data", "1 row has no case.*P[(]B . A = no[)]")
  options <- list(treat = bn_query(yes, do = c(A = "yes")), wait = bn_query(yes, do = c(A = "no")))
  expect_caveat(bn_decide(chain, options, alone), "data", "as `prior`")
  expect_silent(bn_sobol(chain, options$treat, NULL, alone))
  expect_silent(analyse(data_posterior(treated, nodes = c("B", "Y"), prior = error_factor(2))))

  expect_silent(analyse(trial(c(12, 6, 2), alone, a = "no")))
  expect_caveat(analyse(trial(c(4, 10, 6), alone)), "data", "no case.*Let `prior` cover them")
})

test_that("tied tables pool their counts, and gates outside `nodes` keep their prior", {
  sensor <- c(0.1, 0.8)
  tied <- bn_tie(binary_fit(list(NULL, 1, 1), list(0.5, sensor, sensor)), tables = c("X2", "X3"))
  seen <- data.frame(X1 = "yes", X2 = c("yes", "no"), X3 = "yes", n = c(7, 3))
  updated <- data_posterior(seen, 1, "n", c("X2", "X3"), prior = dirichlet_rows(10))
  res <- bn_sobol(tied, c(X3 = "yes"), c(X1 = "yes"), updated)
  expect_relative(moments(res), beta_moments(8 + 17, 10 + 20), 1e-9)

  rows <- list(0.5, 0.3, 1 - 0.9 * c(1, 0.4, 0.3, 0.12))
  gated <- bn_noisy(binary_fit(list(NULL, NULL, 1:2), rows), "X3")
  survey <- function(...) data_posterior(data.frame(X1 = yn), prior = dirichlet_rows(10), ...)
  res <- bn_sobol(gated, c(X3 = "yes"), NULL, survey(nodes = "X1"))
  expect_equal(sort(res$sd[res$node == "X3"]), sqrt(c(0.09, 0.21, 0.24) / 11))
  expect_equal(res$sd[res$node == "X1"], sqrt(0.25 / 13))
})

test_that("a posterior with a prior goes through every verb", {
  withr::local_seed(1)
  updated <- trial(c(9, 12, 4), c(expert(lower = 0.1, upper = 0.4), error_factor(2)))
  res <- analyse(updated, shapley = TRUE)
  expect_moments_of_draws(res)
  sampled <- analyse(updated, method = "sampling")
  expect_lt(max(abs(sampled$total[match(res$parameter, sampled$parameter)] - res$total)), 0.03)
  expect_setequal(bn_groups(res)$group, names(levels))
  expect_gt(nrow(bn_interactions(res)), 0)
  expect_equal(sum(bn_plan(res, 100)$n), 100)
  expect_every(bn_findings(chain, "Y", uncertainty = updated)$upper > 0)
  set <- bn_sobol(chain, yes, data.frame(A = yn), updated)
  expect_equal(
    set$total[set$query == set$query[[1]]],
    bn_sobol(chain, yes, c(A = "yes"), updated)$total
  )

  by_query <- trial(c(9, 12, 4), beta_entries(0.01))
  expect_input_error(bn_findings(chain, "Y", uncertainty = by_query), "by one query")
  expect_equal(nrow(analyse(by_query)), 6)
})

test_that("a saved result does not grow with the data of any posterior", {
  size <- function(times) {
    many <- function(lines) cases[rep(lines, times), ]
    first <- data_posterior(many(1:150), prior = error_factor(2))
    length(serialize(suppressWarnings(analyse(data_posterior(many(151:300), prior = first))), NULL))
  }
  expect_lt(size(100), size(1) + 2000)
})
