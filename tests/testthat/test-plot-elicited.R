needs_engine()

fit <- small_fit()
answers <- data.frame(
  expert = c("Ann", "Bob", "Ann", "Bob"),
  node = c("A", "A", "B", "B"),
  level = c("a1", "a1", "b2", "b2"),
  parents = c("", "", "A = a2", "a=A2"),
  shape1 = c(6, 3, 20, 4),
  shape2 = c(4, 9, 10, 4)
)
pool <- elicited(answers, c(Ann = 3, Bob = 1))

# What a plot draws, after it has been drawn without a word.
drawn <- function(plot) {
  withr::local_pdf(NULL)
  testthat::expect_silent(print(plot))
  built <- ggplot2::ggplot_build(plot)
  geoms <- vapply(plot$layers, function(layer) class(layer$geom)[[1]], "")
  layers <- rlang::set_names(built$data, geoms)
  labels <- built$layout$facet$params$labeller(built$layout$layout["panel"])[[1]]
  list(
    curves = layers$GeomLine,
    marks = cbind(layers$GeomSegment$x, layers$GeomPoint$x, layers$GeomSegment$xend),
    value = layers$GeomVline$xintercept,
    labels = gsub("\n", " ", unlist(labels, use.names = FALSE)),
    legend = unlist(built$plot$scales$get_scales("colour")$get_labels(), use.names = FALSE),
    axes = lapply(built$layout$panel_params, function(panel) panel$x),
    subtitle = gsub("\n", " ", plot$labels$subtitle)
  )
}
chances <- c(0.025, 0.5, 0.975)

test_that("each question shows each expert's law and the pool", {
  plot <- drawn(plot(pool, fit))
  expect_equal(plot$labels, c("P(A = a1)", "P(B = b2 | A = a2)"))
  expect_equal(plot$legend, c("Ann (0.75)", "Bob (0.25)", "Pool"))
  expect_equal(plot$value, c(0.6, 0.6))
  expect_equal(plot$marks[1, ], qbeta(chances, 6, 4), tolerance = 1e-9)
  expect_equal(plot$marks[5, ], qbeta(chances, 4, 4), tolerance = 1e-9)
  pooled <- plot$marks[3, ]
  expect_equal(0.75 * pbeta(pooled, 6, 4) + 0.25 * pbeta(pooled, 3, 9), chances, tolerance = 1e-9)
  curve <- plot$curves[plot$curves$PANEL == 1 & plot$curves$colour == "black", ]
  expect_gt(nrow(curve), 100)
  expect_equal(curve$y, 0.75 * dbeta(curve$x, 6, 4) + 0.25 * dbeta(curve$x, 3, 9), tolerance = 1e-3)
})

test_that("the network is not needed for a Beta on one entry", {
  expect_silent(alone <- ggplot2::autoplot(pool))
  expect_equal(drawn(alone)[c("marks", "labels")], drawn(plot(pool, fit))[c("marks", "labels")])
  expect_null(drawn(alone)$value)
  stated <- data.frame(node = "Y", level = "no", row = 4, lower = 0.1, upper = 0.4, confidence = 80)
  plot <- drawn(plot(elicited(stated), level = 0.8))
  expect_equal(plot$marks[1, -2], c(0.1, 0.4), tolerance = 1e-6)
  expect_equal(plot$labels, "P(Y = no | row 4)")
  rare <- elicited(data.frame(node = "A", level = "a1", lower = 0.001, upper = 0.002))
  expect_equal(range(drawn(plot(rare))$curves$x), c(0.001, 0.002), tolerance = 0.05)
  expect_equal(drawn(plot(elicited(stated), fit))$labels, "P(Y = no | A = a2, B = b2)")
})

test_that("without the network, what needs it is named and left out", {
  without <- function(table, text) {
    expect_message(plot <- plot(elicited(table)), text, fixed = TRUE, class = "bngsa_message")
    expect_silent(plot(elicited(table), fit))
    drawn(plot)
  }
  instead <- function(...) {
    table <- answers
    changes <- list(...)
    table[setdiff(names(changes), names(table))] <- NA
    table[4, c("shape1", "shape2")] <- NA
    table[4, names(changes)] <- changes
    table
  }
  for (table in list(instead(sd = 0.1), instead(ess = 10), instead(error_factor = 2))) {
    plot <- without(table, "line 4 of `table`")
    expect_equal(nrow(plot$marks), 4)
    expect_match(plot$subtitle, "Not shown without the network: 1 line and 1 pool")
  }
  other_level <- without(instead(level = "b1", mean = 0.2, sd = 0.1), "depends on the rest")
  expect_equal(nrow(other_level$marks), 5)
  several <- instead(expert = "Ann", level = "b1", mean = 0.2, sd = 0.1)
  expect_equal(without(several, "Several lines on one row")$labels, "P(A = a1)")
  numbered <- instead(parents = "", row = 2, mean = 0.2, sd = 0.1)
  expect_equal(without(numbered, "by `row` here")$labels, "P(A = a1)")
  expect_input_error(plot(elicited(several[3:4, ])), "`plot(x, fit)`")
})

