needs_engine()

asia <- chest_clinic
queries <- list(
  breath = c(dysp = "yes"),
  cause = bn_query(c(lung = "yes"), c(dysp = "yes")),
  xray = "xray",
  never = bn_query(c(lung = "yes"), c(either = "no", tub = "yes")),
  sure = bn_query(c(either = "yes"), c(tub = "yes"))
)
run <- function(target, ...) withr::with_seed(1, bn_sobol(asia, target, NULL, error_factor(), ...))
res <- despite("query", run(queries))

test_that("a set gives one result, and each query's lines are its ordinary result", {
  expect_equal(names(res)[1:2], c("query", "parameter"))
  expect_equal(unique(res$query), c("breath", "cause", "xray"))
  for (name in c("breath", "xray")) {
    own <- res[res$query == name, ]
    expect_equal(numbers(own), numbers(run(queries[[name]])))
    expect_equal(summary(own)$variance, summary(run(queries[[name]]))$variance)
    expect_equal(numbers(bn_groups(own)), numbers(bn_groups(run(queries[[name]]))))
  }
  cause <- res[res$query == "cause", ]
  alone <- run(queries$cause)
  alone <- alone[match(cause$parameter, alone$parameter), ]
  expect_every(abs(cause$total - alone$total) / (cause$total_se + alone$total_se + 1e-6) < 4)
  expect_output(print(cause), "Sobol indices of cause")
  expect_equal(is.na(res$total_se), res$query != "cause")
})

test_that("a query that fails is reported, and does not lose the others", {
  expect_warning(
    run(queries),
    "\"never\", \"sure\".*impossible.*fixed at 1",
    class = "bngsa_warning_query"
  )
  lines <- summary(res)
  expect_equal(lines$query, names(queries))
  expect_equal(is.na(lines$problem), c(TRUE, TRUE, TRUE, FALSE, FALSE))
  expect_equal(lines$sd[[1]], sqrt(summary(run(queries$breath))$variance))
  # A whole node has no one value, and nor has a query that failed.
  inside <- lines$lower < lines$probability & lines$probability < lines$upper
  expect_identical(inside, c(TRUE, TRUE, NA, NA, NA))
  expect_lte(max(nchar(capture.output(res, lines))), 80)
  expect_output(print(res), "xray +P[(]xray")
  expect_output(print(res), "Caveat: There is no result for \"never\", \"sure\"")
  expect_error(run(queries[4:5]), class = "bngsa_error_evidence")
  values <- despite("query", bn_probability(asia, queries))
  expect_named(values, c("breath", "cause", "xray.yes", "xray.no", "never", "sure"))
  expect_equal(values[c("never", "sure")], c(never = NA, sure = 1))
})

test_that("follow-ups go through all queries, on the same draws", {
  groups <- expect_silent(bn_groups(res))
  expect_equal(numbers(groups[groups$query == "breath", ]), numbers(bn_groups(run(queries$breath))))
  listed <- bn_groups(res, list(bronchitis = res$parameter[res$node == "bronc"]))
  expect_equal(listed$total > 0, c(TRUE, TRUE, FALSE))
  expect_equal(unique(bn_interactions(res, 3)$query), unique(res$query))
  expect_equal(
    bn_sheet(res, top = 2)$parameter,
    res$parameter[match(c("breath", "cause"), res$query)]
  )
  a <- bn_query(c(dysp = "yes"))
  b <- bn_query(c(lung = "yes"))
  draws <- bn_draws(run(list(a = a, b = b, gap = a - b)), 50)
  expect_equal(draws[, "gap"], draws[, "a"] - draws[, "b"])
})

test_that("a set plots as a heat map, and saves", {
  tiles <- ggplot2::ggplot_build(plot(res, top = Inf))$plot$data
  expect_setequal(tiles$size, c(NA, res$total))
  expect_input_error(plot(res, "network"), "res[res$query == \"breath\", ]")
  file <- withr::local_tempfile()
  saveRDS(res, file)
  expect_identical(summary(readRDS(file)), summary(res))
})

