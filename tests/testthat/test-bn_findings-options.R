needs_engine()

seen <- c(dysp = "yes")
referral <- list(refer = 100 * bn_query(c(lung = "yes")) - 15, wait = 0)
# Treating sets `bronc`, which reaches only `dysp`.
relief <- function(bronc, ...) bn_query(c(dysp = "no"), do = c(bronc = bronc, ...))
treatment <- list(treat = 100 * relief("no") - 60, leave = 100 * relief("yes"))

# The definition, from one call of bn_probability() for each level and option.
value_by_definition <- function(options, nodes, evidence = NULL, do = NULL) {
  best_given <- function(evidence) {
    max(vapply(options, FUN.VALUE = 1, function(x) {
      if (is.numeric(x)) x else bn_probability(chest_clinic, x, evidence)
    }))
  }
  after <- vapply(nodes, FUN.VALUE = 1, USE.NAMES = FALSE, function(node) {
    then <- vapply(yn, function(x) best_given(c(evidence, stats::setNames(x, node))), 1)
    sum(bn_probability(chest_clinic, bn_query(node, evidence, do))[yn] * then)
  })
  after - best_given(evidence)
}

printed <- function(x) gsub("\\s+", " ", paste(capture.output(print(x)), collapse = " "))

test_that("the value is the gain from seeing a node first, and says what would change", {
  res <- expect_silent(bn_findings(chest_clinic, referral, seen))
  expect_named(res, c("node", "value", "p_change", "change"))
  expect_setequal(res$node, setdiff(names(chest_clinic), "dysp"))
  expect_equal(res$value, value_by_definition(referral, res$node, seen))
  expect_equal(res$node[[1]], "lung")
  expect_false(is.unsorted(-res$value))
  expect_identical(res$value[res$node == "asia"], 0)
  expect_identical(bn_findings(chest_clinic, options = referral, evidence = seen), res)

  positive <- bn_probability(chest_clinic, c(xray = "yes"), seen)
  expect_equal(res$p_change[res$node == "xray"], positive)
  expect_equal(res$change[match(c("xray", "asia"), res$node)], c("refer if yes", ""))
  expect_match(printed(res), "given dysp = yes The best option now is \"wait\"", fixed = TRUE)
  summary <- summary(bn_findings(chest_clinic, referral, seen, candidates = c("xray", "asia")))
  expect_equal(unlist(summary[c("best", "top_node")]), c(best = "wait", top_node = "xray"))
  expect_equal(summary$options$value, c(bn_probability(chest_clinic, referral$refer, seen), 0))
  expect_equal(
    summary$choices$best[match(yn, summary$choices$level)],
    ifelse(yn == "yes", "refer", "wait")
  )
  expect_equal(sum(summary$choices$probability * summary$choices$value), summary$top_value)
})

test_that("costs under goal = \"min\" have the values of the gains that they mirror", {
  costs <- bn_findings(chest_clinic, lapply(referral, `-`), seen, goal = "min")
  expect_equal(numbers(costs), numbers(bn_findings(chest_clinic, referral, seen)))
  expect_match(printed(costs), "\"wait\", with the smallest value", fixed = TRUE)
  expect_input_error(bn_findings(chest_clinic, "lung", goal = "min"), "no list of options")
  expect_input_error(bn_findings(chest_clinic, referral, goal = "least"), "`goal` must be")
})

test_that("what an option affects cannot be seen first, but a common intervention can", {
  res <- bn_findings(chest_clinic, treatment)
  expect_setequal(res$node, setdiff(names(chest_clinic), c("bronc", "dysp")))
  expect_equal(res$value, value_by_definition(treatment, res$node))
  expect_gt(res$value[[1]], 0)
  expect_match(printed(res), "intervention affects them: \"bronc\", \"dysp\".", fixed = TRUE)
  expect_input_error(
    bn_findings(chest_clinic, treatment, candidates = c("xray", "dysp")),
    "`candidates` names \"dysp\", which an option's `do`"
  )
  for (evidence in list(
    ~ xray == "no" | dysp == "no",
    data.frame(dysp = c(NA, "no"), asia = "no")
  )) {
    options <- list(a = 2 * bn_query(c(xray = "yes"), do = c(bronc = "no")), b = 0.2)
    expect_input_error(bn_findings(chest_clinic, options, evidence), "evidence names \"dysp\"")
  }

  common <- lapply(treatment, bn_query, do = c(smoke = "yes"))
  res <- bn_findings(chest_clinic, common, c(xray = "yes"))
  expect_setequal(res$node, c("asia", "tub", "lung", "either"))
  expect_equal(res$value, value_by_definition(common, res$node, c(xray = "yes"), c(smoke = "yes")))
  # A number makes no intervention, and a node that all options set passes nothing on.
  expect_setequal(bn_findings(chest_clinic, c(common, sell = 20))$node, c("asia", "tub"))
  blocked <- lapply(yn, function(x) 2 * bn_query(seen, do = c(tub = x, either = "no")))
  expect_true("xray" %in% bn_findings(chest_clinic, stats::setNames(blocked, yn))$node)
  all_affected <- list(a = bn_query(c(X2 = "yes"), do = c(X1 = "yes")), b = 0.5)
  chain <- binary_fit(list(NULL, 1), list(0.3, c(0.2, 0.9)))
  expect_equal(nrow(bn_findings(chain, all_affected, NULL, error_factor())), 0)
})

