needs_engine()

dysp <- c(dysp = "yes")
seeded <- function(x) withr::with_seed(1, x)
rough <- bn_control(tolerance = 0.1)
exact <- bn_sobol(chest_clinic, dysp, NULL, dirichlet_rows(20), shapley = TRUE)
sampled <- seeded(bn_sobol(small_fit(), c(A = "a1"), yes, error_factor(2), control = rough))
set <- bn_sobol(small_fit(), list(one = yes, two = c(B = "b2")), NULL, dirichlet_rows(20))

change <- function(x, names, f) {
  for (name in intersect(names, names(x))) {
    x[[name]] <- f(x[[name]])
  }
  x
}
doubles <- function(x) names(Filter(is.double, as.list(x)))
texts <- function(x) names(Filter(is.character, as.list(x)))
percent <- function(x) 100 * x
own_labels <- function(x) paste("Line", seq_along(x))

edits <- list(
  percent = function(x) change(x, doubles(x), percent),
  rounded = function(x) change(x, doubles(x), function(x) round(x, 2)),
  rounded_percent = function(x) change(x, doubles(x), function(x) 100 * round(x, 3)),
  factors = function(x) change(x, c(texts(x), "row"), factor),
  relabelled = function(x) change(x, c("parameter", "group"), own_labels),
  one_label = function(x) change(x, "parameter", function(x) "an input"),
  reversed_labels = function(x) change(x, "parameter", rev),
  rows = function(x) change(x, "row", function(x) x + 1),
  levels = function(x) change(x, "level", toupper),
  others = function(x) change(x, c("interaction", "value", "total_se", "at_zero"), rev),
  queries = function(x) change(x, "query", toupper),
  translated = function(x) change(change(x, texts(x), own_labels), doubles(x), percent),
  repeated = function(x) x[c(seq_len(nrow(x)), 1, NA), ]
)

drawn <- function(plot) {
  built <- ggplot2::ggplot_build(plot)
  list(built$data, built$layout$panel_params[[1]]$y$get_labels(), plot$labels$subtitle)
}

report_of <- function(res) {
  report_text(res, withr::local_tempdir(), follow_up_of(res, "bn_report"))
}

test_that("no edit of the table changes a follow-up", {
  follow_ups <- function(res, labels) {
    results <- list(
      bn_plan(res, 100),
      bn_groups(res, list(top = labels[1:2])),
      bn_interactions(res, 3)
    )
    list(lapply(results, as.data.frame), summary(results[[1]]), seeded(bn_draws(res, 5)))
  }
  for (res in list(exact, sampled, set)) {
    expected <- follow_ups(res, res$parameter)
    for (name in setdiff(names(edits), "reversed_labels")) {
      edited <- edits[[name]](res)
      labels <- if (name == "one_label") res$parameter else edited$parameter
      expect_identical(follow_ups(edited, labels), expected, info = name)
    }
  }
})

test_that("every kind gives its table back, whatever the edit", {
  results <- seeded(results_with_positions())
  for (kind in names(results)) {
    res <- results[[kind]]
    for (name in setdiff(names(edits), "reversed_labels")) {
      restored <- as_computed(edits[[name]](res))
      expect_identical(as.list(restored), as.list(res), info = paste(kind, name))
    }
  }
})

test_that("plots, summaries and reports read the record", {
  edit <- function(x) edits$relabelled(edits$rounded_percent(x))
  for (res in list(sampled, set, bn_groups(exact), bn_sensitivity(small_fit(), yes))) {
    expect_equal(drawn(plot(edit(res))), drawn(plot(res)))
  }
  expect_identical(summary(edit(set)), summary(set))
  expect_identical(summary(set[-1, ])$top_input, summary(set)$top_input)
  expect_identical(report_of(edit(exact)), report_of(exact))
})

test_that("forms and surfaces read the record", {
  for (name in setdiff(names(edits), "reversed_labels")) {
    for (res in list(exact, set, bn_sensitivity(chest_clinic, dysp))) {
      expect_identical(bn_sheet(edits[[name]](res)), bn_sheet(res), info = name)
    }
  }
  surface <- function(lines) bn_surface(chest_clinic, dysp, lines, new_value = 0:1)$probability
  for (edit in edits[c("percent", "factors", "rows", "levels", "relabelled")]) {
    expect_identical(surface(edit(exact)[1:2, ]), surface(exact[1:2, ]))
  }
})

test_that("the table picks the lines, and their order", {
  picked <- edits$relabelled(edits$percent(exact))[c(5, 2, 2, 9), ]
  expect_identical(as.list(as_computed(picked)), as.list(exact[c(5, 2, 9), ]))
  expect_identical(as.list(as_computed(edits$reversed_labels(exact))), as.list(exact))
  expect_setequal(bn_plan(picked, 50)$parameter, exact$parameter[c(5, 2, 9)])
  expect_match(report_of(picked), "Only 3 of the analysis", all = FALSE)
  expect_null(describe_kept_lines(exact))
})

