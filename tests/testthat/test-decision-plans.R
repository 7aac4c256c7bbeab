needs_engine()

coin <- binary_fit(list(NULL), list(0.4))
heads <- bn_query(c(X1 = "yes"))
well <- function(smoke) 100 * bn_query(c(dysp = "no"), do = c(smoke = smoke))
campaign <- list(campaign = well("no") - 20, nothing = well("yes"))

decide <- function(...) {
  set.seed(1)
  bn_decide(...)
}

# The gain from `n` tosses of a coin that is Beta(4, 6), against a sure 0.45.
textbook_evsi <- function(n) {
  wins <- 0:n
  chances <- exp(lchoose(n, wins) + lbeta(4 + wins, 6 + n - wins) - lbeta(4, 6))
  sum(chances * pmax((4 + wins) / (10 + n), 0.45)) - 0.45
}

test_that("a decision's plan has the EVSI of the Beta-binomial outcomes", {
  choice <- decide(coin, list(bet = heads, keep = 0.45), dirichlet_rows(10))
  plan <- bn_plan(choice, 25.5)
  expect_named(plan, c("parameter", "node", "level", "parents", "row", "value", "n"))
  expect_identical(plan$n, 25)
  figures <- summary(plan)
  expect_equal(figures$evsi, textbook_evsi(25))
  expect_identical(
    figures[c("evsi_se", "best", "exact")],
    list(evsi_se = 0, best = "keep", exact = TRUE)
  )
  expect_identical(figures$evpi, summary(choice)$evpi)
  expect_equal(summary(bn_plan(choice, 25, unit = "case"))$evsi, textbook_evsi(25))
  expect_output(print(plan), "is expected to gain")
  expect_equal(nrow(as.data.frame(figures)), 1)
})

test_that("a study that cannot change the choice, and a safe choice, say so", {
  far <- decide(coin, list(bet = heads, keep = 0.6), dirichlet_rows(10))
  expect_identical(summary(bn_plan(far, 2))$evsi, 0)
  expect_output(print(bn_plan(far, 2)), "not expected to change the choice")
  safe <- bn_plan(decide(coin, list(bet = heads, keep = 2), dirichlet_rows(10)), 50)
  expect_identical(safe$n, 0)
  expect_output(print(safe), "The choice is safe")
  expect_s3_class(ggplot2::ggplot_build(plot(safe)), "ggplot_built")
})

test_that("the smallest of the negated options is the same choice, with the same values", {
  costs <- lapply(campaign, function(option) -option)
  for (evidence in list(NULL, c(xray = "no"))) {
    control <- bn_control(tolerance = 0.05)
    most <- decide(chest_clinic, campaign, dirichlet_rows(20), evidence, control)
    least <- decide(chest_clinic, costs, dirichlet_rows(20), evidence, control, goal = "min")
    expect_identical(summary(least)$best, summary(most)$best)
    expect_equal(summary(least)$options$mean, -summary(most)$options$mean)
    expect_equal(least$evppi, most$evppi)
    expect_equal(bn_groups(least)$evppi, bn_groups(most)$evppi)
    pair <- list(top = most$parameter[1:2])
    expect_equal(bn_groups(least, pair)$evppi, bn_groups(most, pair)$evppi)
    expect_equal(summary(bn_plan(least, 200))$evsi, summary(bn_plan(most, 200))$evsi)
    expect_gt(summary(bn_plan(least, 200))$evsi, 0)
  }
  for (res in list(least, bn_groups(least), bn_plan(least, 10))) {
    expect_output(print(res), "smallest mean is best")
  }
  expect_identical(c(summary(most)$goal, summary(least)$goal), c("max", "min"))
  expect_input_error(
    bn_decide(chest_clinic, campaign, error_factor(), goal = "low"),
    "`goal` must be"
  )
})

