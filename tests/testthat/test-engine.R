needs_engine()
skip_on_cran()

test_that("a fork is looked for only where R can fork", {
  expect_false(is_forked(parallel = new.env()))
  expect_true(is_forked(parallel = list2env(list(isChild = function() TRUE))))
})

test_that("an Intel Mac gets the last numba that has wheels, and a NumPy that fits it", {
  expect_equal(
    setdiff(
      python_packages(c("core", "tt"), "x86_64-apple-darwin20"),
      python_packages(c("core", "tt"), "aarch64-apple-darwin20")
    ),
    c("numpy>=1.24,<2.4", "numba<0.63")
  )
})

test_that("another bngsa in Python neither stands in for the core nor is displaced", {
  folder <- withr::local_tempdir()
  writeLines("mine = True", file.path(folder, "bngsa.py"))
  found <- in_new_process(folder, f = function(folder) {
    reticulate::import_from_path("bngsa", folder)
    list(
      bngsa::bn_probability(bngsa::medical_test, c(Y3 = "yes")),
      reticulate::import("bngsa")$mine
    )
  })
  expect_equal(found, list(0.424, TRUE))
})

# The rest needs a reticulate that manages Python, uv, and the network: see `make test-current`.
with_uv <- function(f, ..., lacking = NULL, env = character()) {
  uv <- file.path(dirname(Sys.getenv("RETICULATE_PYTHON")), "uv")
  testthat::skip_if(is.null(requirer()) || !file.exists(uv), "reticulate manages no Python here")
  constraints <- withr::local_tempfile()
  writeLines(paste0(lacking, "<0", recycle0 = TRUE), constraints)
  settings <- c(
    RETICULATE_PYTHON = "managed",
    RETICULATE_UV = uv,
    UV_PYTHON_PREFERENCE = "only-system",
    UV_CONSTRAINT = constraints,
    R_USER_DATA_DIR = withr::local_tempdir()
  )
  in_new_process(f, ..., env = replace(settings, names(env), env))
}

attempt <- function(...) {
  tryCatch(
    nrow(bngsa::bn_sobol(bngsa::medical_test, c(Y3 = "yes"), ...)),
    bngsa_error_engine = conditionMessage
  )
}
environment(attempt) <- baseenv()

test_that("a package without a wheel stops only what needs it", {
  found <- with_uv(attempt, lacking = c("quimb", "cotengrust"), f = function(attempt) {
    list(attempt(method = "tt"), attempt(), reticulate::py_require()$packages)
  })
  expect_match(found[[1]], "could not install quimb")
  expect_equal(found[[2]], 6)
  expect_setequal(requirement_name(found[[3]]), c("numpy", "scipy", "cotengra"))
})

test_that("a managed Python that someone else started gets the packages", {
  found <- with_uv(attempt, lacking = "cotengrust", f = function(attempt) {
    reticulate::py_run_string("pass")
    list(attempt(), bngsa::engine_status()$ready)
  })
  expect_equal(found, list(6, TRUE))
})

test_that("when uv fails, the advice is one that can help, and it does", {
  expect_equal(with_uv(function(attempt) attempt(), attempt), 6)
  found <- with_uv(attempt, f = function(attempt) {
    Sys.setenv(UV_OFFLINE = 1, UV_CACHE_DIR = tempfile())
    said <- attempt()
    Sys.unsetenv("UV_CACHE_DIR")
    list(said, attempt())
  })
  expect_match(found[[1]], "UV_OFFLINE.*RETICULATE_USE_MANAGED_VENV")
  expect_equal(found[[2]], 6)
})

test_that("after install_engine(), reticulate does not miss the packages", {
  folder <- withr::local_tempdir()
  system2(python()$executable, c("-m", "venv", shQuote(file.path(folder, "bare"))))
  env <- c(
    RETICULATE_PYTHON = file.path(folder, "bare", "bin", "python"),
    R_USER_DATA_DIR = file.path(folder, "data")
  )
  expect_true(with_uv(function() bngsa::install_engine()$ready, env = env))
  found <- with_uv(attempt, env = env, f = function(attempt) {
    tryCatch(attempt(), warning = conditionMessage, packageStartupMessage = conditionMessage)
  })
  expect_equal(found, 6)
})