test_that("terms must have the same evidence, in any order, and one value each", {
  one <- bn_query(c(lung = "yes"), c(dysp = "yes", asia = "no"))
  other <- bn_query(bn_query(c(tub = "yes"), c(asia = "no")), seen)
  res <- bn_findings(chest_clinic, list(a = one, b = 5 * other))
  expect_equal(res$value, {
    plain <- list(a = bn_query(c(lung = "yes")), b = 5 * bn_query(c(tub = "yes")))
    value_by_definition(plain, res$node, c(seen, asia = "no"))
  })
  expect_input_error(
    bn_findings(chest_clinic, list(a = one, b = referral$refer)),
    "and \"b\" has P(lung = yes)"
  )
  expect_input_error(bn_findings(chest_clinic, options = list(a = "lung", b = 1)), "whole node")
  expect_input_error(bn_findings(chest_clinic, unname(referral)), "needs a name")
  expect_input_error(bn_findings(chest_clinic, options = referral, seen), "both given")
  expect_input_error(bn_findings(chest_clinic, referral, dysp == "yes"), "needs a `~`")
  expect_input_error(bn_findings(chest_clinic, referral, NULL, beta_entries()), "error_factor()")
  impossible <- c(tub = "yes", either = "no")
  expect_error(bn_findings(chest_clinic, referral, impossible), class = "bngsa_error_evidence")
})

test_that("candidates limit the lines in either use, and are matched as labels", {
  for (target in list("lung", referral)) {
    all <- bn_findings(chest_clinic, target, seen)
    some <- bn_findings(chest_clinic, target, seen, candidates = c("SMOKE", " xray", "dysp"))
    expect_equal(some$node, c("xray", "smoke"))
    expect_equal(some[[2]], all[[2]][match(some$node, all$node)])
    expect_match(printed(some), "candidates have no line, since they are observed[^.]*\"dysp\"")
    alone <- bn_findings(chest_clinic, target, seen, dirichlet_rows(1e4), candidates = "xray")
    expect_equal(alone$p_best, 1)
    expect_input_error(bn_findings(chest_clinic, target, candidates = "x-ray"), "names the node")
    expect_input_error(bn_findings(chest_clinic, target, candidates = 1), "names the node")
    expect_input_error(bn_findings(chest_clinic, target, candidates = character()), "empty")
  }
})

test_that("a list with a number is options, unless it is an event", {
  res <- expect_silent(bn_findings(chest_clinic, list(a = c(bronc = "yes"), b = 0.5)))
  expect_equal(res$value[[1]], 0.45 * 0.5)
  expect_input_error(bn_findings(3, list(a = c(bronc = "yes"), b = 0.5)), "`fit`")
  levels <- list(A = c("0", "1"), B = c("0", "1"))
  fit <- make_fit(levels, list(NULL, 1), list(c(0.5, 0.5), c(0.9, 0.1, 0.2, 0.8)))
  expect_named(bn_findings(fit, list(B = 1)), c("node", "mutual_information", "share"))
  expect_true("share" %in% names(bn_findings(fit, list(A = 0, B = 1))))
})

test_that("terms that differ only in `do` are options, and keep the columns of targets", {
  terms <- list(one = relief("yes", tub = "no"), other = relief("no", tub = "yes"))
  expect_message(
    res <- bn_findings(chest_clinic, terms),
    "read as options",
    class = "bngsa_message"
  )
  options <- expect_silent(bn_findings(chest_clinic, options = terms))
  expect_equal(as.list(res)[names(options)], as.list(options)[names(options)])
  targets <- expect_silent(bn_findings(chest_clinic, node = terms))
  expect_named(targets, c("query", "node", "mutual_information", "share"))
  expect_equal(unique(res$query), summary(res)$best)
  expect_equal(plot(res, top = Inf)$data$label, res$node)
  lines <- match(paste(res$query, res$node), paste(targets$query, targets$node))
  expect_equal(as.list(res)[names(targets)], lapply(targets, `[`, lines))
  expect_identical(expect_silent(bn_findings(chest_clinic, terms, goal = "max")), options)
  passes_on <- function(...) bn_findings(chest_clinic, ...)
  expect_identical(expect_silent(passes_on(node = terms)), targets)

  cases <- data.frame(smoke = yn, row.names = c("a", "b"))
  expect_message(res <- bn_findings(chest_clinic, terms, cases), "read as options")
  expect_equal(unique(res$query), c("a", "b"))
  expect_false(anyNA(res$share))
  expect_message(res <- bn_findings(chest_clinic, terms, c(xray = "yes")), "would be refused")
  expect_identical(res, bn_findings(chest_clinic, node = terms, c(xray = "yes")))
})

