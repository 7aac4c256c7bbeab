needs_spreadsheets()

fit <- set_entries(small_fit(), "B", 1:3, c(0.71937, 0, 0.28063))
res <- bn_sobol(fit, yes, NULL, error_factor(2))

written <- function(extension, ...) {
  file <- withr::local_tempfile(fileext = extension, .local_envir = testthat::teardown_env())
  bn_sheet(res, file, ...)
  file
}
instructions_in <- function(file) {
  paste(readxl::read_excel(file, 2, col_names = "text")$text, collapse = " ")
}

test_that("a file has the question and its answers first", {
  for (extension in c(".csv", ".xlsx")) {
    form <- form_in(written(extension))
    expect_named(
      form,
      c("question", "lower", "best", "upper", "confidence", "value", key_names[-6])
    )
    expect_equal(form$question, bn_sheet(res)$question)
    expect_equal(as.numeric(form$value), bn_sheet(res)$value)
  }
})

test_that("every layout, and that of the release, gives the same analysis", {
  answers <- data.frame(lower = c(0.2, 0.1), best = c(0.3, 0.5), upper = c(0.9, 0.8))
  analyse <- function(table) numbers(bn_sobol(fit, yes, NULL, elicited(table)))
  expected <- analyse(cbind(bn_sheet(res, top = 2)[c("node", "level", "row")], answers))
  for (extension in c(".csv", ".xlsx")) {
    files <- c(
      written(extension, top = 2),
      written(extension, top = 2, show_value = FALSE),
      released_form(bn_sheet(res, top = 2), extension)
    )
    for (file in files) {
      expect_equal(analyse(fill_form(file, answers)), expected)
    }
  }
})

test_that("a form without values is the same whatever they are", {
  other <- bn_sobol(set_entries(fit, "B", 1:3, c(0.1, 0.2, 0.7)), yes, NULL, error_factor(2))
  contents <- function(of, extension, show_value) {
    file <- withr::local_tempfile(fileext = extension)
    lines <- of[match(c("P(A)", "P(B | A = a1)", "P(B | A = a2)"), of$parameter), ]
    bn_sheet(lines, file, show_value = show_value, all_levels = TRUE)
    if (extension == ".csv") {
      return(unname(tools::md5sum(file)))
    }
    parts <- utils::unzip(file, exdir = withr::local_tempdir())
    # This part holds the time of writing.
    unname(tools::md5sum(sort(parts[basename(parts) != "core.xml"])))
  }
  for (extension in c(".csv", ".xlsx")) {
    expect_equal(contents(res, extension, FALSE), contents(other, extension, FALSE))
    expect_false(identical(contents(res, extension, TRUE), contents(other, extension, TRUE)))
  }
  expect_equal(bn_sheet(res, show_value = FALSE), bn_sheet(res)[-6])
})

test_that("a form can ask for every level of its top rows", {
  for (of in list(res, bn_sensitivity(fit, yes), bn_sobol(fit, list(a = yes, b = c(B = "b3"))))) {
    rows <- bn_sheet(of, top = 6)
    form <- bn_sheet(of, top = 6, all_levels = TRUE)
    expect_equal(unique(form[c("node", "row")]), rows[c("node", "row")], ignore_attr = TRUE)
    expect_equal(form$level, unlist(small_levels[rows$node], use.names = FALSE))
    in_fit <- Map(rows$node, rows$row, f = function(node, row) {
      matrix(fit[[node]]$prob, length(small_levels[[node]]))[, row]
    })
    expect_equal(form$value, unlist(in_fit, use.names = FALSE))
  }
  form <- bn_sheet(res[res$node == "B" & res$row == 1, ], all_levels = TRUE)
  expect_equal(form$parameter, sprintf("P(B = b%d | A = a1)", 1:3))
  expect_equal(form$question, sprintf("When A is \"a1\", how likely is it that B is \"b%d\"?", 1:3))
})

test_that("a form of all levels comes back as a Dirichlet for each row", {
  fit <- small_fit()
  res <- bn_sobol(fit, yes, NULL, error_factor(2))
  # Each level's central interval under a Dirichlet of weight 40.
  shapes <- 40 * bn_sheet(res, all_levels = TRUE)$value
  answers <- data.frame(
    lower = qbeta(0.1, shapes, 40 - shapes),
    upper = qbeta(0.9, shapes, 40 - shapes),
    confidence = 0.8
  )
  expected <- bn_sobol(fit, yes, NULL, dirichlet_rows(40))
  for (extension in c(".csv", ".xlsx")) {
    file <- withr::local_tempfile(fileext = extension)
    bn_sheet(res, file, show_value = FALSE, all_levels = TRUE)
    expect_silent(back <- bn_sobol(fit, yes, NULL, elicited(fill_form(file, answers))))
    expect_equal(row_keys(back), row_keys(expected))
    expect_equal(back$total, expected$total, tolerance = 1e-6)
    expect_equal(summary(back)$sd, summary(expected)$sd, tolerance = 1e-6)
  }
})

test_that("all levels of a gate's effect are those without the leak", {
  leak <- c(0.8, 0.15, 0.05)
  effect <- c(0.3, 0.5, 0.2)
  with_leak <- diff(c(0, cumsum(leak) * cumsum(effect)))
  levels <- list(A = c("no", "yes"), Y = c("none", "mild", "severe"))
  gate <- bn_noisy(make_fit(levels, list(NULL, 1), list(c(0.6, 0.4), c(leak, with_leak))), "Y")
  form <- bn_sheet(bn_sensitivity(gate, c(Y = "severe")), all_levels = TRUE)
  expect_equal(form$value[form$parents == "A = yes"], effect)
  expect_equal(form$value[form$parents == "A = no"], leak)
  expect_equal(form$value[form$node == "A"], c(0.6, 0.4))
  expect_match(form$question[form$parents == "A = yes"], "nothing else can affect Y")
})

test_that("the instructions fit the form", {
  expect_match(instructions_in(written(".xlsx")), "value")
  expect_no_match(instructions_in(written(".xlsx")), "add up")
  expect_no_match(instructions_in(written(".xlsx", show_value = FALSE)), "value|model")
  expect_match(instructions_in(written(".xlsx", all_levels = TRUE)), "add up")
})

test_that("every cell for an answer is checked, within Excel's limits", {
  file <- written(".xlsx", top = 2, all_levels = TRUE)
  checks <- validations_in(file)
  attribute <- function(name) xml2::xml_attr(checks, name)
  last <- nrow(form_in(file)) + 1
  expect_equal(attribute("sqref"), sprintf("%1$s2:%1$s%2$d", c("B", "C", "D", "E"), last))
  expect_equal(attribute("promptTitle"), names(form_in(file))[2:5])
  limits <- c(promptTitle = 32, errorTitle = 32, prompt = 255, error = 224)
  for (name in names(limits)) {
    expect_every(nchar(attribute(name)) %in% seq_len(limits[[name]]))
  }
  expect_every(nchar(xml2::xml_text(checks)) <= 255)
})

test_that("the options are checked", {
  expect_input_error(bn_sheet(res, show_value = "no"), "`show_value` must be TRUE or FALSE")
  expect_input_error(bn_sheet(res, all_levels = NA), "`all_levels` must be TRUE or FALSE")
})
