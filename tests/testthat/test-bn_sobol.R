needs_engine()

sampled <- function(..., seed = 1) {
  withr::with_seed(seed, bn_sobol(small_fit(), c(A = "a1"), yes, dirichlet_rows(20), ...))
}

test_that("a result has the documented columns, in order of total", {
  res <- bn_sobol(medical_test, c(Y3 = "yes"), shapley = TRUE)
  expect_named(
    res,
    c(
      "parameter",
      "node",
      "level",
      "parents",
      "row",
      "value",
      "sd",
      "sensitivity_value",
      "first_order",
      "total",
      "interaction",
      "shapley"
    )
  )
  expect_equal(res$parameter[[1]], "P(Y3 = no | Y1 = no, Y2 = no)")
  expect_equal(res$sensitivity_value[match(c("Y1", "Y2"), res$node)], c(0.235, 0.28))
  expect_equal(res$sd, rep(sqrt(0.02), 6))
  expect_false(is.unsorted(-res$total))
  expect_every(res$first_order <= res$shapley & res$shapley <= res$total)
  expect_equal(res$interaction, res$total - res$first_order)
})

# The query is linear in each input, so any laws with the same means and variances have the same
# indices. With each input at its value plus or minus its sd, they come from a factorial design.
test_that("the indices are those of a full factorial design", {
  res <- bn_sobol(medical_test, c(Y3 = "yes"), shapley = TRUE)
  signs <- as.matrix(expand.grid(rep(list(c(-1, 1)), nrow(res))))
  values <- apply(signs, 1, function(sign) {
    fit <- medical_test
    for (i in seq_len(nrow(res))) {
      fit <- move_entry(fit, res[i, ], res$value[[i]] + sign[[i]] * res$sd[[i]])
    }
    tables <- lapply(unclass(fit), `[[`, "prob")
    sum(outer(tables$Y1, tables$Y2) * tables$Y3["yes", , ])
  })
  subsets <- unname(signs[-1, ] > 0)
  variances <- apply(subsets, 1, function(inputs) {
    mean(values * apply(signs[, inputs, drop = FALSE], 1, prod))^2
  })
  shares <- variances / sum(variances)
  sizes <- rowSums(subsets)
  expect_equal(res$first_order, shares[sizes == 1])
  expect_equal(res$total, colSums(subsets * shares))
  expect_equal(res$shapley, colSums(subsets * shares / sizes))
})

test_that("a whole row is labelled without a level, and described by its most sensitive entry", {
  res <- bn_sobol(small_fit(), c(B = "b2"), uncertainty = dirichlet_rows(c(B = 9, Y = 9)))
  expect_equal(res$parameter, c("P(B | A = a2)", "P(B | A = a1)"))
  expect_equal(res$level, c("b2", "b2"))
  expect_equal(res$sd, sqrt(c(0.24, 0.09) / 10))
  expect_equal(summary(res)$skipped$reason, rep("its table cannot affect the query", 6))
})

test_that("skipping the most sensitive row warns, and skipping all is an error", {
  expect_warning(
    res <- bn_sobol(chest_clinic, c(tub = "yes"), NULL, beta_entries(0.02)),
    "dirichlet_rows",
    class = "bngsa_warning_skipped"
  )
  expect_equal(summary(res)$skipped$parameter, c("P(asia = yes)", "P(tub = yes | asia = no)"))
  expect_output(print(res), "1 input used, 2 rows skipped")
  expect_error(
    bn_sobol(chest_clinic, c(asia = "yes")),
    "dirichlet_rows",
    class = "bngsa_error_no_variance"
  )
})

test_that("rare targets and their complements keep their digits", {
  fit <- binary_fit(list(NULL, NULL, NULL, 1:3), list(1e-4, 1e-4, 1e-4, c(rep(0, 7), 1)))
  for (ess in c(20, 1e12)) {
    ratio <- 9999 / (ess + 1)
    for (level in c("yes", "no")) {
      res <- despite("rare", bn_sobol(fit, c(X4 = level), uncertainty = dirichlet_rows(ess)))
      expect_equal(res$total, rep((1 + ratio)^2 / (3 + 3 * ratio + ratio^2), 3), tolerance = 1e-9)
      expect_equal(res$first_order * (3 + 3 * ratio + ratio^2), rep(1, 3), tolerance = 1e-9)
    }
  }
})

test_that("auto says which method it took, and why", {
  expect_output(
    print(bn_sobol(small_fit(), yes, c(A = "a1"))),
    "exact, because the probability of the evidence cancels"
  )
  expect_output(print(sampled()), "sampling, because the evidence makes")
  expect_input_error(sampled(method = "exact"), "does not apply")
  expect_input_error(bn_sobol(small_fit(), yes, NULL, dirichlet_rows(5), "tt"), "single entries")
  expect_input_error(bn_sobol(small_fit(), yes, method = "tt", shapley = TRUE), "no Shapley")
})

test_that("sampling repeats under a seed, and exact uses no random numbers", {
  expect_identical(sampled(), sampled())
  expect_false(identical(sampled()$total, sampled(seed = 2)$total))
  withr::local_seed(1)
  state <- .Random.seed
  bn_sobol(small_fit(), yes)
  expect_identical(.Random.seed, state)
  bn_sobol(small_fit(), yes, method = "sampling")
  expect_false(identical(.Random.seed, state))
})

