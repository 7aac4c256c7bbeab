needs_engine()

expect_seed_kept <- function(code) {
  withr::local_seed(20)
  before <- globalenv()$.Random.seed
  force(code)
  testthat::expect_identical(globalenv()$.Random.seed, before)
}

draw <- function(plot) {
  withr::with_pdf(NULL, print(plot), width = 4, height = 3)
}

test_that("no verb that samples nothing changes R's random numbers, nor do its plots", {
  fit <- small_fit()
  expect_seed_kept({
    res <- bn_sobol(fit, yes, NULL, dirichlet_rows(20), shapley = TRUE)
    results <- list(
      res,
      bn_groups(res),
      bn_interactions(res),
      bn_plan(res, 100),
      bn_sensitivity(fit, yes),
      bn_tune(fit, yes, 0.5),
      bn_admissible(fit, "Y"),
      bn_curve(fit, yes, "A", "a1"),
      bn_surface(fit, yes, parameters = c("P(A = a1)", "P(B = b1 | A = a1)")),
      bn_findings(fit, "Y"),
      bn_arcs(fit)
    )
    bn_probability(fit, yes)
    bn_sheet(res)
  })
  for (result in results) {
    expect_seed_kept(utils::capture.output(print(result), print(summary(result))))
    for (type in names(result_kind(result_record(result))$plots)) {
      expect_seed_kept(draw(plot(result, type)))
    }
  }
})

test_that("names that ggrepel places leave R's random numbers as they are", {
  # A long chain leaves no room beside its nodes.
  count <- 150
  fit <- binary_fit(c(list(NULL), seq_len(count - 1)), c(0.5, rep(list(c(0.1, 0.9)), count - 1)))
  res <- bn_sobol(fit, c(X150 = "yes"), NULL, dirichlet_rows(20))
  calls <- 0
  note_call <- function() calls <<- calls + 1
  tracer <- as.call(list(note_call))
  suppressMessages(trace("repelled_text", tracer, print = FALSE, where = bn_sobol))
  withr::defer(suppressMessages(untrace("repelled_text", where = bn_sobol)))
  expect_seed_kept(draw(plot(res, "network")))
  expect_gt(calls, 0)
})