test_that("whole rows show as the analysis takes them", {
  plot <- drawn(plot(elicited(data.frame(node = "B", row = 1, ess = 20)), fit))
  expect_equal(plot$labels, sprintf("P(B = b%d | A = a1)", 1:3))
  expect_equal(plot$marks[, 2], qbeta(0.5, c(14, 2, 4), c(6, 18, 16)), tolerance = 1e-9)
  # Bob's answer on b1 leaves b2 a share of the rest, which a later statement makes uncertain.
  table <- transform(answers[3:4, ], level = c("b2", "b1"))
  for (stated in list(elicited(table), c(elicited(table), dirichlet_rows(c(B = 4))))) {
    res <- suppressWarnings(bn_sobol(fit, c(B = "b2"), c(A = "a2"), stated))
    draws <- withr::with_seed(1, bn_draws(res, 20000))
    expect_lt(max(abs(stats::ecdf(draws)(drawn(plot(stated, fit))$marks[3, ]) - chances)), 0.01)
  }
})

test_that("tied rows are one question, and a gate's effect has its own value", {
  tied <- bn_tie(binary_fit(list(NULL, 1, 2), list(0.3, 2:3 / 7, 2:3 / 7)), list(c("X2", "X3")))
  table <- transform(answers[1:2, ], node = c("X2", "X3"), level = "yes", row = 1)
  plot <- drawn(plot(elicited(table), tied))
  expect_equal(plot$labels, "P(X2 = yes | X1 = no) [shared by 2]")
  expect_equal(nrow(plot$marks), 3)
  gate <- binary_fit(list(NULL, NULL, 1:2), list(0.3, 0.4, 1 - c(0.9, 0.45, 0.18, 0.09)))
  gate <- bn_noisy(gate, "X3")
  on_row <- function(row) elicited(data.frame(node = "X3", level = "yes", row = row, sd = 0.1))
  expect_equal(drawn(plot(on_row(2), gate))$value, 0.5)
  expect_input_error(plot(on_row(4), gate), "Line 1 of `table`")
})

test_that("a spike has a log scale of its own, or is cut off", {
  spiky <- elicited(transform(answers, shape1 = c(0.1, 2, 20, 4), shape2 = c(50, 90, 10, 4)))
  plot <- drawn(plot(spiky))
  expect_equal(plot$labels, c("P(A = a1) (log scale)", "P(B = b2 | A = a2)"))
  expect_equal(10^plot$marks[1, 2], qbeta(0.5, 0.1, 50))
  at <- function(axis) stats::na.omit(cbind(axis$get_breaks(), as.numeric(axis$get_labels())))
  expect_gt(nrow(at(plot$axes[[1]])), 1)
  expect_equal(10^at(plot$axes[[1]])[, 1], at(plot$axes[[1]])[, 2])
  expect_equal(at(plot$axes[[2]])[, 1], at(plot$axes[[2]])[, 2])
  expect_match(plot$subtitle, "lies beyond it")
  expect_match(drawn(plot(spiky, log = FALSE))$subtitle, "Spikes are cut off")
  expect_no_match(drawn(plot(pool))$subtitle, "Spikes|beyond")
  near_one <- elicited(data.frame(node = "A", level = "a1", shape1 = 50, shape2 = 0.1))
  expect_equal(drawn(plot(near_one))$labels, "1 - P(A = a1) (log scale)")
})

test_that("`top` counts questions, and the user's text and seed are left alone", {
  hostile <- small_fit(hostile_levels)
  form <- bn_sheet(bn_sobol(hostile, yes, NULL, error_factor(2)))
  form$error_factor <- 2
  experts <- c("pool", "{stop()} %s")
  stated <- elicited(rlang::set_names(list(form, form[1:2, ]), experts))
  withr::local_seed(1)
  seed <- .Random.seed
  expect_match(drawn(plot(stated, hostile))$subtitle, "The first 6 of 9 questions")
  expect_identical(.Random.seed, seed)
  expect_length(drawn(plot(stated, hostile, Inf))$labels, 9)
  plot <- drawn(plot(stated, hostile, top = 1))
  entry <- paste(form$node[[1]], "=", form$level[[1]])
  expect_match(plot$labels, entry, fixed = TRUE)
  expect_equal(plot$legend, c(paste(experts, "(0.5)"), "Pool"))
})

test_that("what cannot be plotted is refused", {
  expect_input_error(plot(error_factor(2)), "Only the answers in `elicited()`")
  expect_input_error(plot(data_posterior(data.frame(A = "a1"), prior = pool)), "`prior`")
  expect_input_error(plot(c(pool, pool)), "2 statements from `elicited()`")
  expect_input_error(plot(elicited(data.frame(node = "A", sd = NA))), "has no answers")
  too_wide <- data.frame(node = c("A", "B"), level = "x", mean = 0.1, sd = c(0.1, 0.4))
  expect_input_error(plot(elicited(too_wide)), "Line 2 of `table` has an `sd` of 0.4")
  expect_input_error(plot(pool, chest_clinic), "names the node \"A\"")
  expect_input_error(plot(pool, top = 0), "`top`")
  expect_input_error(plot(pool, level = 95), "`level`")
  expect_warning(plot(pool, main = "Answers"), "does not use `main`")
  expect_match(drawn(plot(c(error_factor(c(A = 2)), pool)))$subtitle, "An earlier statement")
})
