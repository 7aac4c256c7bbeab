needs_engine()

asia <- chest_clinic
dysp <- c(dysp = "yes")
smoker <- bn_query(dysp, do = c(smoke = "yes"))
other <- bn_query(dysp, do = c(smoke = "no"))
p <- function(...) bn_probability(asia, ...)

# The joint distribution, by enumeration.
states <- expand.grid(lapply(unclass(asia), function(node) yn), stringsAsFactors = FALSE)
chance <- Reduce(
  `*`,
  lapply(unclass(asia), function(node) {
    node$prob[as.matrix(states[c(node$node, node$parents)])]
  })
)
holds <- function(formula) eval(formula[[2]], states, environment(formula))

test_that("seeded random formulas match the enumerated joint", {
  withr::local_seed(1)
  random <- function(depth) {
    if (depth == 0) {
      return(call(sample(c("==", "!=", "%in%"), 1), as.name(sample(names(asia), 1)), sample(yn, 1)))
    }
    word <- sample(c("&", "|", "|", "!", "("), 1)
    as.call(c(as.name(word), replicate(1 + word %in% c("&", "|"), random(depth - 1))))
  }
  for (i in 1:40) {
    target <- stats::as.formula(call("~", random(4)))
    evidence <- stats::as.formula(call("~", call("|", random(2), quote(xray == "no"))))
    expect_equal(p(target, evidence), stats::weighted.mean(holds(target), chance * holds(evidence)))
  }
})

test_that("a formula is read, and its values come from its environment as they were", {
  lung <- "not this"
  queries <- list()
  for (level in yn) {
    queries[[level]] <- bn_query(~ lung == level)
  }
  expect_equal(p(queries), c(yes = 0.055, no = 0.945))
  name <- "lung"
  for (formula in c(
    ~ "yes" == lung,
    ~ .data[[name]] == yn[1],
    ~ "LUNG" %in% "yes",
    ~ level != lung
  )) {
    expect_equal(p(formula), 0.055)
  }
  expect_equal(p(~ lung %in% character()), 0)
  odd <- small_fit(hostile_levels)
  ran <- hostile_levels[[1]][[2]]
  expect_equal(bn_probability(odd, ~ `<b>A</b>` == ran), 0.4)
  expect_input_error(p(~ lung == bronc), "compares two nodes")
  expect_input_error(p(~ lung == nowhere), "Put a level in quotes")
  expect_input_error(p(~ lung == yn), "Use `%in%`")
  expect_input_error(p(~ stop("ran") == "yes"), "no name of a node")
  expect_input_error(p(~ lung > "no"), "have no order")
  expect_input_error(p(~lung), "no comparison")
  expect_input_error(p(~ lungs == "yes"), "\"lungs\"")
  expect_input_error(p(lung ~ smoke == "yes"), "nothing before")
})

test_that("an OR over 1,000 nodes works, and has a short title", {
  fit <- binary_fit(rep(list(NULL), 1000), rep(list(0.001), 1000))
  formula <- stats::as.formula(paste("~", paste0("X", 1:1000, " == 'yes'", collapse = " | ")))
  res <- bn_sobol(fit, formula, NULL, dirichlet_rows(1e4))
  expect_equal(summary(res)$probability, 1 - 0.999^1000)
  expect_equal(summary(res)$query, "P(X1 = yes or 999 other conditions)")
})

test_that("what cpquery() and gRain take gets the way to write it", {
  expect_input_error(p((lung == "yes")), "`target = ~ lung == \"yes\"`")
  expect_input_error(bn_probability(asia, (lung == "yes")), "`target = ~ lung == \"yes\"`")
  smoke <- "yes"
  expect_input_error(bn_sobol(asia, dysp, smoke == "yes"), "`evidence = ~ smoke == \"yes\"`")
  expect_input_error(bn_query(lung == "yes" | tub == "yes"), "needs a `~`")
  expect_equal(p(dysp, TRUE), p(dysp))
  bits <- small_fit(replace(small_levels, 1, list(c("0", "1"))))
  for (weights in list(c("0" = 0, "1" = 1), c(0.8, 0.2))) {
    expect_input_error(bn_probability(bits, yes, list(A = weights)), "likelihood(\"0\" = 0")
  }
  expect_equal(bn_probability(bits, yes, list(A = 0:1)), bn_probability(bits, yes))
  expect_input_error(bn_sobol("model.xdsl", yes), "Export it as .net")
  expect_message(bn_curve(asia, dysp, "lung", "yes"), "row 1: P(lung | smoke = yes)", fixed = TRUE)
  expect_silent(bn_curve(asia, dysp, "smoke", "yes"))
})

