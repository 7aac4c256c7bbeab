needs_engine()

bits <- function(p) -sum(p[p > 0] * log2(p[p > 0]))

test_that("the information is the entropy that a finding removes", {
  seen <- c(dysp = "yes")
  res <- bn_findings(chest_clinic, "lung", seen)
  expect_named(res, c("node", "mutual_information", "share"))
  expect_setequal(res$node, setdiff(names(chest_clinic), c("lung", "dysp")))
  after <- vapply(res$node, FUN.VALUE = 1, USE.NAMES = FALSE, function(node) {
    left <- vapply(yn, FUN.VALUE = 1, function(level) {
      bits(bn_probability(chest_clinic, "lung", c(seen, stats::setNames(level, node))))
    })
    sum(bn_probability(chest_clinic, node, seen) * left)
  })
  before <- bits(bn_probability(chest_clinic, "lung", seen))
  expect_equal(res$mutual_information, before - after)
  expect_equal(res$share, 1 - after / before)
  expect_equal(numbers(bn_findings(chest_clinic, c(lung = "yes"), seen)), numbers(res))
  expect_output(print(res), "tell about lung, given dysp = yes")
})

test_that("an expected value adds the variance that goes, and an action cuts what is behind it", {
  res <- bn_findings(chest_clinic, expected_value("lung", c(yes = 10, no = 0)))
  expect_equal(res$variance_reduction[res$node == "smoke"], 0.45^2)
  expect_identical(res$mutual_information[res$node == "asia"], 0)
  acted <- bn_findings(chest_clinic, bn_query("dysp", do = c(either = "no")))
  expect_setequal(acted$node[acted$share > 0], c("bronc", "smoke", "lung"))
})

test_that("an uncertainty gives intervals and first places, which a seed repeats", {
  run <- function() withr::with_seed(1, bn_findings(small_fit(), "Y", NULL, dirichlet_rows(1e4)))
  res <- run()
  expect_identical(res, run())
  expect_every(res$lower < res$mutual_information & res$mutual_information < res$upper)
  expect_equal(res$p_best, c(1, 0))
  expect_warning(
    bn_findings(small_fit(), "Y", NULL, error_factor(9), bn_control(max_samples = 64)),
    class = "bngsa_warning_precision"
  )
})

test_that("sets work, and what has no answer is refused", {
  cases <- data.frame(either = c("yes", "no"), row.names = c("ill", "well"))
  expect_warning(res <- bn_findings(chest_clinic, "lung", cases), "no result for \"well\"")
  expect_equal(numbers(res), numbers(bn_findings(chest_clinic, "lung", c(either = "yes"))))
  expect_error(bn_findings(small_fit(), "Y", yes), class = "bngsa_error_no_variance")
  expect_input_error(bn_findings(small_fit(), 2 * bn_query(yes)), "no outcomes")
  expect_input_error(bn_findings(small_fit(), "Y", NULL, beta_entries()), "error_factor()")
  expect_input_error(bn_findings(small_fit()), "`node`")
  alone <- binary_fit(list(NULL, NULL), list(0.3, 0.5))
  expect_equal(bn_findings(alone, "X1", NULL, error_factor())$upper, 0)
  expect_equal(nrow(bn_findings(alone, "X1", c(X2 = "yes"))), 0)
})
