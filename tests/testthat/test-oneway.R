needs_engine()

lung <- c(lung = "yes")
dysp <- c(dysp = "yes")

test_that("every line of bn_tune() gives the value asked for", {
  lines <- bn_tune(chest_clinic, lung, 0.2, dysp)
  expect_equal(lines$parameter[[1]], "P(lung = yes | smoke = yes)")
  expect_equal(c(lines$new_value[[1]], lines$cd_distance[[1]]), c(0.2115, 0.881), tolerance = 1e-3)
  expect_false(is.unsorted(lines$cd_distance))
  for (i in seq_len(nrow(lines))) {
    line <- lines[i, ]
    expect_equal(bn_probability(move_entry(chest_clinic, line, line$new_value), lung, dysp), 0.2)
    curve <- bn_curve(chest_clinic, lung, line$node, line$level, line$row, dysp, line$new_value)
    expect_equal(numbers(curve[4:5]), numbers(line[8:9]))
  }
  expect_output(print(bn_tune(small_fit(), yes, 0.99)), "No single entry")
  expect_input_error(bn_tune(small_fit(), yes, 2), "from 0 to 1")
})

test_that("entries that tie up to rounding are sorted, with the first level first", {
  lines <- bn_sensitivity(chest_clinic, lung, dysp)
  expect_every(diff(lines$sensitivity_value) <= 0)
  expect_identical(lines$sensitivity_value, abs(lines$derivative))
  expect_equal(lines$level[!duplicated(lines[c("node", "row")])], rep("yes", nrow(lines) / 2))
})

test_that("the most likely level changes just outside an admissible range", {
  evidence <- c(dysp = "yes", xray = "yes")
  lines <- bn_admissible(chest_clinic, "lung", evidence)
  expect_output(print(lines), "lung = yes stays")
  expect_true(any(lines$lower > 0) && any(lines$upper < 1))
  for (i in seq_len(nrow(lines))) {
    tried <- c(lines$lower[[i]], lines$upper[[i]]) + rep(c(-1e-6, 1e-6), each = 2)
    for (value in tried[tried > 0 & tried < 1]) {
      stays <- bn_probability(move_entry(chest_clinic, lines[i, ], value), lung, evidence) > 0.5
      expect_equal(stays, value > lines$lower[[i]] && value < lines$upper[[i]])
    }
  }
})

test_that("a curve takes a row by its parents' levels, commas and all", {
  fit <- small_fit(replace(small_levels, 2, list(c("(0,1]", "(1,2]", "a, b"))))
  curve <- bn_curve(fit, yes, "Y", "yes", c(B = "a, b", A = "a1"))
  expect_equal(numbers(curve), numbers(bn_curve(small_fit(), yes, "Y", "yes", 5)))
  expect_equal(curve$probability[[21]] - curve$probability[[1]], 0.6 * 0.2)
  expect_input_error(bn_curve(fit, yes, "Y", "yes", c(A = "a1")), "Its parents are \"A\", \"B\"")
  expect_input_error(bn_curve(fit, yes, "Y", "yes", 7), "from 1 to 6")
  expect_input_error(bn_curve(fit, yes, "Y", "yes", 1, new_value = 1.5), "from 0 to 1")
  expect_input_error(bn_curve(fit, yes, "Y", "yes", 1, covariation = "orderp"), "order_preserving")
})

test_that("what a scheme cannot reach is NA, and zeros and ones give no NaN", {
  ordered <- function(level) {
    bn_curve(small_fit(), yes, "B", level, 1, NULL, c(0.5, 0.6), "order_preserving")
  }
  expect_equal(is.na(ordered("b3")$probability), c(FALSE, TRUE))
  expect_equal(is.na(ordered("b1")$cd_distance), c(TRUE, TRUE))
  schemes <- c("proportional", "uniform", "order_preserving")
  curve <- bn_curve(chest_clinic, lung, "either", "yes", 4, dysp, covariation = schemes)
  expect_false(any(is.nan(unlist(numbers(curve)))))
  expect_equal(curve$cd_distance[1:2], c(0, Inf))
  expect_every(!is.na(bn_sensitivity(chest_clinic, lung, c(either = "yes", asia = "no"))))
  expect_equal(
    bn_curve(chest_clinic, lung, "smoke", "yes", 1, c(smoke = "yes"), 0:1)$probability,
    c(NA, 0.1)
  )
})
