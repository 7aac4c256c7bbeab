needs_engine()

test_that("each arc has its strength, and its table's diameter", {
  expected <- data.frame(
    from = c("A", "B", "A"),
    to = c("B", "Y", "Y"),
    strength = c(0.55, 0.5, 0.15),
    diameter = 0.55
  )
  expect_equal(as.data.frame(bn_arcs(small_fit())), expected)
  expect_equal(numbers(bn_arcs(bn_noisy(chest_clinic, "either"))), numbers(bn_arcs(chest_clinic)))
  expect_equal(nrow(bn_arcs(binary_fit(list(NULL), list(0.3)))), 0)
  expect_warning(
    bn_arcs(set_entries(small_fit(), "Y", 1:2, NA)),
    class = "bngsa_warning_missing_rows"
  )
})