test_that("a soft finding weights the joint, among other findings", {
  soft <- likelihood(no = 2, yes = 8)
  weights <- chance * ifelse(states$xray == "yes", 8, 2) * (states$smoke == "yes")
  expected <- stats::weighted.mean(states$lung == "yes", weights)
  expect_equal(p(c(lung = "yes"), list(xray = soft, smoke = "yes")), expected)
  expect_equal(p(c(lung = "yes"), c(smoke = "yes", xray = soft)), expected)
  expect_equal(p(c(lung = "yes"), list(~ smoke == "yes", xray = soft)), expected)
  expect_equal(nrow(bn_sensitivity(asia, c(smoke = "yes"), list(smoke = soft))), 2)
  expect_input_error(likelihood(0.8, 0.2), "named by level")
  expect_input_error(likelihood(yes = 0, no = 0), "not all 0")
  expect_input_error(p(dysp, list(xray = likelihood(yes = 1))), "none, or several, for \"no\"")
})

test_that("a number finds its interval, in a query, a case and data", {
  breaks <- c(1.6149, 1000, 2500, 9999.4)
  cuts <- replace(small_levels, 2, list(levels(cut(1, breaks, include.lowest = TRUE))))
  fit <- small_fit(cuts)
  by_label <- function(level) bn_probability(fit, yes, c(B = cuts$B[[level]]))
  expect_equal(bn_probability(fit, yes, c(B = 2500)), by_label(2))
  expect_equal(bn_probability(fit, yes, ~ B == 2500.5), by_label(3))
  expect_equal(bn_probability(fit, yes, c(B = 7, A = "a1")), 0.35)
  found <- bn_probability(fit, yes, data.frame(B = c(1.607, 1000, 1001, 9999.4)))
  expect_equal(unname(found), vapply(c(1, 1, 2, 3), by_label, 1))
  expect_input_error(bn_probability(fit, yes, c(B = 2e4)), "matches no single level")
  data <- data.frame(A = "a1", B = c(3, 1200, 1300, 5000), Y = "no")
  run <- function(data) {
    numbers(suppressWarnings(bn_sobol(fit, yes, NULL, dirichlet_posterior(data))))
  }
  expect_equal(run(data), run(transform(data, B = cut(B, breaks, include.lowest = TRUE))))
})

test_that("an intervention removes its node's table, and arithmetic follows", {
  expect_equal(p(bn_query(c(smoke = "yes"), do = c(lung = "yes"))), 0.5)
  a <- p(dysp, c(smoke = "yes"))
  b <- p(dysp, c(smoke = "no"))
  expect_equal(p(100 * (smoker - other) / 2 + 1), 50 * (a - b) + 1)
  expect_equal(
    p(-log(smoker / (1 - smoker), 2) + log10(other) * other),
    -log2(a / (1 - a)) + log10(b) * b
  )
  given <- function(smoke) p(dysp, c(smoke = smoke, xray = "yes"))
  expect_equal(p(smoker - other, c(xray = "yes")), given("yes") - given("no"))
  expect_equal(p(bn_query(bn_query(dysp) * 2, do = c(smoke = "yes"))), 2 * a)
  expect_setequal(
    bn_sensitivity(asia, smoker - other)$node,
    setdiff(names(asia), c("smoke", "xray"))
  )
  expect_input_error(exp(smoker), "not with `exp`")
  expect_input_error(smoker > other, "not with `>`")
  expect_input_error(smoker - dysp, "Wrap a target")
})

test_that("what cancels, divides by 0, or intervenes on what is asked has its answer", {
  expect_error(bn_sobol(asia, smoker - smoker), "cancels", class = "bngsa_error_no_variance")
  expect_input_error(p(smoker / bn_query(c(either = "no"), do = c(tub = "yes"))), "divides by 0")
  expect_input_error(p(log(other - smoker)), "logarithm of -0.234")
  expect_equal(p(bn_query("lung", do = c(lung = "no"))), c(yes = 0, no = 1))
  expect_error(
    bn_sobol(asia, bn_query(dysp, do = dysp)),
    "fixed at 1",
    class = "bngsa_error_no_variance"
  )
  expect_equal(p(smoker, c(smoke = "yes")), p(smoker))
  expect_error(p(smoker, c(smoke = "no")), "`do` sets", class = "bngsa_error_evidence")
  expect_input_error(p(bn_query(smoker, do = c(smoke = "no"))), "more than once")
})

