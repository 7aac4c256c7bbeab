needs_engine()

fit <- small_fit(replace(small_levels, 3, list(c("FALSE", "TRUE"))))
cases <- withr::with_seed(
  1,
  data.frame(
    A = factor(sample(c("a1", "a2"), 60, TRUE)),
    B = factor(sample(c("b1", "b2", "b3"), 60, TRUE)),
    Y = factor(sample(c("FALSE", "TRUE"), 60, TRUE))
  )
)
analyse <- function(data) bn_sobol(fit, c(Y = TRUE), uncertainty = dirichlet_posterior(data, 6))

test_that("rows follow the counts, with NA left out table by table", {
  cases$B[1:20] <- NA
  res <- analyse(cases)
  shapes <- list(
    table(cases$A) + 3,
    table(cases$B, cases$A) + 1,
    table(cases$Y, cases$A, cases$B) + 0.5
  )
  means <- lapply(shapes, function(x) proportions(matrix(x, nrow(x)), 2))
  expect_equal(
    summary(res)$mean,
    bn_probability(make_fit(small_levels, list(NULL, 1, 1:2), means), yes)
  )
  expect_equal(summary(res)$probability, bn_probability(small_fit(), yes))
  expect_equal(res$sd[res$node == "A"], sqrt(prod(means[[1]]) / 67))
})

test_that("the form of the data changes no count", {
  other <- data.frame(
    extra = 1,
    y = as.logical(cases$Y),
    A = as.character(cases$A),
    B = factor(cases$B, c("b3", "unused", "b1", "b2"))
  )
  expect_equal(numbers(analyse(other)), numbers(analyse(cases)))
  skip_if_not_installed("dplyr")
  expect_equal(numbers(analyse(dplyr::as_tibble(other))), numbers(analyse(cases)))
})

test_that("an unknown level or a missing column is an error", {
  expect_input_error(analyse(cases[-2]), "no column for \"B\"")
  expect_input_error(
    analyse(transform(cases, A = replace(as.character(A), 7, "a9"))),
    "Line 7 of `data` has \"a9\""
  )
  expect_input_error(analyse(transform(cases, A = as.integer(A))), "matches no single level")
  expect_input_error(dirichlet_posterior(cases, 0), "`iss`")
})

test_that("a level named NA that read.csv() lost is not dropped in silence", {
  regions <- small_fit(replace(small_levels, 1, list(c("NA", "EU"))))
  data <- data.frame(A = c(NA, "EU"), B = "b1", Y = "no")
  expect_input_error(bn_sobol(regions, yes, NULL, dirichlet_posterior(data)), "na.strings")
  data$A <- factor(data$A, c("NA", "EU"))
  expect_s3_class(bn_sobol(regions, yes, NULL, dirichlet_posterior(data)), "bngsa_result")
})
