# All that a file R/kind-toy.R would hold.
kind_toy <- function() {
  new_kind(
    verb = "bn_toy",
    answers = "score",
    heading = function(record) c(paste("Scores for", describe_query(record$question)), "A toy."),
    shown = only_columns("node", "score"),
    formats = index_formats("score"),
    default_lines = 2,
    plots = list(bars = function(x, top) {
      plot_bars(x, x$node, "score", top, list(title = "Toy bars", axis = "Score", noun = "nodes"))
    }),
    summary = function(res, level, ...) new_summary(res, list(best = max(res$score))),
    follow_ups = list(
      bn_draws = function(...) NULL,
      bn_plan = refusal("A toy has no plan.", "Play with it.")
    ),
    set = for_sets(
      title = function(first) "Scores",
      plots = list(heatmap = heat_map("node", "score", "nodes", "Score")),
      summary = summarise_each("best")
    )
  )
}

local_toy_kind <- function(test = parent.frame()) {
  state <- the
  kinds <- all_kinds()
  withr::defer(state$kinds <- kinds, test)
  state$kinds <- c(kinds, read_kinds(environment(kind_toy)))
}

toy_result <- function(question, scale = 1) {
  columns <- list(node = c("A", "B", "C"), score = scale * c(0.5, 0.25, 0.125), hidden = 1:3)
  new_result(columns, "toy", question, NULL, list())
}

one_toy <- function() {
  toy_result(read_question(chest_clinic, c(dysp = "yes"), NULL))
}

two_toys <- function() {
  question <- read_question(chest_clinic, list(a = c(dysp = "yes"), b = c(lung = "yes")), NULL)
  members <- question_members(question)
  bind_members(Map(toy_result, members, c(1, 0.5)), question, character())
}

test_that("a new kind prints, knits, subsets, summarises and plots from its definition alone", {
  local_toy_kind()
  res <- one_toy()
  expect_equal(
    capture.output(print(res)),
    c(
      "Scores for P(dysp = yes)",
      "A toy.",
      "",
      "node  score",
      "A    0.5000",
      "B    0.2500",
      "... and 1 more line."
    )
  )
  expect_output(print(res[3, ]), "C    0.1250\nThis is 1 of the 3 lines.", fixed = TRUE)
  changed <- res
  changed[1, "score"] <- 0.7
  expect_identical(class(changed), "data.frame")
  expect_equal(as.data.frame(summary(res))$best, 0.5)
  expect_output(print(summary(res)), "A toy.", fixed = TRUE)
  expect_equal(ggplot2::layer_data(plot(res, top = 2))$x, c(0.5, 0.25))
  expect_input_error(plot(res, "ranking"), "one of \"bars\"")
  skip_if_not_installed("knitr")
  knitted <- knitr::knit(text = c("```{r, echo = FALSE}", "res", "```"), quiet = TRUE)
  expect_match(knitted, "**Scores for P", fixed = TRUE)
  expect_match(knitted, "| A | 0\\.5000 |", fixed = TRUE)
})

test_that("so does a set of a new kind", {
  local_toy_kind()
  res <- two_toys()
  expect_equal(
    capture.output(print(res))[1:5],
    c(
      "Scores, for the queries \"a\", \"b\"",
      "",
      "query node  score",
      "a     A    0.5000",
      "b     A    0.2500"
    )
  )
  expect_output(print(res[res$query == "b", ]), "Scores for b\nQuery: P(lung = yes).", fixed = TRUE)
  expect_equal(capture.output(summary(res)), c("query best", "a      0.5", "b     0.25"))
  expect_setequal(plot(res)$data$size, res$score)
  expect_input_error(plot(res, "bars"), "takes one query")
})

test_that("follow-ups refuse a new kind, and name it where it takes them", {
  local_toy_kind()
  res <- one_toy()
  expect_input_error(bn_plan(res, 10), "A toy has no plan.")
  expect_error(bn_groups(res), "of `bn_sobol()` or `bn_decide()`, with", fixed = TRUE)
  expect_error(bn_report(res, "x.html"), "of `bn_sobol()` or `bn_decide()`, with", fixed = TRUE)
  expect_error(bn_interactions(res), "of `bn_sobol()`, with", fixed = TRUE)
  expect_error(bn_sheet(res), "`bn_sensitivity()` or `bn_decide()`, with", fixed = TRUE)
  expect_error(bn_draws(1), "of `bn_toy()` or `bn_sobol()` or `bn_decide()`, with", fixed = TRUE)
  expect_error(bn_plan(1, 10), "of `bn_sobol()` or `bn_decide()`, with", fixed = TRUE)
})

