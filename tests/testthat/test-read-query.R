needs_engine()

test_that("values are matched as labels, never as positions", {
  fit <- small_fit(list(A = c("1", "0"), B = c("2", "01", "0.50"), Y = c("False", "True")))
  expected <- bn_probability(small_fit(), yes, c(A = "a2", B = "b2"))
  expect_equal(bn_probability(fit, c(Y = TRUE), c(A = 0, B = 1)), expected)
  expect_equal(
    bn_probability(fit, list(Y = factor("True")), list(A = 0L, B = factor("01"))),
    expected
  )
  expect_equal(
    bn_probability(fit, c(" y" = "TRUE "), data.frame(a = 0, B = "01", Y = NA)),
    expected
  )
  expect_equal(bn_probability(fit, c(B = 0.5)), bn_probability(small_fit(), c(B = "b3")))
  expect_input_error(bn_probability(fit, c(A = 2)), "The levels are \"1\", \"0\"")
  expect_input_error(bn_probability(small_fit(), c(Y = 1)), "matches no single level")
})

test_that("an exact match wins, and a loose one must be the only one", {
  fit <- small_fit(replace(small_levels, 2, list(c("none", "None", "\u00e9t\u00e9"))))
  expected <- function(level) bn_probability(small_fit(), c(B = level))
  expect_equal(bn_probability(fit, c(B = "None")), expected("b2"))
  expect_equal(bn_probability(fit, c(B = "None ")), expected("b2"))
  expect_input_error(bn_probability(fit, c(B = "NONE")), "\"none\", \"None\"")
  for (spelling in c(
    "\u00c9T\u00c9",
    "e\u0301te\u0301",
    iconv("\u00e9t\u00e9", "UTF-8", "latin1"),
    "\xe9t\xe9"
  )) {
    expect_equal(bn_probability(fit, c(B = spelling)), expected("b3"))
  }
  expect_input_error(bn_sobol(chest_clinic, c(lungs = "yes")), "The nearest nodes are \"lung\"")
})

test_that("a name that R rewrote in the C locale still matches", {
  withr::local_locale(LC_CTYPE = "C")
  fit <- small_fit(stats::setNames(small_levels, c("A\u00f1o", "B", "Y")))
  expect_equal(bn_probability(fit, c("A<U+00F1>o" = "a1")), 0.6)
})

test_that("a query of the wrong form is refused", {
  fit <- small_fit()
  expect_input_error(bn_sobol(fit), "`target` is missing")
  expect_input_error(bn_sobol(fit, NULL), "`target` is empty")
  expect_input_error(bn_sobol(fit, "yes"), "names the node \"yes\"")
  expect_input_error(bn_sobol(fit, list(Y = character())), "must name nodes")
  expect_input_error(bn_sobol(fit, c(Y = "no", Y = "yes")), "twice")
  expect_input_error(bn_sobol(fit, yes, c(A = NA)), "matches no single level")
  expect_input_error(bn_sobol(fit, data.frame(A = c("a1", "a2"))), "2 lines")
  expect_input_error(bn_sobol(fit, yes, dirichlet_rows(20)), "uncertainty = ")
})

test_that("events and expected values match sums over the joint distribution", {
  joint <- array(small_tables[[1]], c(2, 3, 2)) *
    c(t(matrix(small_tables[[2]], 3))) *
    aperm(array(small_tables[[3]], c(2, 2, 3)), c(2, 3, 1))
  expect_equal(
    bn_probability(small_fit(), list(B = c("b1", "b3"), Y = "yes")),
    sum(joint[, c(1, 3), 2])
  )
  expect_equal(
    bn_probability(small_fit(), expected_value("B", c(b3 = 10, b1 = -1, b2 = 2)), yes),
    sum(colSums(joint[,, 2]) * c(-1, 2, 10)) / sum(joint[,, 2])
  )
  expect_equal(
    bn_probability(small_fit(), c(A = "a1"), list(B = c("b1", "b2"))),
    sum(joint[1, 1:2, ]) / sum(joint[, 1:2, ])
  )
  scaled <- bn_sobol(small_fit(), expected_value("Y", c(no = 1e9, yes = 1e9 + 3)))
  expect_equal(scaled$total, bn_sobol(small_fit(), yes)$total)
  expect_input_error(bn_sobol(small_fit(), expected_value("B", c(b1 = 1))), "\"b2\", \"b3\"")
  expect_input_error(expected_value("B", 1:3), "named by level")
})

test_that("impossible evidence is an error, even where it would cancel", {
  evidence <- c(either = "yes", lung = "no", tub = "no")
  for (target in list(c(dysp = "yes"), c(xray = "yes"), c(asia = "yes"), c(either = "yes"))) {
    for (verb in list(bn_sobol, bn_sensitivity, bn_probability)) {
      expect_error(
        verb(chest_clinic, target, evidence),
        "either = yes",
        class = "bngsa_error_evidence"
      )
    }
  }
  expect_error(bn_admissible(chest_clinic, "dysp", evidence), class = "bngsa_error_evidence")
  expect_error(
    bn_tune(chest_clinic, c(dysp = "yes"), 0.5, evidence),
    class = "bngsa_error_evidence"
  )
})

test_that("a target that nothing uncertain can move has no indices", {
  none <- function(...) expect_error(bn_sobol(chest_clinic, ...), class = "bngsa_error_no_variance")
  for (method in c("auto", "sampling")) {
    none(c(lung = "yes"), c(lung = "yes"), method = method)
    none(c(either = "yes"), c(lung = "yes", dysp = "yes"), dirichlet_rows(20), method)
    none(list(lung = c("yes", "no")), NULL, dirichlet_rows(20), method)
    none(c(lung = "yes"), NULL, dirichlet_rows(c(xray = 20)), method)
  }
  expect_equal(bn_probability(chest_clinic, c(lung = "yes"), c(lung = "no")), 0)
  expect_equal(nrow(bn_sensitivity(chest_clinic, c(lung = "yes"), c(lung = "no"))), 0)
})

test_that("a blank cell in a term's one case is not observed", {
  case <- data.frame(xray = "", dysp = "yes")
  expect_identical(
    bn_probability(chest_clinic, bn_query(c(lung = "yes"), case)),
    bn_probability(chest_clinic, c(lung = "yes"), c(dysp = "yes"))
  )
})
