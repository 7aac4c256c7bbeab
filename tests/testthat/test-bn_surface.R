needs_engine()

test_that("the paper's two-way figure takes one call", {
  res <- bn_surface(medical_test, c(Y3 = "yes"), c("P(Y1 = yes)", "P(Y2 = yes)"))
  a <- res$new_value_a
  b <- res$new_value_b
  expect_equal(nrow(unique(cbind(a, b))), 21^2)
  expect_equal(res$probability, 0.3 + 0.1 * a + 0.1 * b + 0.45 * a * b)
  expect_s3_class(plot(res)$layers[[1]]$stat, "StatContourFilled")
})

test_that("entries are found by any label that a result gives, or by its lines", {
  fit <- small_fit(hostile_levels)
  lines <- bn_sensitivity(fit, yes)
  for (line in which(lines$node != "Y")) {
    two <- lines[c(line, match("Y", lines$node)), ]
    res <- bn_surface(fit, yes, two$parameter, new_value = 0.3)
    moved <- move_entry(move_entry(fit, two[1, ], 0.3), two[2, ], 0.3)
    expect_equal(res$probability, bn_probability(moved, yes))
  }
  expect_identical(bn_surface(fit, yes, two, new_value = 0.3), res)
  loose <- bn_surface(small_fit(), "Y", c("p(a=A1)", "P(Y=yes|B=b2,A=a1)"))
  expect_output(print(loose), "P(Y = yes | A = a1, B = b2)", fixed = TRUE)
})

test_that("impossible evidence is NA, and labels that name no two entries are refused", {
  res <- bn_surface(small_fit(), yes, c("P(A = a1)", "P(B = b1 | A = a1)"), c(A = "a1"), 0:1)
  expect_equal(is.na(res$probability), res$new_value_a == 0)
  refuse <- function(labels, text) expect_input_error(bn_surface(small_fit(), yes, labels), text)
  refuse("P(A = a1)", "two labels")
  refuse(c("P(A = a1)", "P(A = a2)"), "one row")
  refuse(c("P(A)", "P(B | A = a1)"), "names no level")
  refuse(c("P(Z = 1)", "P(A = a1)"), "The nodes are")
})