test_that("sampling meets its tolerance, or warns", {
  res <- sampled(shapley = TRUE, control = bn_control(tolerance = 0.002))
  expect_every(res[c("first_order_se", "total_se", "shapley_se")] <= 0.002)
  expect_equal(sum(res$shapley), 1)
  # The Shapley effect has half of each interaction of two inputs, and those of more are slight.
  expect_every(abs(res$shapley - (res$first_order + res$total) / 2) < 4 * 0.002)
  expect_warning(
    res <- sampled(control = bn_control(1e-4, max_samples = 640)),
    "640 samples",
    class = "bngsa_warning_precision"
  )
  expect_false(summary(res)$converged)
})

test_that("groups and pairs add up", {
  res <- bn_sobol(medical_test, c(Y3 = "yes"))
  by_node <- bn_groups(res)
  expect_equal(by_node$total, as.vector(tapply(res$total, res$node, sum)[by_node$group]))
  groups <- bn_groups(res, split(res$parameter, ifelse(res$node == "Y3", "disease", "tests")))
  expect_equal(groups$size, c(4, 2))
  expect_equal(groups$first_order, 1 - rev(groups$total))
  pairs <- bn_interactions(res)
  tests <- pairs$parameter_a %in%
    res$parameter[res$node != "Y3"] &
    pairs$parameter_b %in% res$parameter[res$node != "Y3"]
  expect_equal(nrow(pairs), 15)
  expect_equal(
    pairs$second_order[tests],
    (0.95 - 0.4 - 0.4 + 0.3)^2 * 0.02^2 / summary(res)$variance
  )
  expect_input_error(bn_groups(res, list(a = "P(Y1)")), "\"P(Y1 = no)\"")
  expect_input_error(bn_groups(res, "level"), "`by` must be")
  expect_input_error(bn_interactions(res[1:3]), "result of `bn_sobol()`")
})

test_that("groups, pairs and draws of a sampled result agree with the exact ones", {
  withr::local_seed(1)
  exact <- bn_sobol(small_fit(), yes)
  res <- bn_sobol(small_fit(), yes, method = "sampling")
  by <- list(roots = exact$parameter[exact$node != "Y"])
  for (groups in list("node", by)) {
    estimate <- bn_groups(res, groups)
    expect_every(abs(estimate$total - bn_groups(exact, groups)$total) / estimate$total_se <= 4)
  }
  pairs <- bn_interactions(res, Inf)
  expect_lte(
    abs(pairs$second_order[[1]] - bn_interactions(exact)$second_order[[1]]),
    4 * pairs$second_order_se[[1]]
  )
  draws <- bn_draws(res, 20000)
  expect_length(draws, 20000)
  expect_equal(
    c(mean(draws), var(draws)),
    unname(unlist(summary(exact)[c("mean", "variance")])),
    tolerance = 0.01
  )
  expect_moments_of_draws(exact, 20000)
  expect_equal(
    unname(summary(exact, 0.8)$interval),
    quantile(draws, c(0.1, 0.9), names = FALSE),
    tolerance = 0.02
  )
})

test_that("torch gives the numbers of NumPy", {
  skip_if(is.na(engine_status()$packages[["torch"]]) && Sys.getenv("NOT_CRAN") != "true")
  torch <- bn_control(backend = "torch")
  expect_equal(numbers(sampled(control = torch)), numbers(sampled()), tolerance = 1e-10)
  for (verb in list(bn_sobol, bn_sensitivity)) {
    expect_equal(
      numbers(verb(grid_fit(4), c(X16 = "yes"), control = torch)),
      numbers(verb(grid_fit(4), c(X16 = "yes"))),
      tolerance = 1e-10
    )
  }
  expect_input_error(
    bn_sobol(small_fit(), yes, control = bn_control(backend = "torch", device = "abacus")),
    "device"
  )
})

test_that("faulty arguments are named", {
  run <- function(...) bn_sobol(small_fit(), yes, ...)
  expect_input_error(run(uncertainty = 0.02), "`uncertainty` must come from")
  expect_input_error(run(method = "fast"), "`method` must be one of")
  expect_input_error(run(shapley = NA), "`shapley` must be TRUE or FALSE")
  expect_input_error(run(control = list()), "`control` must come from")
  expect_input_error(beta_entries(0.25), "`variance`")
  expect_input_error(beta_entries(points = 1), "`points`")
  expect_input_error(dirichlet_rows(), "`ess` is missing")
  expect_input_error(dirichlet_rows(c(1, 2)), "named by node")
  expect_input_error(dirichlet_rows(c(A = -1)), "positive")
  expect_input_error(run(uncertainty = dirichlet_rows(c(Z = 1))), "\"Z\"")
  expect_input_error(bn_control(tolerance = 0), "`tolerance`")
  expect_input_error(bn_control(device = "cuda"), "needs `backend")
  expect_input_error(bn_control(cluster = 2), "makeCluster")
  expect_input_error(bn_draws(run(), 0), "`n`")
})
