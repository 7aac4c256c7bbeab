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
  res <- despite("data", analyse(cases))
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
  res <- despite("data", bn_sobol(regions, yes, NULL, dirichlet_posterior(data)))
  expect_match(summary(res)$caveats, "left out", all = FALSE)
})

from_data <- function(fit, ..., target = yes) bn_sobol(fit, target, NULL, dirichlet_posterior(...))
mean_and_sd <- function(res) {
  unlist(summary(res)[c("mean", "variance")], use.names = FALSE)^c(1, 0.5)
}

pair <- make_fit(
  list(A = yn, Y = yn),
  list(NULL, 1),
  list(c(0.1, 0.9), c(0.9, 0.1, 1 / 15, 14 / 15))
)
frequencies <- cbind(expand.grid(Y = yn, A = yn), Freq = c(90, 10, 60, 840))
long <- frequencies[rep(1:4, frequencies$Freq), 1:2]

test_that("a table of frequencies counts as its cases", {
  expected <- expect_silent(from_data(pair, long))
  expect_equal(round(mean_and_sd(expected), 5), c(0.15035, 0.01129))
  for (res in list(
    from_data(pair, frequencies, weights = "Freq"),
    from_data(pair, frequencies, weights = frequencies$Freq),
    from_data(pair, table(long)),
    from_data(pair, stats::ftable(long)),
    from_data(pair, stats::xtabs(Freq ~ ., frequencies)),
    from_data(pair, table(long, useNA = "always"))
  )) {
    expect_equal(numbers(res), numbers(expected))
    expect_match(summary(res)$uncertainty, "after 1,000 cases")
  }
})

test_that("a column that looks like counts is not ignored in silence", {
  for (name in c("Freq", "n", "count", "Weight", "n_cases")) {
    data <- stats::setNames(frequencies, c("Y", "A", name))
    expect_caveat(
      despite("misfit", from_data(pair, data)),
      "data",
      sprintf("weights = \"%s\"", name)
    )
  }
  expect_silent(from_data(pair, cbind(long, id = 1:1000, n = 1)))
})

test_that("faulty weights and tables are named", {
  expect_input_error(from_data(pair, frequencies, weights = "n"), "no column of `data`")
  expect_input_error(from_data(pair, frequencies, weights = "A"), "must be one number for each")
  expect_input_error(from_data(pair, frequencies, weights = 1:3), "each of the 4 lines")
  expect_input_error(from_data(pair, frequencies, weights = c(1, -2, 1, 1)), "-2 on line 2")
  expect_input_error(from_data(pair, frequencies, weights = c(1, 1, NA, 1)), "NA on line 3")
  expect_input_error(from_data(pair, table(long), weights = "Freq"), "Leave out `weights`")
  expect_input_error(from_data(pair, table(long$A, long$Y)), "have no names")
  expect_input_error(from_data(pair, long, nodes = "Z"), "`nodes` names the node \"Z\"")
  expect_input_error(from_data(pair, long, missing = "impute"), "`missing` must be one of")
})

test_that("`nodes` needs only their columns, and leaves the rest to the next statement", {
  mixed <- c(dirichlet_posterior(long["A"], nodes = "A"), dirichlet_rows(8))
  res <- expect_silent(bn_sobol(pair, yes, NULL, mixed))
  expect_equal(res$sd[order(res$node, res$row)][1:2], c(sqrt(100.5 * 900.5 / 1002) / 1001, 0.1))
  expect_input_error(from_data(pair, long["Y"], nodes = "Y"), "no column for \"A\"")
})

test_that("an intervention stays", {
  counts <- cbind(expand.grid(Y = yn, X = yn, Z = yn), n = c(18, 2, 30, 50, 14, 6, 8, 72))
  y <- proportions(matrix(counts$n, 2), 2)
  held <- make_fit(list(Z = yn, X = yn, Y = yn), list(NULL, NULL, 2:1), list(c(0.5, 0.5), 1:0, y))
  for (missing in c("drop", "expected")) {
    res <- expect_caveat(
      from_data(held, counts, 1, "n", NULL, missing),
      "data",
      "holds \"X\" at one"
    )
    expect_equal(round(mean_and_sd(res), 4), c(0.7963, 0.0604))
  }
  counts$Z[[3]] <- NA
  res <- despite("data", from_data(held, counts, weights = "n", missing = "expected"))
  expect_match(summary(res)$uncertainty, "after 200 cases")
  expect_true("X" %in% from_data(held, counts[counts$X == "yes", ], weights = "n")$node)
})

