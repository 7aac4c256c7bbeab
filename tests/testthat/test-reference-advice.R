needs_engine()

as_code <- function(text) eval(str2lang(text))

test_that("findings.csv and bnmonitor's mutual information match", {
  reference <- shared_reference("findings.csv")
  for (lines in split(reference, reference$target)) {
    fit <- shared_network(lines$network[[1]])
    res <- bn_findings(fit, lines$target[[1]], as_code(lines$evidence[[1]]))
    expect_setequal(res$node, lines$node)
    columns <- c("mutual_information", "share")
    expect_lt(max(abs(res[match(lines$node, res$node), columns] - lines[columns])), 1e-9)
  }
  lines <- shared_reference("bnmonitor-information.csv")
  res <- bn_findings(shared_network(lines$network[[1]]), lines$target[[1]])
  nats <- log(2) * res$mutual_information[match(lines$node, res$node)]
  expect_lt(max(abs(nats - lines$nats)), 1e-6)
})

test_that("decisions.csv matches", {
  lines <- shared_reference("decisions.csv")
  set.seed(1)
  fit <- shared_network(lines$network[[1]])
  res <- bn_decide(fit, as_code(lines$options[[1]]), as_code(lines$uncertainty[[1]]))
  found <- summary(res)
  slack <- 0.003 * lines$evpi[[1]]
  at <- match(paste(lines$node, lines$row), paste(res$node, res$row), nrow(res) + 1)
  expect_every(abs(c(res$evppi, 0)[at] - lines$evppi) < 3 * c(res$evppi_se, 0)[at] + slack)
  expect_lt(abs(found$evpi - lines$evpi[[1]]), 3 * found$evpi_se + slack)
  expect_equal(found$best, lines$best[[1]])
  expect_lt(abs(found$p_best - lines$p_best[[1]]), 3 * found$options$p_best_se[[1]])
})

test_that("two-way.csv matches", {
  reference <- shared_reference("two-way.csv")
  for (line in split(reference, seq_len(nrow(reference)))) {
    res <- bn_surface(
      shared_network(line$network),
      stats::setNames(line$target_level, line$target),
      c(line$parameter_a, line$parameter_b),
      new_value = c(line$new_value_a, line$new_value_b)
    )
    expect_lt(abs(res$probability[[3]] - line$probability), 1e-7)
  }
})

test_that("bnmonitor's edge strengths and diameters match", {
  lines <- shared_reference("bnmonitor-arcs.csv")
  res <- bn_arcs(shared_network(lines$network[[1]]))
  expect_equal(nrow(res), nrow(lines))
  columns <- c("strength", "diameter")
  res <- res[match(paste(lines$from, lines$to), paste(res$from, res$to)), columns]
  expect_lt(max(abs(res - lines[columns])), 1e-6)
})