test_that("a result of an unknown kind says so, and keeps its table", {
  res <- local({
    local_toy_kind()
    one_toy()
  })
  expect_input_error(print(res), "no results of the kind \"toy\"")
  expect_equal(as.data.frame(res)$score, c(0.5, 0.25, 0.125))
})

test_that("a kind with a part forgotten or misspelt fails as it is defined", {
  parts <- list(verb = "bn_toy", answers = "x", heading = toString, plots = list(a = plot))
  parts["set"] <- list(NULL)
  define <- function(...) do.call(new_kind, c(parts, list(...)))
  expect_equal(define()$one$default_lines, 10)
  for (name in names(parts)) {
    expect_error(do.call(new_kind, parts[names(parts) != name]), sprintf("\"%s\" is missing", name))
  }
  expect_error(define(sumary = identity), "unused argument")
  expect_error(define(follow_ups = list(bn_plans = identity)), "follow_ups")
  expect_error(define(follow_ups = list(bn_plan = "no")), "follow_ups")
  expect_error(define(formats = list(format_index)), "formats")
  expect_error(for_sets(), "\"title\" is missing")
  parts$set <- for_sets(toString)
  expect_error(define(report = identity), "for one query and for a set")
})

test_that("every kind is complete", {
  kinds <- all_kinds()
  expect_gte(length(kinds), 13)
  for (kind in kinds) {
    expect_true(kind$one$verb %in% getNamespaceExports("bngsa"))
    # A verb takes sets unless it has no query.
    takes_query <- any(c("evidence", "res") %in% names(formals(kind$one$verb)))
    expect_equal(!is.null(kind$set), takes_query, label = kind$one$verb)
    for (draw in c(kind$one$plots, kind$set$plots)) {
      required <- Filter(rlang::is_missing, formals(draw))
      expect_equal(setdiff(names(required), c("top", "log", "range")), "x")
    }
  }
})

test_that("a single query and a set of one have the same member and the same reply", {
  needs_engine()
  single <- read_question(chest_clinic, c(dysp = "yes"), NULL)
  set <- read_question(chest_clinic, list(a = bn_query(c(dysp = "yes"))), NULL)
  member <- question_members(set)$a
  member$query$name <- NULL
  expect_mapequal(member, question_members(single)[[1]])
  replies <- lapply(list(single, set), ask_members, verb = "sensitivity", control = bn_control())
  expect_identical(unname(replies[[2]]), replies[[1]])
})

test_that("each member's lines are labelled by its own network", {
  members <- lapply(list(chest_clinic, medical_test), function(fit) list(network = read_fit(fit)))
  columns <- list(node = 1L, row = 1L, level = 1L, value = 0.5)
  replies <- with_keys(rep(list(list(columns = columns)), 2), members)
  nodes <- vapply(replies, function(reply) reply$keys$node, "")
  expect_equal(nodes, c(names(chest_clinic)[[1]], names(medical_test)[[1]]))
})

test_that("a report's budget is the least power of ten that removes a quarter of the variance", {
  needs_engine()
  budgets <- 10^(2:9)
  # The last query varies only as its two roots interact, so its returns grow at first.
  exclusive_or <- binary_fit(list(NULL, NULL, 1:2), list(0.5, 0.5, c(0, 1, 1, 0)))
  analyses <- list(
    bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = dirichlet_rows(20)),
    bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = dirichlet_rows(1e6)),
    bn_sobol(exclusive_or, c(X3 = "yes"), uncertainty = dirichlet_rows(2e4))
  )
  for (res in analyses) {
    left <- vapply(budgets, function(n) summary(bn_plan(res, n))$expected_variance, 1)
    least <- budgets[left < 0.75 * result_record(res)$details$variance][[1]]
    expect_equal(summary(worthwhile_plan(res))$budget, least)
  }
})

test_that("a set in which only one query has an answer is reported as a set", {
  needs_engine()
  impossible <- bn_query(c(lung = "yes"), c(either = "yes", lung = "no", tub = "no"))
  queries <- list(fine = c(dysp = "yes"), bad = impossible)
  expect_warning(
    res <- bn_sobol(chest_clinic, queries, NULL, error_factor(2)),
    class = "bngsa_warning_query"
  )
  text <- report_text(res, withr::local_tempdir(), follow_up_of(res, "bn_report"))
  expect_match(text, "fine\\: Knowing", fixed = TRUE, all = FALSE)
  expect_match(text, "There is no result for", fixed = TRUE, all = FALSE)
})
