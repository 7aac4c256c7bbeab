needs_engine()

res <- bn_sobol(small_fit(), yes)

test_that("print says what was asked and found", {
  text <- paste(capture.output(print(res, n = 2)), collapse = "\n")
  for (part in c(
    "P(Y = yes)",
    "mean 0.49",
    "standard deviation",
    "9 inputs used",
    "Interactions cause",
    "7 more lines"
  )) {
    expect_match(text, part, fixed = TRUE)
  }
})

test_that("a result is a plain data frame", {
  file <- withr::local_tempfile()
  saveRDS(res, file)
  expect_identical(readRDS(file), res)
  utils::write.csv(res, file, row.names = FALSE)
  expect_equal(utils::read.csv(file), as.data.frame(res))
  expect_output(print(head(res, 2)), "This is 2 of the 9 lines")
  expect_identical(class(res[c("node", "total")]), "data.frame")
  expect_identical(class(rbind(res, res)), "data.frame")
  expect_equal(summary(head(res))$mean_dimension, sum(res$total))
  expect_output(print(res[c(1, NA), ]), "NA +NA")
  expect_output(print(res[0, ]), "This is 0 of")
})

test_that("dplyr's verbs work", {
  skip_if_not_installed("dplyr")
  expect_equal(nrow(bn_interactions(dplyr::filter(res, node != "Y"))), 3)
  expect_output(print(dplyr::mutate(res, mine = 1)), "mine")
  expect_output(print(dplyr::select(res, node, total)), "node +total")
  expect_output(print(dplyr::count(res, node)), "Y 6")
})

# The engine answers anew from the saved question, and must find the top line's saved index.
expect_follow_up <- function(old) {
  groups <- bn_groups(old, list(all = old$parameter, top = old$parameter[[1]]))
  total <- stats::setNames(groups$total, groups$group)
  largest_se <- max(0, old[["total_se"]], groups[["total_se"]])
  testthat::expect_equal(total[["all"]], 1)
  testthat::expect_lt(abs(total[["top"]] - old$total[[1]]), 1e-8 + 4 * largest_se)
}

released_formats <- 1:2
for (version in released_formats) {
  test_that(sprintf("results saved in format %d open whole", version), {
    saved <- readRDS(test_path("saved", sprintf("format-%d.rds", version)))
    expect_equal(
      numbers(saved$exact),
      numbers(bn_sobol(medical_test, c(Y3 = "yes"), shapley = TRUE))
    )
    for (old in saved) {
      expect_output(print(old), as.character(old[[1]][[1]]), fixed = TRUE)
      expect_s3_class(ggplot2::ggplot_build(plot(old)), "ggplot_built")
    }
    for (old in saved[c("exact", "sampled", "posterior", "elicited")]) {
      expect_equal(
        mean(withr::with_seed(1, bn_draws(old, 4000))),
        summary(old)$mean,
        tolerance = 0.02
      )
      expect_follow_up(old)
      expect_equal(nrow(bn_interactions(old, 2)), 1)
    }
    attr(saved$exact, "bngsa")$format_version <- 99L
    expect_input_error(print(saved$exact), "later version")
  })
}

test_that("saved sets, expressions and gates can be followed up", {
  saved <- readRDS(test_path("saved", "format-2.rds"))
  expect_equal(summary(saved$set)$variance[[2]], summary(saved$contrast)$variance)
  expect_relative(bn_groups(saved$decision)$evppi, saved$decision_groups$evppi, tolerance = 0.05)
  expect_equal(summary(saved$plan)$variance, summary(saved$exact)$variance)
  for (old in saved[c("mixed", "whole_node", "contrast", "gate")]) {
    expect_follow_up(old)
  }
})