test_that("missing values are filled in, or dropped with a caveat", {
  withr::local_seed(1)
  tables <- list(c(0.3, 0.7), c(0.8, 0.2, 0.04, 0.96), c(0.7, 0.3, 0.2, 0.8))
  latent <- make_fit(list(H = yn, A = yn, B = yn), list(NULL, 1, 1), tables)
  h <- stats::runif(5000) < 0.3
  a <- stats::runif(5000) < ifelse(h, 0.8, 0.04)
  b <- stats::runif(5000) < ifelse(h, 0.7, 0.2)
  data <- data.frame(lapply(list(H = h, A = a, B = b), ifelse, "yes", "no"))
  run <- function(...) despite(c("misfit", "rare"), from_data(latent, ..., target = c(A = "yes")))
  for (lost in list(TRUE, stats::runif(5000) < ifelse(a, 0.05, 0.9))) {
    gaps <- replace(data, "H", list(replace(data$H, lost, NA)))
    res <- despite("data", run(gaps))
    expect_match(summary(res)$caveats[[1]], "left out of the tables of \"H\".*\"A\".*\"expected\"")
    expect_equal(any(grepl("no case", summary(res)$caveats)), all(lost))
    expect_match(summary(res)$uncertainty, sprintf("after %s cases", format_count(sum(!lost))))
    share <- format_share(mean(lost))
    res <- expect_caveat(run(gaps, missing = "expected"), "data", paste0(share, ".*too small"))
    expect_lt(abs(summary(res)$mean - mean(a)), 0.02)
  }
  expect_silent(run(replace(data, "H", list(replace(data$H, 1:100, NA)))))
  expect_caveat(run(replace(data, "H", list(replace(data$H, which(a)[1:100], NA)))), "data", "left")
  expect_silent(run(replace(data, "B", NA)))
})

test_that("a case that the fit rules out is named", {
  sure <- set_entries(pair, "Y", 1:4, c(0, 1, 0, 1))
  data <- data.frame(A = c("yes", NA), Y = c("no", "yes"))
  res <- suppressWarnings(from_data(sure, data, missing = "expected"))
  expect_match(
    summary(res)$caveats,
    "rules out 1 incomplete line of `data` (2)",
    fixed = TRUE,
    all = FALSE
  )
})

test_that("a posterior that is far from the fit gets a caveat that names the tables", {
  other <- replace(frequencies, "Freq", list(c(50, 50, 60, 840)))
  expect_caveat(
    from_data(pair, other, weights = "Freq"),
    "misfit",
    "the table of \"Y\" [(]by up to 0.4"
  )
  few <- replace(frequencies, "Freq", list(c(5, 1, 3, 21)))
  smoothed <- function(iss) {
    tables <- list(c(6, 24) + iss / 2, matrix(few$Freq + iss / 4, 2))
    make_fit(
      list(A = yn, Y = yn),
      list(NULL, 1),
      lapply(tables, function(x) proportions(cbind(x), 2))
    )
  }
  expect_caveat(from_data(smoothed(10), few, weights = "Freq"), "misfit", "`iss = 10`")
  expect_silent(from_data(smoothed(10), few, 10, "Freq"))
  expect_silent(from_data(smoothed(0), few, weights = "Freq"))
  expect_caveat(from_data(pair, long, iss = 1000), "misfit", "far from the fit")
})

test_that("haven's labelled columns are read by their labels, or else by their codes", {
  skip_if_not_installed("haven")
  coded <- long
  coded[] <- lapply(long, function(x) haven::labelled(3 - as.integer(x), c(no = 1, yes = 2)))
  expect_equal(numbers(from_data(pair, coded)), numbers(from_data(pair, long)))
  expect_equal(bn_probability(pair, yes, coded[1, "A", drop = FALSE]), 0.9)
  coded$Y <- haven::labelled_spss(c(9, unclass(coded$Y)[-1]), c(no = 1, yes = 2, refused = 9), 9)
  expect_match(summary(from_data(pair, coded))$uncertainty, "999 to 1,000 cases")
  by_code <- make_fit(list(A = c("2", "1")), list(NULL), list(c(0.1, 0.9)))
  expect_equal(summary(from_data(by_code, coded, target = c(A = 2)))$mean, 100.5 / 1001)
})
