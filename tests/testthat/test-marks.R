needs_engine()

two_causes <- function(column) binary_fit(list(NULL, NULL, 1:2), list(0.3, 0.4, column))
printed <- function(x) gsub("\\s+", " ", paste(capture.output(print(x)), collapse = " "))
third <- c(X3 = "yes")

# X2 and X3 share a table, X4 has the same one by chance, and X5 is a gate.
step <- c(0.2, 0.7)
plain <- binary_fit(
  list(NULL, 1, 2, 1, 3:4),
  list(0.4, step, step, step, 1 - 0.9 * c(1, 0.5, 0.3, 0.15))
)
marked <- bn_noisy(bn_tie(plain, c("X2", "X3")), "X5")
fifth <- c(X5 = "yes")

# As bnlearn's rename.nodes().
renamed <- function(fit, names) {
  rename <- function(x) names[match(x, names(fit))]
  nodes <- lapply(unclass(fit), function(node) {
    node <- unclass(node)
    names(dimnames(node$prob)) <- rename(names(dimnames(node$prob)))
    list(node = rename(node$node), parents = rename(node$parents), prob = node$prob)
  })
  structure(nodes, names = names, class = class(fit), bngsa = attr(fit, "bngsa"))
}

expect_removable <- function(broken) {
  expect_input_error(bn_probability(broken, c(X1 = "yes")), "`bn_query(do = )`")
  testthat::expect_null(attr(bn_noisy(bn_tie(broken, FALSE), FALSE), "bngsa"))
  testthat::expect_null(attr(bn_tie(bn_noisy(broken, FALSE), FALSE), "bngsa"))
}

test_that("a rare entry that is off by a factor is no rounding", {
  rare <- two_causes(c(1e-5, 2e-5, 3e-5, 5e-4))
  expect_error(bn_noisy(rare, "X3"), "is 1e-05, where .* 1.2e-06, a ratio of 8.33")
  edited <- two_causes(c(0, 0.99, 0.99, 0.999))
  expect_error(bn_noisy(edited, "X3"), "is 0.001, where .* 0.0001, a ratio of 10\\.")
  for (fit in list(rare, edited)) {
    res <- despite("rare", bn_sobol(fit, third, NULL, error_factor(2)))
    expect_false(grepl("gate", printed(res)))
  }
  gate <- bn_noisy(two_causes(c(0, 0.99, 0.99, 0.9999)), "X3")
  after_marking <- set_entries(gate, "X3", 7:8, c(0.001, 0.999))
  expect_input_error(bn_probability(after_marking, third), "a ratio of 10.")
})

test_that("a table whose uncertainty is from data gives no hint", {
  fit <- two_causes(c(0.25, 0.75, 0.75, 0.4))
  cases <- expand.grid(X1 = c("no", "yes"), X2 = c("no", "yes"), X3 = c("no", "yes"))
  counts <- c(15, 5, 5, 12, 5, 15, 15, 8)
  data <- dirichlet_posterior(cases, weights = counts)
  roots <- dirichlet_posterior(cases, weights = counts, nodes = c("X1", "X2"))
  hints <- function(uncertainty, network = fit, target = third) {
    res <- suppressWarnings(bn_sobol(network, target, NULL, uncertainty))
    expect_identical(grepl("Shared numbers", printed(res)), length(summary(res)$hint) > 0)
    length(summary(res)$hint) > 0
  }
  experts <- function(rows) elicited(data.frame(node = "X3", row = rows, ess = 10))
  expect_false(hints(data))
  expect_false(hints(c(data, error_factor(2))))
  expect_false(hints(c(experts(1), data)))
  expect_true(hints(c(experts(1:4), data)))
  expect_true(hints(c(roots, error_factor(2))))
  expect_true(hints(c(error_factor(c(X3 = 2)), data)))
  all_cases <- expand.grid(lapply(unclass(plain), function(node) c("no", "yes")))
  expect_true(hints(dirichlet_rows(20), plain, fifth))
  expect_false(hints(dirichlet_posterior(all_cases), plain, fifth))
})

test_that("a result prints its hint without the engine, with the largest families first", {
  steps <- list(c(0.1, 0.95), c(0.02, 0.97), c(0.05, 0.9), c(0.03, 0.99))
  chain <- binary_fit(c(list(NULL), as.list(1:11)), c(list(0.5), rep(steps, c(2, 2, 5, 2))))
  res <- bn_sobol(chain, c(X12 = "yes"), NULL, dirichlet_rows(50))
  set <- bn_sobol(chain, list(a = third, b = c(X12 = "yes")), NULL, dirichlet_rows(50))
  hint <- summary(res)$hint
  expect_match(hint, "\\? \"X6\", \"X7\", \"X8\", \"X9\" and 1 more have equal tables; so do \"X")
  expect_match(hint, "1 more group")
  expect_match(printed(summary(set)), "Shared numbers")
  file <- withr::local_tempfile()
  saveRDS(list(res, set), file)
  shown <- in_new_process(file, env = c(RETICULATE_PYTHON = tempfile()), f = function(file) {
    loadNamespace("bngsa")
    text <- lapply(readRDS(file), function(x) paste(capture.output(print(x)), collapse = " "))
    list(text = gsub("\\s+", " ", text), started = reticulate::py_available())
  })
  expect_match(shown$text[[1]], hint, fixed = TRUE)
  expect_match(shown$text[[2]], "Shared numbers? \"X6\"", fixed = TRUE)
  expect_false(shown$started)
  skip_if_not_installed("knitr")
  knitted <- knitr::knit(text = "```{r}\nres\n```", quiet = TRUE, envir = environment())
  expect_match(knitted, "Shared numbers")
})

