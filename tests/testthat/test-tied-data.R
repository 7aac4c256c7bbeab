needs_engine()

slices <- paste0("X", 1:5)
tied_chain <- function(row) {
  chain <- binary_fit(list(NULL, 1, 2, 3, 4), c(list(0.5), rep(list(row), 4)))
  bn_tie(chain, tables = slices[-1])
}

# A matrix with `count` independent series. `rows` gives P(yes) after no and after yes, by step.
draw_series <- function(count, steps, rows) {
  rows <- rep_len(rows, steps - 1)
  series <- matrix(stats::runif(count) < 0.5, count, steps)
  for (step in seq_len(steps - 1)) {
    series[, step + 1] <- stats::runif(count) < rows[[step]][series[, step] + 1]
  }
  series
}

as_cases <- function(series) {
  stats::setNames(as.data.frame(ifelse(series, "yes", "no")), slices)
}

windows_of <- function(series, stride = 1) {
  windows <- stats::embed(series, 5)[, 5:1]
  windows[seq(1, nrow(windows), by = stride), ]
}

# X2 needs only one copy of the tied table, so the analysis is exact.
from_cases <- function(fit, data, ..., evidence = NULL) {
  bn_sobol(fit, c(X2 = "yes"), evidence, dirichlet_posterior(data, ...))
}

test_that("sliding windows get a caveat, however they are laid out", {
  withr::local_seed(1)
  for (row in list(c(0.3, 0.6), c(0.03, 0.97))) {
    run <- function(series, ...) {
      despite("misfit", from_cases(tied_chain(row), as_cases(series), ...))
    }
    series <- draw_series(1, 2000, list(row))[1, ]
    windows <- windows_of(series)
    panel <- do.call(rbind, apply(draw_series(100, 20, list(row)), 1, windows_of, simplify = FALSE))
    by_time <- panel[order(rep(1:16, 100)), ]
    with_gaps <- windows_of(replace(series, seq(1, 2000, 200), NA))
    reversed <- windows[rev(seq_len(nrow(windows))), ]
    for (data in list(windows, reversed, windows_of(series, 2), panel, by_time, with_gaps)) {
      expect_caveat(run(data), "data", "\"X2\" and \"X.\" are shifts.*too small")
    }
    expect_silent(run(windows, nodes = c("X1", "X2")))
    expect_silent(run(windows_of(series, 4)))
    expect_silent(run(windows_of(series, 5)))
  }
})

test_that("independent series get no caveat, though persistent, nearly constant or sorted", {
  withr::local_seed(2)
  for (row in list(c(0.3, 0.6), c(0.01, 0.99), c(0.0005, 0.9995))) {
    cases <- as_cases(draw_series(2000, 5, list(row)))
    expect_silent(from_cases(tied_chain(row), cases))
    expect_silent(from_cases(tied_chain(row), cases[do.call(order, cases), ]))
    expect_silent(from_cases(tied_chain(row), table(cases)))
  }
})

test_that("one copy's columns are enough, and the heading counts what was pooled", {
  withr::local_seed(3)
  fit <- tied_chain(c(0.3, 0.6))
  cases <- as_cases(draw_series(400, 5, list(c(0.3, 0.6))))
  expect_match(summary(from_cases(fit, cases))$uncertainty, "after 400 to 1,600 cases")
  expect_match(summary(from_cases(fit, cases[1:3]))$uncertainty, "after 400 to 800 cases")
  expect_match(summary(from_cases(fit, cases[1:2]))$uncertainty, "after 400 cases")

  shapes <- table(cases$X4[cases$X3 == "yes"]) + 1 / 4
  sd <- sqrt(prod(shapes) / (sum(shapes) + 1)) / sum(shapes)
  for (nodes in list("X4", "X2", slices[-1])) {
    for (missing in c("drop", "expected")) {
      res <- expect_silent(
        from_cases(fit, cases[3:4], nodes = nodes, missing = missing, evidence = c(X1 = "yes"))
      )
      expect_equal(sqrt(summary(res)$variance), sd)
      expect_match(summary(res)$uncertainty, "after 400 cases")
    }
  }
  expect_input_error(from_cases(fit, cases[3:4]), "no column for \"X1\".")
  expect_input_error(from_cases(fit, cases[c(1, 3)]), "no column for \"X2\"")
})

test_that("data that contradict tied tables get a caveat", {
  withr::local_seed(4)
  rows <- list(c(0.05, 0.6), c(0.05, 0.6), c(0.31, 0.6), c(0.05, 0.6))
  cases <- as_cases(draw_series(3000, 5, rows))
  frequency <- format_number(mean(cases$X4[cases$X3 == "no"] == "yes"), 2)
  text <- sprintf("contradict the ties of \"X2\".*%s in P[(]X4 [|] X3 = no", frequency)
  res <- suppressWarnings(from_cases(tied_chain(c(0.12, 0.6)), cases))
  expect_match(summary(res)$caveats, text, all = FALSE)
  expect_silent(from_cases(tied_chain(c(0.12, 0.6)), cases, nodes = "X1"))
})

test_that("data that contradict tied rows get a caveat", {
  fit <- bn_tie(binary_fit(list(NULL, 1), list(0.5, c(0.18, 0.18))), rows = "X2")
  cases <- expand.grid(X2 = c("no", "yes"), X1 = c("no", "yes"))
  expect_caveat(
    from_cases(fit, cases, weights = c(1425, 75, 1035, 465)),
    "misfit",
    "\"yes\" has the frequency 0.05 in P[(]X2 [|] X1 = no[)], but 0.31 in P[(]X2 [|] X1 = yes"
  )
  # Three standard errors apart.
  expect_silent(from_cases(fit, cases, weights = c(1262, 238, 1198, 302)))
})
