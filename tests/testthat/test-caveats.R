needs_engine()

squeezed <- function(x) gsub("\\s", "", paste(x, collapse = ""))

test_that("the warning, print(), summary() and the report show the same caveats", {
  fit <- set_entries(small_fit(), "Y", 1:4, c(0.99, 0.01, NA, NA))
  said <- character()
  res <- withCallingHandlers(
    bn_sobol(fit, yes, c(B = "b1"), control = bn_control(1e-5, max_samples = 64)),
    bngsa_warning = function(warning) {
      said <<- c(said, gsub("\n. ", " ", conditionMessage(warning)))
      invokeRestart("muffleWarning")
    }
  )
  expect_length(said, 3)
  expect_equal(summary(res)$caveats, said)
  groups <- despite("precision", bn_groups(res, control = bn_control(1)))
  shown <- lapply(list(res, summary(res), groups), function(x) capture.output(print(x)))
  if (requireNamespace("xml2") && nzchar(Sys.which("pandoc"))) {
    file <- despite("precision", bn_report(res, withr::local_tempfile(fileext = ".html")))
    shown <- c(shown, xml2::xml_text(xml2::read_html(file)))
  }
  for (text in shown) {
    for (caveat in said) {
      expect_match(squeezed(text), squeezed(caveat), fixed = TRUE)
    }
  }
})

test_that("skipping over a quarter of the sensitivity warns, though the top row is kept", {
  fit <- binary_fit(list(NULL, 1), list(0.5, c(0.001, 0.8)))
  share <- 0.25 / (0.5 + 0.799^2)
  expect_output(print(expect_silent(bn_sobol(fit, c(X2 = "yes")))), format_share(share))
  fit <- set_entries(fit, "X2", 3:4, c(0.4, 0.6))
  res <- expect_caveat(bn_sobol(fit, c(X2 = "yes")), "skipped", "29.1% .*error_factor")
  expect_equal(summary(res)$skipped_share, 0.25 / (0.5 + 0.599^2))
})

test_that("small shapes warn where they make the spread, at either end", {
  run <- function(p, level, uncertainty) {
    bn_sobol(binary_fit(list(NULL), list(p)), c(X1 = level), NULL, uncertainty)
  }
  expect_caveat(run(0.01, "yes", dirichlet_rows(20)), "rare", "from 0.*error_factor")
  expect_caveat(run(1e-17, "no", dirichlet_rows(20)), "rare", "from 1")
  expect_silent(run(0.015, "yes", dirichlet_rows(20)))
  expect_silent(run(0.001, "yes", error_factor(30)))
})

test_that("published networks get the caveats that they need, and the paper's has none", {
  expect_silent(bn_sobol(shared_network("covid_measures"), c(COUNTRYFIN = "Agree")))
  run <- function(name, target, ...) {
    bn_sobol(shared_network(paste0("bnrep/", name)), target, NULL, ...)
  }
  shipping <- expect_caveat(
    despite("rare", run("shipping", c(TransportLNGRisk = "Yes"))),
    "skipped",
    "error_factor"
  )
  pilot <- expect_caveat(
    despite("rare", run("pilot", c(PilotTransferAccident = "Yes"))),
    "skipped",
    "error_factor"
  )
  expect_equal(
    round(c(summary(shipping)$skipped_share, summary(pilot)$skipped_share), 2),
    c(0.94, 0.92)
  )
  rope <- unclass(shared_network("bnrep/ropesegment"))
  last <- rope[[length(rope)]]
  targets <- lapply(dimnames(last$prob)[[1]], stats::setNames, last$node)
  for (target in targets) {
    expect_caveat(run("ropesegment", target, dirichlet_rows(20)), "rare", "error_factor")
    expect_silent(run("ropesegment", target, error_factor(2)))
  }
})