test_that("the forms of a set are told from one event", {
  p <- function(target) bn_probability(asia, target)
  expect_equal(p(list(a = c(lung = "yes"), b = c(tub = "yes"))), c(a = 0.055, b = 0.0104))
  expect_named(p(c("lung", "tub")), c("lung.yes", "lung.no", "tub.yes", "tub.no"))
  expect_equal(p(list(lung = "lung", tub = "tub")), p(c("lung", "tub")))
  expect_named(p(list(~ lung == "yes", ~ tub == "yes")), c("P(lung = yes)", "P(tub = yes)"))
  expect_message(both <- p(list(lung = c(lung = "yes"), tub = c(tub = "yes"))), "one event")
  expect_equal(both, 0.055 * 0.0104)
  expect_input_error(p(list(a = "lung", a = "tub")), "two queries named")
})

cases <- data.frame(
  xray = c("yes", "no", NA, "yes", "yes"),
  tub = c(NA, "no", NA, NA, "yes"),
  either = c(NA, NA, NA, NA, "no")
)
lung <- c(lung = "yes")

test_that("several cases are a set, for every verb", {
  alone <- vapply(1:4, function(i) bn_probability(asia, lung, cases[i, ]), 1)
  expect_warning(found <- bn_probability(asia, lung, cases), "\"5\"", class = "bngsa_warning_query")
  expect_equal(found, stats::setNames(c(alone, NA), 1:5))
  named <- `row.names<-`(cases[1:2, ], c("Ann", "Bo"))
  expect_named(bn_probability(asia, "lung", named), c("Ann.yes", "Ann.no", "Bo.yes", "Bo.no"))
  expect_named(
    bn_probability(asia, list(l = lung, b = c(bronc = "yes")), named),
    c("l: Ann", "l: Bo", "b: Ann", "b: Bo")
  )
  res <- despite("query", withr::with_seed(1, bn_sobol(asia, lung, cases, error_factor())))
  expect_equal(summary(res)$probability, c(alone, NA))
  expect_equal(summary(res)$method, c("sampling", "sampling", "exact", "sampling", NA))
  for (verb in list(bn_sensitivity, function(...) bn_tune(..., to = 0.3))) {
    found <- verb(asia, lung, evidence = named)
    expect_equal(
      numbers(found[found$query == "Bo", ]),
      numbers(verb(asia, lung, evidence = named[2, ]))
    )
  }
  expect_equal(unique(bn_admissible(asia, "lung", named)$query), c("Ann", "Bo"))
  expect_equal(nlevels(plot(bn_curve(asia, lung, "smoke", "yes", evidence = named))$data$line), 2)
})

test_that("a case with the target or an id says so, and what to write", {
  for (lines in list(1, 1:2)) {
    expect_input_error(
      bn_sobol(asia, lung, cbind(cases[lines, ], lung = "no")),
      "includes the target"
    )
    expect_input_error(
      bn_probability(asia, lung, cbind(id = lines, cases[lines, ])),
      "cases[setdiff(names(cases), c(\"id\"))]"
    )
  }
  expect_input_error(
    bn_probability(asia, lung, data.frame(xray = c("yes", "maybe"))),
    "Line 2 of `evidence`"
  )
})

test_that("a set shows progress, and a cluster takes whole queries without changing a digit", {
  skip_on_cran()
  withr::local_options(
    cli.progress_show_after = 0,
    cli.dynamic = FALSE,
    cli.progress_handlers_only = "logger"
  )
  expect_output(run(queries[c(1, 3)], control = bn_control(progress = TRUE)), "created")
  cluster <- parallel::makeCluster(2)
  withr::defer(parallel::stopCluster(cluster))
  expect_identical(despite("query", run(queries, control = bn_control(cluster = cluster))), res)
  held <- parallel::clusterEvalQ(
    cluster[1],
    class(reticulate::import("bngsa_for_r.bridge.workers")$`_held`$job)
  )
  expect_match(held[[1]][[1]], "_Members")
})
