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
  curve <- bn_curve(small_fit(), yes, "B", "b3", 1, covariation = c("uniform", "order_preserving"))
  expect_equal(draw(plot(curve))$data[[3]]$x, 0.2)
  distances <- draw(plot(curve, "distances"))$data[[2]]$y
  expect_setequal(distances, Filter(is.finite, c(curve$cd_distance, curve$kl_divergence)))
  effects <- bn_sobol(fit, yes, shapley = TRUE)
  expect_equal(draw(plot(effects, "shapley", Inf))$data[[1]]$xmax, sort(effects$shapley, TRUE))
  expect_input_error(plot(res, "shapley"), "`shapley = TRUE`")
  expect_input_error(plot(res, "tornado"), "\"ranking\", \"comparison\"")
  expect_input_error(plot(res[0, ]), "nothing to plot")
})

test_that("a tornado's bars end where the query is with each entry at the ends of its range", {
  lines <- bn_sensitivity(small_fit(), c(A = "a1"), yes)
  line <- lines[lines$node == "B", ][1, ]
  ends <- function(...) range(draw(plot(line, ...))$data[[1]][c("xmin", "xmax")])
  at <- function(values) {
    range(vapply(
      values,
      function(x) bn_probability(move_entry(small_fit(), line, x), c(A = "a1"), yes),
      1
    ))
  }
  expect_equal(ends(), at(stats::plogis(stats::qlogis(line$value) + log(c(0.5, 2)))))
  expect_equal(ends(range = 0.1), at(line$value + c(-0.1, 0.1) * min(line$value, 1 - line$value)))
  expect_equal(ends(range = 0:1), at(0:1))
  expect_input_error(plot(line, range = 2), "a share such as 0.1")
})

test_that("a rare target has a log scale, and a nearly certain one shows its distance from 1", {
  rare <- binary_fit(list(NULL, 1), list(1e-5, c(1e-9, 0.1)))
  for (level in yn) {
    res <- bn_sobol(rare, c(X2 = level), NULL, error_factor(3))
    expect_equal(draw(plot(res, "distribution"))$data[[2]]$xintercept[[1]], -6, tolerance = 1e-3)
  }
  whole <- draw(plot(bn_sobol(rare, "X2", NULL, error_factor(3)), "distribution"))
  expect_equal(whole$data[[2]]$xintercept[1:2], c(-6, -6), tolerance = 1e-3)
  lines <- bn_sensitivity(rare, c(X2 = "yes"))
  expect_equal(draw(plot(lines))$data[[2]]$xintercept, -6, tolerance = 1e-3)
  expect_equal(1e6 * draw(plot(lines, log = FALSE))$data[[2]]$xintercept, 1, tolerance = 2e-3)
  expect_input_error(plot(bn_sensitivity(rare, -bn_query(c(X2 = "yes"))), log = TRUE), "above 0")
})

test_that("a row of two shows once, and bars of no length are left out", {
  expect_equal(nrow(plot(bn_admissible(medical_test, "Y3"))$data), 6)
  tuned <- bn_tune(medical_test, c(Y3 = "yes"), 0.45)
  expect_equal(nrow(plot(tuned)$data), nrow(tuned) / 2)
  res <- bn_sobol(chest_clinic, c(lung = "yes"), NULL, dirichlet_rows(c(lung = 20, smoke = 1e6)))
  expect_equal(c(nrow(plot(res)$data), nrow(plot(res, top = 3)$data)), 2:3)
})

test_that("an argument that a plot does not use gives a warning", {
  expect_warning(plot(res, main = "x"), "`main`", class = "bngsa_warning_argument")
  expect_warning(ggplot2::autoplot(res, log = TRUE), "`log`", class = "bngsa_warning_argument")
})

test_that("the results that advise have plots, alone and in sets", {
  set.seed(1)
  for (evidence in list(NULL, stats::setNames(data.frame(hostile_levels[[1]]), names(fit)[[1]]))) {
    sobol <- bn_sobol(fit, yes, evidence, dirichlet_rows(20))
    choice <- bn_decide(fit, list(a = yes, b = 0.5), error_factor(), evidence, bn_control(0.1))
    two <- bn_sensitivity(fit, yes)
    results <- list(
      bn_findings(fit, "Y", evidence, error_factor()),
      bn_plan(sobol, 50),
      choice,
      bn_groups(choice),
      bn_surface(fit, yes, two[!duplicated(two$node), ][1:2, ], evidence),
      bn_arcs(fit)
    )
    for (x in results) {
      expect_gt(nrow(draw(plot(x))$data[[1]]), 0)
    }
  }
  plan <- bn_plan(bn_sobol(fit, yes), 50)
  expect_equal(
    unlist(draw(plot(plan))$data[[2]][c("x", "y")]),
    c(x = 50, y = summary(plan)$expected_sd)
  )
})

test_that("the network has the nodes that can affect the query, parents first", {
  target <- bn_query(c(dysp = "yes"), c(smoke = "yes"), c(either = "no"))
  plot <- plot(bn_sobol(chest_clinic, target, NULL, error_factor()), "network")
  nodes <- draw(plot)$plot$data
  expect_equal(nodes$name, c("smoke", "bronc", "either", "dysp"))
  expect_equal(as.character(nodes$role), c("Evidence", "Other", "Set by do", "Target"))
  expect_equal(nodes$y, c(1, 0.5, 0.5, 0))
  expect_equal(is.na(nodes$total), c(TRUE, FALSE, TRUE, FALSE))
  expect_setequal(round(plot$layers[[1]]$data$strength, 9), c(0.3, 0.6, 0.7))
})

test_that("names never collide, and the plot says when some are left out", {
  skip_if_not(nzchar(Sys.which("pdftotext")), "no pdftotext")
  causes <- paste0("FailureOfTheInspectionOfValve", LETTERS[1:12])
  wide <- make_fit(
    rlang::rep_named(c(causes, "Leak"), list(yn)),
    c(vector("list", 12), list(1:12)),
    c(lapply(1:12 / 13, function(p) c(p, 1 - p)), list(c(1, 0, rep(c(0.1, 0.9), 4095))))
  )
  plot <- plot(bn_sobol(wide, c(Leak = "yes"), NULL, dirichlet_rows(50)), "network")
  for (size in list(c(9, 6), c(3, 2.2))) {
    file <- withr::local_tempfile(fileext = ".pdf")
    withr::with_pdf(file, print(plot), size[[1]], size[[2]])
    words <- grep(
      "<word",
      system2("pdftotext", c("-bbox", shQuote(file), "-"), stdout = TRUE),
      value = TRUE
    )
    box <- utils::strcapture(
      '"(.*)".*"(.*)".*"(.*)".*"(.*)"',
      words,
      list(a = 0, b = 0, c = 0, d = 0)
    )
    common <- function(from, to) outer(to, to, pmin) - outer(from, from, pmax)
    expect_equal(sum(common(box$a, box$c) > 1 & common(box$b, box$d) > 2), nrow(box))
    expect_lt(max(box$c), 72 * size[[1]])
    expect_equal(any(grepl("named", words, ignore.case = TRUE)), size[[1]] == 3)
    expect_match(words, "Leak", all = FALSE)
  }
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
  expect_equal(
    wrap_text("LNGTransport of gas", 5, keep_parts = TRUE),
    c("LNG", "Transport", "of", "gas")
  )
})
