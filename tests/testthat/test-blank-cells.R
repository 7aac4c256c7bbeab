needs_engine()

fit <- small_fit()
blank_fit <- small_fit(replace(small_levels, "A", list(c("", "a2"))))
csv <- c("A,B,Y", "a2,b1,yes", ",b2,no", "a2, ,yes", "a2,b3,", ",b1,yes")
posterior <- function(fit, data) {
  numbers(despite(c("data", "misfit"), bn_sobol(fit, yes, NULL, dirichlet_posterior(data))))
}

test_that("a blank cell of data is missing, unless it is a level", {
  clean <- utils::read.csv(text = csv, na.strings = c("", " "))
  named <- transform(clean, A = replace(A, is.na(A), "a1"))
  for (factors in c(FALSE, TRUE)) {
    data <- utils::read.csv(text = csv, stringsAsFactors = factors)
    expect_equal(posterior(fit, data), posterior(fit, clean))
    expect_equal(posterior(blank_fit, data), posterior(fit, named))
  }
  expect_equal(posterior(fit, table(data)), posterior(fit, clean))
  coded <- small_fit(replace(small_levels, "A", list(c("", "2"))))
  expect_input_error(posterior(coded, utils::read.csv(text = sub("a2", "2", csv))), "colClasses")
})

test_that("a blank cell of a case is not observed, unless it is a level", {
  cases <- data.frame(A = c("", "a2"), B = c("b2", " "), Y = "", note = "")
  expect_equal(
    bn_probability(fit, yes, cases),
    bn_probability(fit, yes, data.frame(A = c(NA, "a2"), B = c("b2", NA)))
  )
  expect_equal(bn_probability(blank_fit, yes, cases[1, ]), 0.45)
})

test_that("a blank `level` of an expert's table is missing, unless it is a level", {
  mean_of <- function(fit, ...) {
    table <- utils::read.csv(text = c(...))
    summary(bn_sobol(fit, c(A = "a2"), NULL, elicited(table)))$mean
  }
  header <- "node,level,lower,upper"
  expect_equal(mean_of(blank_fit, header, "A,,0.5,0.8"), 0.35)
  expect_equal(mean_of(blank_fit, header, "A,,0.5,0.8", "A,a2,0.2,0.5"), 0.35)
  expect_input_error(mean_of(fit, header, "A,,0.5,0.8"), "names no level")
  expect_input_error(mean_of(blank_fit, "node,lower,upper", "A,0.5,0.8"), "names no level")
  with_na <- small_fit(replace(small_levels, "A", list(c("NA", "a2"))))
  expect_input_error(mean_of(with_na, header, "A,,0.5,0.8", "B,b1,,"), "names no level")
})
