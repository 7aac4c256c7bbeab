# The engine's status in a new process, whose reticulate only notes that Python was asked for, and
# whether uv would have been allowed. It starts and fetches nothing.
status_with_mock <- function(..., choose = function() NULL) {
  unset <- c("PYTHON", "PYTHON_ENV", "PYTHON_FALLBACK", "USE_MANAGED_VENV")
  unset <- c(paste0("RETICULATE_", unset), "VIRTUAL_ENV", "_R_CHECK_PACKAGE_NAME_")
  environment(choose) <- baseenv()
  in_new_process(unset, list(...), choose, f = function(unset, variables, choose) {
    Sys.unsetenv(unset)
    if (length(variables)) {
      do.call(Sys.setenv, variables)
    }
    choose()
    starts <- character()
    import <- function(...) {
      starts <<- c(starts, Sys.getenv("RETICULATE_USE_MANAGED_VENV", "unset"))
      stop("The mock starts no Python.")
    }
    utils::assignInNamespace("import", import, "reticulate")
    status <- bngsa::engine_status()
    c(status, list(starts = unique(starts), after = Sys.getenv("RETICULATE_USE_MANAGED_VENV")))
  })
}

under_check <- function(...) {
  status_with_mock("_R_CHECK_PACKAGE_NAME_" = "bngsa", ...)
}

test_that("under R CMD check with no Python chosen, none is started", {
  status <- under_check()
  expect_false(status$ready)
  expect_length(status$starts, 0)
  expect_match(status$advice, "Set RETICULATE_PYTHON")
})

test_that("under R CMD check, uv cannot stand in for a chosen Python", {
  skip_on_cran()
  status <- under_check(VIRTUAL_ENV = tempfile())
  expect_equal(status[c("starts", "after")], list(starts = "no", after = ""))
  choose <- function() reticulate::use_python(tempfile(), required = FALSE)
  expect_equal(under_check(choose = choose)$starts, "no")
})

test_that("a managed Python is fetched on request, and outside R CMD check", {
  skip_on_cran()
  expect_equal(under_check(RETICULATE_PYTHON = "managed")$starts, "unset")
  expect_equal(status_with_mock()$starts, "unset")
})
