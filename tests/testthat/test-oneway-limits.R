two_nodes <- function() {
  levels <- list(A = c("yes", "no"), B = c("yes", "no"))
  make_fit(levels, list(NULL, 1), list(c(0.7, 0.3), c(0.2, 0.8, 0.9, 0.1)))
}

test_that("a ratio has its limits where it is 0 / 0, and no solution beyond them", {
  needs_engine()
  # With x = P(A = no), this is 0.9 / (0.2 + 0.7 x).
  lift <- bn_query(c(A = "no"), c(B = "yes")) / bn_query(c(A = "no"))
  res <- bn_sensitivity(two_nodes(), lift)
  line <- res[res$parameter == "P(A = no)", ]
  expect_equal(c(line$at_zero, line$at_one, line$max_derivative), c(4.5, 1, 15.75))
  expect_false("A" %in% bn_tune(two_nodes(), lift, to = 5)$node)
  along <- bn_curve(two_nodes(), lift, "A", "no", new_value = c(0, 1e-12, 1))
  expect_identical(is.na(along$probability), c(TRUE, FALSE, FALSE))
  expect_equal(along$probability[-1], c(4.5, 1), tolerance = 1e-10)
})

test_that("a ratio of two posteriors has the limit of Bayes' rule", {
  needs_engine()
  smoker <- c(smoke = "yes")
  ratio <- bn_query(smoker, c(dysp = "yes")) / bn_query(smoker, c(dysp = "no"))
  res <- bn_sensitivity(chest_clinic, ratio)
  odds_of_dysp <- function(smoke) {
    p <- bn_probability(chest_clinic, c(dysp = "yes"), c(smoke = smoke))
    p / (1 - p)
  }
  expected <- odds_of_dysp("yes") / odds_of_dysp("no")
  expect_equal(res$at_zero[res$parameter == "P(smoke = yes)"], expected, ignore_attr = TRUE)
})

test_that("the tornado shows infinite limits beside finite ones, and says what it leaves out", {
  needs_engine()
  notes <- function(plot) gsub("\\s+", " ", paste(plot$labels, collapse = " "))
  res <- bn_sensitivity(two_nodes(), log(bn_query(c(A = "yes"), c(B = "yes"))))
  expect_identical(res$at_zero[res$parameter == "P(A = yes)"], -Inf)
  plot <- plot(res, range = c(0, 1))
  expect_identical(nrow(plot$data), 6L)
  expect_match(notes(plot), "is infinite")

  res <- bn_sensitivity(two_nodes(), log(bn_query(c(B = "yes")) - 0.25))
  expect_true(is.na(res$at_one[res$parameter == "P(A = yes)"]))
  plot <- plot(res, range = c(0, 1))
  expect_false(anyNA(plot$data))
  expect_match(notes(plot), "not defined")
})