test_that("a line that cannot be identified is an error", {
  lost <- edits$translated(exact)[2:3, ]
  for (go_on in list(plot, summary, bn_groups, bn_draws, bn_interactions, report_of)) {
    expect_input_error(go_on(lost), "Line 1 of the result was changed")
  }
  swapped <- change(exact, c("first_order", "total"), rev)
  expect_input_error(bn_plan(swapped, 10), "cannot be told which line")
  # Both lines have a total of 0 as rounded, so only their keys tell them apart.
  tied <- change(utils::tail(exact, 2), c("first_order", "total"), round)
  expect_input_error(bn_plan(change(tied, "parameter", rev), 10), "cannot be told which line")
  merged <- change(set, "query", function(x) "one")
  expect_input_error(bn_plan(merged, 10), "cannot be told which line")
  expect_input_error(bn_plan(change(exact, "total", sqrt), 10), "`total` holds more than its own")
  expect_input_error(bn_groups(edits$one_label(exact), list(a = "an input")), "several inputs")
})

test_that("data.table's changes in place reach no record", {
  skip_if_not_installed("data.table")
  res <- bn_sobol(small_fit(), yes)
  before <- unserialize(serialize(res, NULL))
  groups <- bn_groups(res)
  for (x in list(res, groups)) {
    for (name in doubles(x)) {
      data.table::set(x, seq_len(nrow(x)), name, 100 * x[[name]])
    }
  }
  data.table::set(summary(res)$skipped, j = "value", value = 2)
  data.table::set(res, 1L, "level", "mine")
  data.table::setorderv(res, "total")
  expect_equal(res$total, 100 * rev(before$total))
  expect_identical(attr(res, "bngsa"), attr(before, "bngsa"))
  expect_identical(bn_plan(res, 100)$n, bn_plan(before, 100)$n)
  data.table::setnames(res, "total", "mine")
  expect_identical(attr(res, "bngsa"), attr(before, "bngsa"))
})

test_that("print names the numbers that were changed", {
  edited <- change(change(exact, "total", percent), "first_order", function(x) round(x, 2))
  expect_output(print(edited), "in percent: total[.]\nChanged since the analysis: first_order[.]")
  expect_output(print(edited), sprintf(" %.2f +%.2f ", exact$first_order[[1]], edited$total[[1]]))
  expect_output(print(change(set, "value", percent)), "Shown in percent: value.", fixed = TRUE)
  for (res in list(exact, exact[c(3, 1, NA), ], set, set[set$query == "two", ])) {
    expect_false(any(grepl("Changed|percent", capture.output(res))))
  }
})

test_that("a record keeps no labels of inputs, and a set keeps one copy", {
  strings <- rapply(attr(set, "bngsa"), identity, "character", how = "unlist")
  expect_false(any(c(set$parameter, setdiff(set$parents, "")) %in% strings))
  expect_null(attr(set, "bngsa")$copy)
})

format_1 <- readRDS(test_path("saved", "format-1.rds"))
format_2 <- readRDS(test_path("saved", "format-2.rds"))

test_that("saved results that were not changed are taken as they are", {
  for (old in c(format_1, format_2, readRDS(test_path("saved", "format-2-positions.rds")))) {
    expect_identical(as.list(as_computed(old)), as.list(old))
    expect_identical(as.list(as_computed(edits$repeated(edits$factors(old))))[[1]], old[[1]])
    expect_length(changed_columns(old), 0)
  }
})

test_that("format 2 gives back its answers, and what follows from them", {
  for (old in format_2[c("exact", "sampled", "set")]) {
    plan <- as.data.frame(bn_plan(old, 100))
    edited <- change(old, c("first_order", "total", "interaction", "value"), percent)
    expect_equal(as.data.frame(bn_plan(edited, 100)), plan)
    rounded <- change(old, c("first_order", "total"), function(x) signif(x, 3))
    expect_equal(as.data.frame(bn_plan(rounded, 100)), plan)
    expect_equal(numbers(bn_interactions(edited, 2)), numbers(bn_interactions(old, 2)))
  }
  blurred <- change(format_2$exact, c("first_order", "total"), round)
  expect_input_error(bn_plan(blurred, 100), "cannot be restored")
  expect_equal(numbers(bn_groups(blurred)), numbers(bn_groups(format_2$exact)))
  expect_input_error(bn_plan(change(format_2$sampled, "first_order_se", percent), 9), "_se`")
})

test_that("other changes to saved results are errors", {
  old <- format_1$exact
  indices <- c("first_order", "total", "interaction")
  for (edit in list(percent, function(x) round(x, 2))) {
    for (names in list("total", "first_order", indices)) {
      expect_input_error(bn_plan(change(old, names, edit), 100), "cannot be restored")
    }
  }
  expect_equal(summary(edits$percent(old))$variance, summary(old)$variance)
  expect_output(print(change(old, "total", percent)), "Changed since the analysis: total")
  expect_input_error(plot(edits$percent(format_1$groups)), "cannot be restored")
  for (old in list(old, format_2$exact)) {
    for (edit in edits[c("rows", "levels", "reversed_labels")]) {
      expect_input_error(bn_plan(edit(old), 100), "earlier version")
    }
  }
})