test_that("other lists of terms stay targets, and expected values gain the column `value`", {
  worth <- function(yes, no) expected_value("lung", c(yes = yes, no = no))
  terms <- list(refer = worth(85, -15), wait = worth(-10, 0))
  cases <- data.frame(dysp = yn, row.names = c("a", "b"))
  expect_message(res <- bn_findings(chest_clinic, terms, cases), "`value` is each node's gain")
  targets <- bn_findings(chest_clinic, node = terms, cases)
  expect_named(res, c(names(targets), "value"))
  expect_equal(as.list(res)[names(targets)], as.list(targets)[names(targets)])
  lines <- res[res$query == "wait: b", ]
  expect_equal(lines$value, value_by_definition(terms, lines$node, c(dysp = yn[[2]])))

  events <- list(a = c(lung = "yes"), b = c(tub = "yes"))
  expect_message(res <- bn_findings(chest_clinic, events), "read as a set of targets")
  expect_identical(res, bn_findings(chest_clinic, node = events))
  expect_silent(bn_findings(chest_clinic, list(a = "lung", b = "tub")))
})

test_that("nonlinear options may lose, or have no value", {
  ill <- bn_query(c(lung = "yes"))
  options <- list(a = log(ill + 0.01), b = -10)
  res <- bn_findings(chest_clinic, options)
  expect_equal(res$value, value_by_definition(options, res$node))
  expect_lt(min(res$value), 0)
  expect_match(printed(res), "may be negative")
  bars <- expect_silent(ggplot2::layer_data(plot(res)))
  expect_equal(min(bars$xmin), min(res$value))
  res <- bn_findings(chest_clinic, list(a = 1 / ill, b = 3), NULL, dirichlet_rows(500))
  expect_setequal(res$node[is.na(res$value)], c("lung", "either"))
  expect_equal(which(is.na(res$value)), 7:8)
  expect_match(printed(res), "no finite best option")
  expect_silent(ggplot2::ggplot_build(plot(res, top = Inf)))
})

test_that("an uncertainty gives intervals, which threads and a cluster repeat", {
  run <- function(...) {
    withr::with_seed(
      1,
      bn_findings(chest_clinic, referral, seen, dirichlet_rows(1e3), bn_control(...))
    )
  }
  res <- run(threads = 1)
  expect_every(res$lower <= res$value & res$value <= res$upper)
  expect_equal(res$p_best[res$node == "lung"], 1)
  # Smoking leaves the choice as it is in the fit, but only just.
  expect_identical(res$value[res$node == "smoke"], 0)
  expect_gt(res$upper[res$node == "smoke"], 0)
  expect_true("smoke" %in% plot(res)$data$label)
  expect_identical(run(threads = 2), res)
  skip_on_cran()
  cluster <- parallel::makeCluster(2)
  withr::defer(parallel::stopCluster(cluster))
  expect_identical(run(cluster = cluster), res)
})

test_that("cases make a set, and results print, knit, plot and are saved", {
  cases <- data.frame(
    tub = c("no", NA, "yes"),
    either = c(NA, "yes", "no"),
    row.names = letters[1:3]
  )
  expect_warning(set <- bn_findings(chest_clinic, referral, cases), "no result for \"c\"")
  one <- bn_findings(chest_clinic, referral, c(either = "yes"))
  expect_equal(numbers(set[set$query == "b", ]), numbers(one))
  expect_equal(summary(set)$best, c("wait", "refer", NA))
  expect_match(printed(set), "\"b\": The best option now is \"refer\"", fixed = TRUE)
  expect_match(plot(set)$labels$title, "would gain in each case")
  expect_equal(max(plot(set)$data$size, na.rm = TRUE), max(set$value))
  for (res in list(one, set)) {
    file <- withr::local_tempfile()
    saveRDS(res, file)
    expect_identical(printed(readRDS(file)), printed(res))
    text <- knitr::knit(text = c("```{r}", "res", "```"), envir = environment(), quiet = TRUE)
    expect_match(text, "\\|\\s*wait if no")
  }
})
