needs_engine()

fit <- small_fit(hostile_levels)
res <- bn_sobol(fit, yes)

draw <- function(plot) {
  withr::local_pdf(NULL)
  testthat::expect_silent(print(plot))
  ggplot2::ggplot_build(plot)
}

test_that("the ranking's bars end at the indices, with whiskers when sampled", {
  built <- draw(plot(res, top = 4))
  expect_setequal(round(built$data[[1]]$xmax, 9), round(c(res$first_order[1:4], res$total[1:4]), 9))
  labels <- built$layout$panel_params[[1]]$y$get_labels()
  expect_equal(gsub("\\s", "", unname(rev(labels))), gsub("\\s", "", res$parameter[1:4]))
  sampled <- withr::with_seed(1, bn_sobol(fit, yes, method = "sampling"))
  expect_equal(
    draw(ggplot2::autoplot(sampled, top = 2))$data[[2]]$xmax,
    (sampled$total + 2 * sampled$total_se)[1:2]
  )
})

test_that("the other plots show the result's numbers", {
  expect_equal(
    draw(plot(res, "comparison", Inf))$data[[2]]$x,
    c(res$sensitivity_value, res$first_order, res$total)
  )
  expect_equal(
    max(plot(res, "interactions")$data$share),
    bn_interactions(res)$total_interaction[[1]]
  )
  expect_equal(
    draw(plot(res, "distribution"))$data[[2]]$xintercept[2:3],
    unname(summary(res)$interval)
  )
  lines <- bn_sensitivity(fit, yes)
  expect_equal(max(draw(plot(lines))$data[[1]]$xmax), max(lines$at_zero, lines$at_one))
  curve <- bn_curve(small_fit(), yes, "B", "b3", 1, covariation = c("uniform", "order_preserving"))
  expect_equal(draw(plot(curve))$data[[3]]$x, 0.2)
  expect_input_error(plot(res, "tornado"), "\"ranking\", \"comparison\"")
  expect_input_error(plot(res[0, ]), "nothing to plot")
})

test_that("the network runs from parents to children, and marks target and evidence", {
  nodes <- draw(plot(bn_sobol(small_fit(), yes, c(A = "a1")), "network"))$plot$data
  expect_equal(as.character(nodes$role), c("Evidence", "Other", "Target"))
  expect_equal(nodes$y, c(1, 0.5, 0))
  expect_equal(is.na(nodes$total), c(TRUE, FALSE, FALSE))
})

test_that("the smallest and large results can be drawn", {
  one <- bn_sobol(binary_fit(list(NULL), list(0.3)), c(X1 = "yes"))
  chain <- bn_sobol(
    binary_fit(c(list(NULL), as.list(1:199)), c(0.5, rep(list(c(0.1, 0.9)), 199))),
    c(X200 = "yes")
  )
  for (type in c("ranking", "comparison", "network", "distribution")) {
    draw(plot(one, type))
    draw(plot(chain, type))
  }
  expect_equal(nrow(plot(chain)$data), 15)
})

test_that("a long name breaks where one of its parts begins", {
  expect_equal(wrap_text("ExternalCorrosionOfTheTank", 18), c("ExternalCorrosion", "OfTheTank"))
  expect_equal(wrap_text("oxygen_leakage", 10), c("oxygen_", "leakage"))
  expect_equal(wrap_text("abcdefgh", 5), c("abcde", "fgh"))
})