test_that("a compound query has a title that says what it is, and the chance that it is positive", {
  withr::local_seed(1)
  res <- bn_sobol(asia, smoker - other, NULL, dirichlet_rows(20))
  title <- "P(dysp = yes | do(smoke = yes)) - P(dysp = yes | do(smoke = no))"
  expect_equal(
    summary(res)[c("query", "method", "threshold")],
    list(query = title, method = "exact", threshold = 0)
  )
  expect_equal(summary(res)$p_above, mean(bn_draws(res, 20000) > 0), tolerance = 0.01)
  ratio <- summary(bn_sobol(asia, smoker / other, NULL, dirichlet_rows(50)))
  expect_output(print(ratio), "Chance that it is above 1: ")
  named <- bn_sobol(asia, list("Risk difference" = smoker - other), NULL, dirichlet_rows(20))
  expect_match(plot(named)$labels$title, "to Risk difference")
  expect_output(print(named), "Sobol indices of Risk difference\nQuery: P(dysp", fixed = TRUE)
  mixed <- 2 - (bn_query(~ !(tub == "yes") & (lung != "no" | bronc %in% yn)) - 1) / 3
  expect_equal(
    summary(bn_sobol(asia, mixed, NULL, error_factor()))$query,
    "2 - (P(not (tub = yes) and (lung is not no or bronc in {yes, no})) - 1) / 3"
  )
  expect_output(print(smoker * 2), "P(dysp = yes | do(smoke = yes)) * 2", fixed = TRUE)
})

test_that("a ratio of infinite variance warns, and its logarithm does not", {
  withr::local_seed(1)
  ratio <- bn_query(c(lung = "yes"), do = c(smoke = "yes")) /
    bn_query(c(lung = "yes"), do = c(smoke = "no"))
  expect_caveat(
    bn_sobol(asia, ratio, NULL, dirichlet_rows(100)),
    "precision",
    "infinite.*log[(][)]"
  )
  res <- expect_silent(bn_sobol(asia, log(ratio), NULL, dirichlet_rows(100)))
  expected <- trigamma(c(1, 10)) - trigamma(100)
  expect_equal(res$total, expected / sum(expected), tolerance = 0.02)
  expect_input_error(bn_sobol(asia, ratio, method = "exact"), "weighted sums")
})

test_that("a whole node splits the sum of its levels' variances, in every verb", {
  fit <- small_fit()
  res <- bn_sobol(fit, "B", NULL, error_factor())
  levels <- lapply(small_levels$B, function(x) bn_sobol(fit, c(B = x), NULL, error_factor()))
  variances <- vapply(levels, function(x) summary(x)$variance, 1)
  totals <- vapply(levels, function(x) x$total[match(res$parameter, x$parameter)], res$total)
  expect_equal(res$total, as.vector(totals %*% variances) / sum(variances))
  expect_equal(summary(res)$probability, c(b1 = 0.48, b2 = 0.3, b3 = 0.22))
  expect_equal(dimnames(summary(res)$interval), list(small_levels$B, c("lower", "upper")))
  expect_equal(rowSums(bn_draws(res, 3)), rep(1, 3))
  expect_equal(nlevels(ggplot2::ggplot_build(plot(res, "distribution"))$data[[1]]$PANEL), 3)
  lines <- bn_sensitivity(fit, "B")
  expect_equal(numbers(lines[lines$query == "b2", ]), numbers(bn_sensitivity(fit, c(B = "b2"))))
  expect_equal(unique(bn_curve(fit, "B", "A", "a1")$query), small_levels$B)
  expect_input_error(bn_tune(fit, "B", 0.5), "Name a level")
  expect_input_error(bn_probability(fit, bn_query("B") - bn_query("Y")), "different levels")
  expect_input_error(bn_sobol(fit, "B", method = "tt"), "no whole node")
  held <- bn_admissible(fit, bn_query("Y", do = c(A = "a1")))
  expect_equal(numbers(held["upper"]), numbers(bn_admissible(fit, "Y", c(A = "a1"))["upper"]))
  expect_input_error(bn_admissible(fit, bn_query(yes)), "whole node")
})

test_that("every verb follows a contrast", {
  contrast <- smoker - other
  line <- bn_tune(asia, contrast, 0.3)[1, ]
  expect_equal(bn_probability(move_entry(asia, line, line$new_value), contrast), 0.3)
  curve <- bn_curve(asia, contrast, line$node, line$level, line$row, new_value = line$new_value)
  expect_equal(curve$probability, 0.3)
  res <- bn_sobol(asia, contrast, NULL, error_factor())
  expect_equal(bn_groups(res, list(all = res$parameter))$first_order, 1)
  expect_moments_of_draws(res)
  expect_gt(bn_interactions(res)$second_order[[1]], 0)
  expect_equal(bn_sheet(res)$parameter, res$parameter)
  nodes <- plot(res, "network")$data
  expect_equal(
    as.character(nodes$role[match(c("smoke", "dysp"), nodes$name)]),
    c("Set by do", "Target")
  )
  expect_s3_class(ggplot2::ggplot_build(plot(bn_sensitivity(asia, contrast))), "ggplot_built")
})
