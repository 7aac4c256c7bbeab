needs_engine()

root <- make_fit(list(A = c("a1", "a2", "a3")), list(NULL), list(c(0.5, 0.3, 0.2)))
each_level <- list(x = c(A = "a1"), y = c(A = "a2"), z = c(A = "a3"))

test_that("a row has one label, whichever level describes it in a query", {
  res <- bn_sobol(root, each_level, NULL, dirichlet_rows(10))
  expect_equal(res$level, c("a1", "a2", "a3"))
  expect_equal(res$parameter, rep("P(A)", 3))
  expect_equal(bn_groups(res, list(a = "P(A)"))$total, c(1, 1, 1))
  expect_equal(bn_groups(res, list(a = "p(a)"))$total, c(1, 1, 1))
  expect_equal(bn_plan(res, 10)$parameter, rep("P(A)", 3))
  expect_equal(bn_sheet(res)$parameter, "P(A)")
  expect_equal(plot(res)$data$size, c(1, 1, 1))
})

test_that("a label stands for its row where each query takes another entry", {
  res <- bn_sobol(root, each_level)
  expect_equal(res$parameter, sprintf("P(A = a%d)", 1:3))
  expect_equal(bn_groups(res, list(a = "P(A = a1)"))$total, c(1, 1, 1))
  for (x in list(res, bn_plan(res, 10))) {
    axis <- ggplot2::ggplot_build(plot(x))$layout$panel_params[[1]]$y
    expect_equal(axis$get_labels()[[1]], "P(A)")
  }
})

test_that("the numbered labels of a set in format 2 name one row", {
  res <- bn_sobol(root, each_level, NULL, dirichlet_rows(10))
  res$parameter <- c("P(A)", "P(A) #1", "P(A) #2")
  attr(res, "bngsa")$members <- lapply(attr(res, "bngsa")$members, replace, "copy", list(NULL))
  expect_equal(bn_groups(res, list(a = "P(A) #1"))$total, c(1, 1, 1))
  expect_equal(bn_plan(res, 10)$parameter, rep("P(A)", 3))
})

test_that("a label that is spelt twice means the same row in every result", {
  # Rows 1 and 4 of Y are both "A = x, B = y, B = z".
  levels <- list(A = c("x", "x, B = y"), B = c("y, B = z", "z"), Y = c("no", "yes"))
  tables <- list(c(0.5, 0.5), c(0.3, 0.7), c(0.6, 0.4, 0.7, 0.3, 0.2, 0.8, 0.45, 0.55))
  fit <- make_fit(levels, list(NULL, NULL, 1:2), tables)
  label <- "P(Y | A = x, B = y, B = z)"
  queries <- list(
    all = bn_query(yes),
    first = bn_query(yes, do = c(A = "x")),
    last = bn_query(yes, do = c(B = "z"))
  )
  for (target in c(list(queries), queries)) {
    res <- bn_sobol(fit, target, NULL, dirichlet_rows(10))
    lines <- res[res$node == "Y" & res$row %in% c(1, 4), ]
    expect_gt(nrow(lines), 0)
    expect_equal(lines$parameter, ifelse(lines$row == 1, label, paste(label, "#1")))
  }
  slopes <- bn_sensitivity(fit, yes)
  second <- slopes[slopes$parameter == "P(Y = yes | A = x, B = y, B = z) #1", ]
  expect_equal(second$row, 4)
  surface <- bn_surface(fit, yes, c(second$parameter, "P(A = x)"))
  expect_equal(result_record(surface)$details$value[[1]], 0.55)
  expect_equal(result_record(surface)$parameter[[1]], second$parameter)
})

test_that("two nodes that spell one label are told apart", {
  levels <- list(A = c("x", "y"), `A = x` = c("no", "yes"))
  network <- read_fit(make_fit(levels, list(NULL, NULL), list(c(0.5, 0.5), c(0.5, 0.5))))
  row <- list(node = 2L, row = 1L, level = 1L, whole_row = TRUE)
  expect_equal(key_columns(network, row)$parameter, "P(A = x) #1")
})

# Every plot, summary and follow-up of `res` that its kind has, and of their results.
expect_all_follow <- function(res) {
  kind <- result_kind(result_record(res))
  testthat::expect_output(print(res), as.character(res[[1]][[1]]), fixed = TRUE)
  testthat::expect_output(print(summary(res)))
  for (type in setdiff(names(kind$plots), "shapley")) {
    testthat::expect_s3_class(ggplot2::ggplot_build(plot(res, type)), "ggplot_built")
  }
  takes <- function(verb) is.function(kind$follow_ups[[verb]])
  if (takes("bn_report")) {
    text <- report_text(res, withr::local_tempdir(), kind$report)
    testthat::expect_match(text, "Knowing", all = FALSE)
    testthat::expect_equal(NROW(bn_draws(res, 3)), 3)
    testthat::expect_equal(nrow(bn_sheet(res, top = 1)), 1)
    expect_all_follow(bn_groups(res))
    expect_all_follow(bn_groups(res, list(top = res$parameter[[1]])))
  }
  if (takes("bn_plan")) {
    expect_all_follow(bn_plan(res, 50))
  }
  if (takes("bn_interactions")) {
    expect_all_follow(bn_interactions(res, 3))
  }
}

test_that("all that follows works where one query is left of a set", {
  withr::local_seed(1)
  fit <- set_entries(small_fit(), "B", 1:3, c(0.8, 0.2, 0))
  cases <- data.frame(A = c("a1", "a2"), B = c("b3", NA), row.names = c("never", "fine"))
  options <- list(act = yes, wait = 0.52)
  rough <- bn_control(tolerance = 0.1)
  sets <- despite(
    "query",
    list(
      bn_sobol(fit, yes, cases, dirichlet_rows(10)),
      bn_decide(fit, options, dirichlet_rows(10), cases, rough),
      bn_sensitivity(fit, yes, cases),
      bn_findings(fit, "Y", cases),
      bn_curve(fit, yes, "Y", "yes", 2, cases)
    )
  )
  for (res in sets) {
    expect_named(result_record(res)$problems, "never")
    expect_all_follow(res)
    expect_all_follow(res[res$query == "fine", ])
  }
})
