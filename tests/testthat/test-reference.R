needs_engine()

target_of <- function(lines) stats::setNames(lines$target_level[[1]], lines$target[[1]])
matching <- function(res, lines) {
  res[match(paste(lines$node, lines$row), paste(res$node, res$row)), ]
}
quietly <- function(x) suppressWarnings(x, classes = "bngsa_warning_skipped")
expect_close <- function(x, y, within) {
  errors <- abs(unlist(x - y))
  stopifnot(length(errors) > 0)
  testthat::expect_lt(max(errors), within)
}

test_that("the paper's query has its exact indices", {
  res <- bn_sobol(shared_network("covid_measures"), c(COUNTRYFIN = "Agree"))
  expect_equal(nrow(res), 55)
  expect_equal(round(c(res$first_order[[1]], res$total[[1]]), 6), c(0.290728, 0.317047))
  expect_lte(max(nchar(capture.output(print(res, n = Inf), summary(res)))), 80)
})

test_that("every line of exact.csv matches", {
  reference <- shared_reference("exact.csv")
  kinds <- list(
    beta = beta_entries(),
    beta8 = beta_entries(points = 8),
    dirichlet20 = dirichlet_rows(20)
  )
  for (lines in split(reference, reference[c("network", "target", "uncertainty")], drop = TRUE)) {
    res <- quietly(bn_sobol(
      shared_network(lines$network[[1]]),
      target_of(lines),
      uncertainty = kinds[[lines$uncertainty[[1]]]],
      shapley = TRUE
    ))
    expect_equal(nrow(res), nrow(lines))
    columns <- c("sensitivity_value", "first_order", "total", "shapley")
    expect_close(matching(res, lines)[columns], lines[columns], 1e-8)
    expect_close(
      unlist(summary(res)[c("mean", "variance")]),
      c(lines$mean[[1]], lines$variance[[1]]),
      1e-8
    )
    if (lines$uncertainty[[1]] != "dirichlet20") {
      expect_equal(matching(res, lines)$level, lines$level)
    }
  }
})

test_that("every probability of targets.csv matches", {
  targets <- shared_reference("targets.csv")
  for (line in split(targets, targets$network)) {
    expect_close(
      bn_probability(shared_network(line$network), target_of(line)),
      line$probability,
      1e-9
    )
  }
})

test_that("tt and exact agree on the paper's networks", {
  targets <- shared_reference("targets.csv")
  names <- c("sachs", "child", "alarm", "hepar2", "crisis", "covid_measures", "insurance")
  targets <- targets[basename(targets$network) %in% names, ]
  expect_setequal(basename(targets$network), names)
  for (line in split(targets, targets$network)) {
    for (points in list(NULL, 8)) {
      run <- function(method) {
        quietly(bn_sobol(
          shared_network(line$network),
          target_of(line),
          NULL,
          beta_entries(0.02, points),
          method
        ))
      }
      exact <- run("exact")
      columns <- c("first_order", "total")
      expect_close(matching(run("tt"), exact)[columns], exact[columns], 1e-7)
    }
  }
  hailfinder <- shared_network("repository/hailfinder")
  expect_error(
    bn_sobol(hailfinder, c(R5Fcst = "SIG"), method = "tt"),
    "exact",
    class = "bngsa_error_too_large"
  )
})

test_that("tt with 8 points gives the paper's table, and the output of the authors' code", {
  paper <- shared_reference("paper.csv")
  run <- function(name, target) {
    quietly(bn_sobol(shared_network(name), target, NULL, beta_entries(points = 8), "tt"))
  }
  res <- run("covid_measures", c(COUNTRYFIN = "Agree"))
  expect_equal(nrow(res), 55)
  expect_close(res[1:20, c("first_order", "total")], paper[c("first_order", "total")], 5e-4)
  entries <- bn_sensitivity(shared_network("covid_measures"), c(COUNTRYFIN = "Agree"))
  by_value <- vapply(paper$value, function(value) which.min(abs(entries$value - value)), 1L)
  expect_close(entries$sensitivity_value[by_value], paper$sensitivity_value, 1e-6)
  expect_equal(which(round(res$value, 4) == 0.9732), 31)
  expect_output(print(summary(res)), "Largest rank: 19")
  authors <- shared_reference("tnprob.csv")
  for (lines in split(authors, authors[c("network", "target")], drop = TRUE)) {
    columns <- c("sensitivity_value", "first_order", "total")
    expect_close(
      matching(run(lines$network[[1]], target_of(lines)), lines)[columns],
      lines[columns],
      2e-3
    )
  }
})