test_that("a result that holds no hint still has one in its summary", {
  res <- bn_sobol(plain, fifth, NULL, dirichlet_rows(20))
  older <- res
  attr(older, "bngsa")$unmarked <- NULL
  expect_match(summary(res)$hint, "equal tables .* gate fits \"X5\"")
  expect_identical(summary(older)$hint, summary(res)$hint)
})

test_that("uniform tables and rows are tied only by name", {
  fit <- binary_fit(list(NULL, NULL, 1:2), list(0.5, 0.5, c(0.5, 0.2, 0.2, 0.5)))
  expect_message(same <- bn_tie(fit, TRUE), "Left out the uniform tables of \"X1\", \"X2\"")
  expect_identical(same, fit)
  expect_equal(read_fit(bn_tie(fit, c("X1", "X2")))$source, c(1, 1, 3:6))
  expect_message(found <- bn_tie(fit, rows = TRUE), "3 inputs.*uniform rows of \"X3\"")
  expect_equal(read_fit(found)$source, c(1:4, 4, 6))
  named <- bn_tie(fit, rows = "X3")
  expect_equal(read_fit(named)$source, c(1:4, 4, 3))
  expect_identical(suppressMessages(bn_tie(named, rows = TRUE)), named)
})

test_that("each mark can be removed while the other is broken", {
  expect_removable(renamed(marked, c("X1", "B", "C", "D", "E")))
  expect_removable(set_entries(set_entries(marked, "X2", 1:2, 0.5), "X5", 7:8, 0.5))
})

test_that("a renaming that swaps names ties no other nodes", {
  swapped <- renamed(marked, c("X1", "X2", "X4", "X3", "X5"))
  expect_input_error(bn_probability(swapped, fifth), "\"X3\" may be another node")
  expect_input_error(bn_noisy(swapped, "X5"), "\"X3\" may be another node")
  expect_removable(swapped)
  again <- bn_tie(bn_tie(swapped, FALSE), c("X2", "X4"))
  expect_identical(read_fit(again)[c("source", "gates")], read_fit(marked)[c("source", "gates")])
  others <- renamed(marked, c("X4", "X2", "X3", "X1", "X5"))
  expect_identical(read_fit(others)$source, read_fit(marked)$source)
})

test_that("bnlearn's own renaming and intervention break a mark so that it can be removed", {
  skip_if_not_installed("bnlearn")
  graph <- bnlearn::model2network("[X1][X2|X1][X3|X2][X4|X1][X5|X3:X4]")
  fit <- bnlearn::custom.fit(graph, lapply(unclass(plain), function(node) unclass(node)$prob))
  fit <- bn_noisy(bn_tie(fit, c("X2", "X3")), "X5")
  expect_removable(bnlearn::rename.nodes(fit, c("X1", "B", "C", "D", "E")))
  expect_removable(bnlearn::rename.nodes(fit, c("X1", "X2", "X4", "X3", "X5")))
  for (nodes in list("X2", "X5", c("X3", "X5"))) {
    expect_removable(bnlearn::mutilated(fit, rlang::rep_named(nodes, list("yes"))))
  }
  file <- withr::local_tempfile(fileext = ".bif")
  bnlearn::write.bif(file, fit)
  lost <- bn_sobol(bnlearn::read.bif(file), fifth, NULL, dirichlet_rows(20))
  expect_match(printed(lost), "equal tables .* gate fits")
})

test_that("only an uncertainty that was not stated is called an arbitrary default", {
  res <- expect_silent(bn_sobol(small_fit(), yes))
  set <- bn_sobol(small_fit(), list(a = yes, b = c(A = "a1")))
  follow_ups <- list(bn_plan(res, 10), bn_groups(res), bn_interactions(res), bn_groups(set))
  for (x in c(list(res, summary(res), set, summary(set)), follow_ups)) {
    expect_match(printed(x), "none was stated, so this is an arbitrary default")
    expect_false(grepl("credible", printed(x)))
  }
  expect_match(plot(res, "distribution")$labels$subtitle, "arbitrary\\s+default")
  expect_match(printed(summary(res, 0.9)), "90% range under the arbitrary default: 0")
  stated <- bn_sobol(small_fit(), yes, NULL, beta_entries())
  expect_identical(summary(stated)$interval, summary(res)$interval)
  expect_false(grepl("arbitrary", paste(printed(stated), printed(summary(stated)))))
  expect_match(printed(summary(stated)), "95% credible interval: 0")
})

report_of <- function(res) {
  parts <- report_of_indices(res, function(...) NULL)
  paste(parts$findings, collapse = " ")
}

test_that("the share of interactions is shown with its error, if it has one", {
  res <- bn_sobol(small_fit(), yes, NULL, dirichlet_rows(5))
  shown <- function(res) c(printed(res), printed(summary(res)), report_of(res))
  expect_false(any(grepl("standard error", shown(res))))
  expect_null(summary(res)[["interaction_share_se"]])
  attr(res, "bngsa")$details$interaction_share_se <- 0.004
  expect_match(shown(res), "% of the variance (standard error 0.4%)", fixed = TRUE)
  expect_identical(as.data.frame(summary(res))$interaction_share_se, 0.004)
})

test_that("a report takes its top table and top input by value", {
  res <- bn_sobol(small_fit(), yes, NULL, dirichlet_rows(c(A = 1e4, B = 1e4, Y = 5)))
  shuffled <- res[rev(seq_len(nrow(res))), ]
  attr(shuffled, "bngsa")$nodes <- lapply(result_record(res)$nodes, rev)
  expect_match(report_of(shuffled), "The top table is that of Y.", fixed = TRUE)
  expect_identical(report_of(shuffled), report_of(res))
})