test_that("a decision's plan keeps to costs and to the lines that were kept", {
  choice <- decide(chest_clinic, campaign, dirichlet_rows(20))
  plan <- bn_plan(choice, 500, c(bronc = 3, dysp = Inf))
  expect_equal(sum(plan$n * ifelse(plan$node == "bronc", 3, 1)), 500)
  expect_identical(unique(plan$n[plan$node == "dysp"]), 0)
  kept <- bn_plan(choice[choice$node == "dysp", ], 500)
  expect_identical(unique(kept$node), "dysp")
  expect_lt(summary(kept)$evsi, summary(bn_plan(choice, 500))$evsi)
  expect_input_error(bn_plan(choice, 3, 5), "the cheapest costs 5")
})

test_that("decisions for cases, with ties or gates, or saved in format 2, are planned for", {
  cases <- data.frame(xray = c("yes", "no"))
  control <- bn_control(tolerance = 0.05)
  plans <- bn_plan(decide(chest_clinic, campaign, error_factor(2), cases, control), 100)
  expect_identical(summary(plans)$observations, c(100, 100))
  expect_true(all(summary(plans)$evsi < summary(plans)$evpi))
  expect_output(print(plans), "not linear in each row")
  for (type in c("heatmap", "budget")) {
    expect_s3_class(ggplot2::ggplot_build(plot(plans, type)), "ggplot_built")
  }
  chain <- bn_tie(binary_fit(list(NULL, 1, 2), list(0.5, c(0.1, 0.8), c(0.1, 0.8))), c("X2", "X3"))
  gate <- bn_noisy(binary_fit(list(NULL, NULL, 1:2), list(0.3, 0.4, c(0.2, 0.6, 0.52, 0.76))), "X3")
  for (fit in list(chain, gate)) {
    choice <- decide(fit, list(act = c(X3 = "yes"), wait = 0.42), dirichlet_rows(10), NULL, control)
    for (unit in c("row", "case")) {
      shares <- vapply(c(20, 1e6), FUN.VALUE = 1, function(n) {
        summary(bn_plan(choice, n, unit = unit))$evsi / summary(choice)$evpi
      })
      expect_gt(shares[[1]], 0.2)
      expect_lt(shares[[1]], 0.85)
      expect_gt(shares[[2]], 0.99)
    }
  }
  old <- readRDS(test_path("saved", "format-2.rds"))$decision
  expect_lt(summary(bn_plan(old, 5000))$evsi, summary(old)$evpi)
  expect_gt(summary(bn_plan(old, 5000))$evsi, summary(old)$evpi / 2)
})

test_that("ordinary cases meet each row by the chance of its parents' levels", {
  res <- bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = dirichlet_rows(20))
  cases <- bn_plan(res, 1000, cost = 2, unit = "case")
  counts <- stats::setNames(cases$n, cases$parameter)
  expect_equal(counts[["P(smoke)"]], 500)
  expect_equal(counts[["P(tub | asia = yes)"]], 5)
  both <- bn_probability(chest_clinic, c(bronc = "yes", either = "yes"))
  expect_equal(counts[["P(dysp | bronc = yes, either = yes)"]], 500 * both)
  expect_identical(
    summary(cases)[c("observations", "unit")],
    list(observations = 500, unit = "case")
  )
  expect_output(print(cases), "What 500 ordinary cases would do")
  by_row <- bn_plan(res, 500)
  expect_equal(summary(by_row)$expected_sd_of_cases, summary(cases)$expected_sd)
  expect_output(print(by_row), "For comparison, 500 ordinary cases would bring it to")
  expect_input_error(bn_plan(res, 9, c(lung = 2), unit = "case"), "one whole case")
  expect_input_error(bn_plan(res, 1, 2, unit = "case"), "the cheapest costs 2")
  expect_input_error(bn_plan(res, 9, unit = "cases"), "`unit` must be")
})

test_that("a choice that no input can move is safe", {
  # The only uncertain row is that of a parent's impossible level.
  fit <- binary_fit(list(NULL, 1), list(1, c(0.6, 0)))
  line <- data.frame(node = "X2", level = "yes", parents = "X1 = no", lower = 0.3, upper = 0.8)
  res <- bn_decide(fit, list(act = c(X2 = "yes"), nothing = 0), elicited(line))
  expect_identical(c(res$evppi, bn_groups(res)$evppi, summary(bn_plan(res, 10))$evsi), c(0, 0, 0))
})