test_that("every line of bnmonitor-curves.csv matches", {
  reference <- shared_reference("bnmonitor-curves.csv")
  for (lines in split(reference, reference[c("network", "covariation")])) {
    first <- lines[1, ]
    findings <- strsplit(strsplit(first$evidence, ";")[[1]], "=")
    curve <- bn_curve(
      shared_network(first$network),
      target_of(lines),
      first$node,
      first$level,
      first$row,
      stats::setNames(lapply(findings, `[[`, 2), vapply(findings, `[[`, "", 1)),
      lines$new_value,
      sub("orderp", "order_preserving", first$covariation)
    )
    columns <- c("probability", "cd_distance", "kl_divergence")
    expect_close(curve[columns], lines[columns], 1e-8)
  }
})

test_that("the posterior's mean is the probability in bnlearn's Bayesian fit", {
  data <- utils::read.csv(shared_file("inputs", "clean-data.csv"))
  res <- bn_sobol(
    readRDS(shared_file("inputs", "clean.rds")),
    yes,
    uncertainty = dirichlet_posterior(data, 5)
  )
  expect_equal(
    summary(res)$mean,
    bn_probability(readRDS(shared_file("inputs", "bayes.rds")), yes),
    tolerance = 1e-12
  )
})

test_that("bnlearn's own objects give the numbers of the clean one", {
  read <- function(name) readRDS(shared_file("inputs", paste0(name, ".rds")))
  clean <- numbers(bn_sobol(read("clean"), yes))
  for (name in c(
    "ordinal",
    "punctuation",
    "utf8",
    "latin1",
    "look-alike-levels",
    "conditional-gaussian"
  )) {
    expect_equal(numbers(bn_sobol(read(name), yes)), clean)
  }
  expect_equal(numbers(bn_sobol(read("number-levels"), c(Y = TRUE))), clean)
  for (name in c("naive-bayes", "tan", "intervened", "rounded-rows")) {
    res <- expect_silent(bn_sobol(read(name), yes, shapley = TRUE))
    expect_equal(sum(res$shapley), 1)
    expect_moments_of_draws(res)
  }
  expect_warning(bn_sobol(read("unseen-parents"), yes), class = "bngsa_warning_missing_rows")
  expect_input_error(bn_sobol(read("negative-entry"), yes), "negative")
  expect_input_error(bn_sobol(read("gaussian"), yes), "discretize")
  expect_input_error(bn_sobol(read("structure-only"), yes), "bn.fit")
})

test_that("the largest published tables run exactly", {
  for (name in c("bnrep/estuary", "bnrep/propellant")) {
    nodes <- unclass(shared_network(name))
    node <- nodes[[which.max(vapply(nodes, function(node) length(node$prob), 1))]]
    target <- stats::setNames(dimnames(node$prob)[[1]][[1]], node$node)
    res <- bn_sobol(shared_network(name), target, NULL, dirichlet_rows(20), "exact")
    expect_gte(sum(res$total), 1)
    expect_lte(sum(res$first_order), 1)
    expect_moments_of_draws(res, 500)
  }
})

test_that("chest_clinic is bnlearn's asia", {
  expect_equal(
    as.data.frame(bn_sensitivity(chest_clinic, c(dysp = "yes"), c(xray = "yes"))),
    as.data.frame(bn_sensitivity(
      shared_network("repository/asia"),
      c(dysp = "yes"),
      c(xray = "yes")
    ))
  )
})

test_that("alarm with evidence reaches the default tolerance", {
  evidence <- c(BP = "LOW", CVP = "HIGH", HRBP = "HIGH")
  withr::local_seed(1)
  res <- expect_silent(bn_sobol(
    shared_network("repository/alarm"),
    c(HYPOVOLEMIA = TRUE),
    evidence,
    dirichlet_rows(20)
  ))
  expect_every(res[c("first_order_se", "total_se")] <= 0.01)
})

test_that("every line of questions.csv is met, by the method that it names", {
  reference <- shared_reference("questions.csv")
  parts <- c("target", "evidence", "uncertainty")
  withr::local_seed(1)
  for (lines in split(reference, do.call(paste, reference[c("network", parts)]))) {
    asked <- lapply(lines[1, parts], function(x) eval(str2lang(x)))
    res <- do.call(bn_sobol, c(list(shared_network(lines$network[[1]])), asked))
    summary <- summary(res)
    expect_equal(summary$method, lines$method[[1]])
    expect_identical(summary$caveats, character())
    found <- lapply(Filter(is.double, matching(res, lines)), function(x) replace(x, is.na(x), 0))
    exact <- summary$method == "exact"
    for (index in c("first_order", "total")) {
      within <- if (exact) 1e-7 else 0.005 + 3 * found[[paste0(index, "_se")]]
      expect_every(abs(found[[index]] - lines[[index]]) < within)
    }
    expected <- c(lines$mean[[1]], lines$variance[[1]])
    expect_close(c(summary$mean[[1]], summary$variance) / expected, 1, if (exact) 1e-7 else 0.04)
  }
})
