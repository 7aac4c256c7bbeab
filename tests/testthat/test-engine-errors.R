needs_engine()

effect_of <- function(cause, target, combine = `-`, ...) {
  term <- function(level) bn_query(target, do = c(stats::setNames(level, cause), ...))
  combine(term("yes"), term("no"))
}

expect_no_variance <- function(object, text) {
  testthat::expect_error(object, text, fixed = TRUE, class = "bngsa_error_no_variance")
}

test_that("an effect with no directed path is refused for that reason", {
  no_path <- "no directed path leads from \"xray\" to \"lung\"."
  for (uncertainty in list(error_factor(2), beta_entries())) {
    for (combine in c(`-`, `/`, function(a, b) log(a / b))) {
      effect <- effect_of("xray", c(lung = "yes"), combine)
      expect_no_variance(bn_sobol(chest_clinic, effect, NULL, uncertainty), no_path)
    }
  }
  queries <- list(none = effect_of("xray", c(lung = "yes")), some = c(lung = "yes"))
  expect_warning(
    bn_sobol(chest_clinic, queries, NULL, error_factor(2)),
    no_path,
    fixed = TRUE,
    class = "bngsa_warning_query"
  )
})

test_that("a path that another intervention cuts is named as such", {
  effect <- effect_of("smoke", c(xray = "yes"), `-`, lung = "no")
  expect_no_variance(
    bn_sobol(chest_clinic, effect, NULL, error_factor(2)),
    "from \"smoke\" to \"xray\", other than through nodes that `do` holds fixed."
  )
})

test_that("terms that cancel along a path are not blamed on the graph", {
  effect <- effect_of("smoke", c(dysp = "yes"))
  expect_no_variance(
    bn_sobol(chest_clinic, effect - effect, NULL, error_factor(2)),
    "every input moves its terms alike."
  )
})

# Evaluate `code` while a function of the core raises an error that nobody foresaw.
with_bug <- function(module, name, code) {
  bridge()
  module <- reticulate::import(paste0("bngsa_for_r.", module), convert = FALSE)
  original <- reticulate::py_get_attr(module, name)
  bug <- reticulate::py_eval("lambda *arguments, **named: 1 / 0", convert = FALSE)
  reticulate::py_set_attr(module, name, bug)
  on.exit(reticulate::py_set_attr(module, name, original))
  code
}

expect_bug_shown <- function(object) {
  error <- testthat::expect_error(object, "ZeroDivisionError", class = "bngsa_error_internal")
  testthat::expect_s3_class(error, "bngsa_error")
  testthat::expect_match(conditionMessage(error), "Traceback (most recent", fixed = TRUE)
  testthat::expect_match(error$traceback, "analyses", fixed = TRUE)
  testthat::expect_false(grepl("engine_status", conditionMessage(error), fixed = TRUE))
}

test_that("a bug in the core is an internal error with its traceback, wherever it is met", {
  dysp <- c(dysp = "yes")
  res <- bn_sobol(chest_clinic, dysp, NULL, error_factor(2))
  set <- bn_sobol(chest_clinic, list(a = dysp, b = c(xray = "yes")), NULL, error_factor(2))
  with_bug("analyses.sobol", "decompose", {
    expect_bug_shown(bn_sobol(chest_clinic, dysp, NULL, error_factor(2)))
    expect_bug_shown(bn_sobol(chest_clinic, list(a = dysp, b = dysp), NULL, error_factor(2)))
  })
  with_bug("analyses.draws", "model_of", {
    expect_bug_shown(summary(res))
    expect_bug_shown(summary(set))
  })
  with_bug("analyses.arcs", "compile_query", expect_bug_shown(plot(res, "network")))
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available())
  report <- withr::local_tempfile(fileext = ".html")
  with_bug("analyses.findings", "compile_query", expect_bug_shown(bn_report(res, report)))
})
