needs_engine()

core <- decode_reply(bridge()$list_codes())[[1]]
question <- read_question(small_fit(), yes, NULL)

expect_internal_error <- function(code, text) {
  error <- testthat::expect_error(code, text, fixed = TRUE, class = "bngsa_error_internal")
  testthat::expect_false(inherits(error, c("bngsa_error_engine", "bngsa_error_input")))
}

test_that("each code of the core has one wording, and each wording a code", {
  errors <- error_wordings()
  expect_setequal(names(errors), names(core$errors))
  for (kind in names(core$errors)) {
    worded <- c(names(errors[[kind]]), unreachable_errors[[kind]])
    expect_equal(sort(worded), sort(core$errors[[kind]]), info = kind)
  }
  expect_equal(sort(names(caveat_wordings())), sort(core$codes$caveats))
  expect_equal(sort(names(method_reasons)), sort(core$codes$method_reasons))
  expect_equal(sort(names(skip_reasons)), sort(core$codes$skip_reasons))
  for (word in c(unlist(errors), caveat_wordings())) {
    expect_named(formals(word), c("details", "question"))
  }
})

test_that("a code without a wording is an internal error", {
  reply <- list(error = list(kind = "input", code = "unheard_of", message = "No."))
  expect_internal_error(word_error(reply, question), "\"unheard_of\" has no wording")
  expect_internal_error(word_caveat(list(code = "skip"), question), "\"skip\" has no wording")
  expect_internal_error(method_reason(list(why = "whim")), "\"whim\" has no wording")
})

test_that("R stops first where a code has no wording", {
  expect_input_error(bn_tune(small_fit(), "Y", 0.5), "whole node")
  expect_equal(unique(bn_sensitivity(small_fit(), "Y")$query), c("no", "yes"))
  expect_input_error(bn_findings(small_fit(), 2 * bn_query(yes)), "is an expression")
  expect_internal_error(
    ask("tune", read_question(small_fit(), "Y", NULL), bn_control(), to = 0.5),
    "whole_node"
  )
})

test_that("a request that the core does not expect is refused loudly", {
  tune <- function(...) ask("tune", question, bn_control(), ...)
  expect_gt(length(tune(to = 0.5)$columns$node), 0)
  expect_internal_error(tune(), "`request.verb.to` is missing")
  expect_internal_error(tune(to = 0.5, too = 0.5), "`request.verb.too` is no field")
  expect_internal_error(tune(to = c(0.4, 0.5)), "must be one value")
  expect_internal_error(tune(to = TRUE), "must hold numbers")
  expect_internal_error(tune(to = NA), "logical NA")
  expect_internal_error(ask("tuned", question, bn_control()), "is 'tuned'")
  expect_internal_error(unless_no_engine(tune()), "is missing")

  question$uncertainty <- resolve_uncertainty(error_factor(2), question$network, bn_control())
  question$uncertainty$statements[[1]]$kind <- "hunch"
  expect_internal_error(ask_uncertain("decide", question, bn_control(), seed = 1L), "is 'hunch'")
})

test_that("a reply counts from 1, and has logicals and words", {
  question <- read_question(chest_clinic, c(either = "yes"), NULL)
  question$uncertainty <- resolve_uncertainty(error_factor(2), question$network, bn_control())
  fields <- list(seed = 1L, method = "exact", shapley = FALSE)
  reply <- do.call(ask_uncertain, c(list("sobol", question, bn_control()), fields))[[1]]
  expect_setequal(names(chest_clinic)[reply$nodes$node], c("asia", "tub", "smoke", "lung"))
  expect_identical(unique(reply$columns$whole_row), TRUE)
  of_either <- names(chest_clinic)[reply$skipped$node] == "either"
  expect_identical(reply$skipped$row[of_either], 1:4)
  expect_identical(reply$skipped$reason[of_either], rep("certain", 4))
})

test_that("a query travels as the words of its grammar", {
  soft <- list(B = likelihood(c(b1 = 0.1, b2 = 0.2, b3 = 0.7)))
  query <- log(bn_query(~ Y != "no" | B %in% c("b1", "b3"), soft, do = c(A = "a2"))) * 3
  sent <- query_fields(queries_of(read_question(small_fit(), query, c(Y = "yes"))))
  expect_equal(
    paste(sent$words, collapse = " "),
    "query term formula is not is or likelihood event do log number *"
  )
  expect_equal(sent$positions, c(3, 1, 2, 1, 3, 2, 3, 2, 1, 2))
  expect_equal(sent$position_counts, c(0, 0, 0, 2, 0, 3, 0, 1, 2, 2, 0, 0, 0))
  expect_equal(sent$numbers, c(1, 2, 0.1, 0.2, 0.7, 3))
})

test_that("long and foreign text, NA and empty vectors pass unharmed", {
  part <- list(
    text = c("", "gr\u00f6\u00dfer", strrep("x", 2e4)),
    none = character(),
    flags = c(TRUE, FALSE),
    positions = c(1L, NA),
    figures = c(Inf, 0.1)
  )
  reply <- list(second = list(a = part, b = part), first = list(a = part))
  expect_identical(decode_reply(encode_fields(reply)), reply)
})

test_that("a figure that is a sum of nothing is not taken for a position", {
  unconnected <- binary_fit(list(NULL, NULL), list(0.3, 0.4))
  res <- bn_findings(unconnected, expected_value("X1", c(no = 1, yes = 3)))
  expect_identical(res$variance_reduction, 0)
})
