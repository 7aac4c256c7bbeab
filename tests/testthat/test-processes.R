needs_engine()
skip_on_cran()

sample_with <- function(...) {
  withr::with_seed(
    1,
    bn_sobol(small_fit(), c(A = "a1"), yes, dirichlet_rows(20), control = bn_control(...))
  )
}

test_that("a cluster gives the numbers of the serial run, and a lost worker is an error", {
  cluster <- parallel::makeCluster(2)
  withr::defer(try(parallel::stopCluster(cluster[1]), silent = TRUE))
  expect_identical(sample_with(cluster = cluster), sample_with())
  slice_with <- function(...) {
    bn_sobol(
      grid_fit(7),
      c(X49 = "yes"),
      method = "exact",
      control = bn_control(max_memory = 0.001, ...)
    )
  }
  held <- function() {
    unlist(parallel::clusterEvalQ(
      cluster,
      reticulate::py_repr(reticulate::import("bngsa_for_r.bridge.workers")$`_held`$job)
    ))
  }
  expect_match(held(), "RowSwaps")
  expect_identical(slice_with(cluster = cluster), slice_with())
  expect_match(held(), "_Slices")

  # A reply that an interrupt left unread must not be taken for a new one.
  asNamespace("parallel")$sendCall(cluster[[1]], identity, list("stale"))
  expect_identical(sample_with(cluster = cluster), sample_with())

  tools::pskill(parallel::clusterCall(cluster[2], Sys.getpid)[[1]], tools::SIGKILL)
  expect_error(sample_with(cluster = cluster), "worker", class = "bngsa_error_engine")
  close(cluster[[2]]$con)
  expect_s3_class(sample_with(), "bngsa_result")
})

test_that("a forked call works, or refuses", {
  skip_on_os("windows")
  sample_with(backend = "torch")
  cluster <- parallel::makeCluster(1)
  withr::defer(parallel::stopCluster(cluster))
  settings <- list(list(), list(backend = "torch"), list(cluster = cluster))
  found <- parallel::mclapply(settings, mc.cores = 2, function(own) {
    tryCatch(do.call(sample_with, own), bngsa_error_engine = conditionMessage)
  })
  expect_identical(found[[1]], sample_with())
  expect_match(unlist(found[2:3]), "forked process")
})

test_that("interrupts stop long runs, time after time, and the next call works", {
  skip_on_os("windows")
  rounds <- 12
  process <- in_new_process(run = callr::r_bg, rounds, f = function(rounds) {
    run <- function(...) {
      control <- bngsa::bn_control(...)
      bngsa::bn_sobol(bngsa::medical_test, c(Y1 = "yes"), c(Y3 = "yes"), control = control)
    }
    run(progress = TRUE)
    stopped <- vapply(seq_len(rounds) %% 2 == 0, FUN.VALUE = "", function(progress) {
      tryCatch(interrupt = function(condition) "interrupted", {
        cat("started\n")
        run(tolerance = 1e-9, max_samples = 2e9, progress = progress)
      })
    })
    list(unique(stopped), nrow(run()))
  })
  withr::defer(process$kill())
  for (round in seq_len(rounds)) {
    deadline <- Sys.time() + 60
    while (process$is_alive() && Sys.time() < deadline && !length(process$read_output_lines())) {
      Sys.sleep(0.02)
    }
    Sys.sleep(0.3)
    process$interrupt()
  }
  process$wait(60000)
  expect_equal(process$get_result(), list("interrupted", 6L))
})

test_that("progress shows only when asked for, and never under knitr", {
  withr::local_options(
    cli.progress_show_after = 0,
    cli.dynamic = FALSE,
    cli.progress_handlers_only = "logger"
  )
  expect_output(sample_with(progress = TRUE), "created")
  expect_silent(sample_with(progress = FALSE))
  withr::local_options(knitr.in.progress = TRUE)
  expect_silent(sample_with(progress = TRUE))
})

test_that("loading starts no Python, and a default call imports nothing heavy", {
  found <- in_new_process(function() {
    before <- Sys.getenv("RETICULATE_PYTHON")
    loadNamespace("bngsa")
    quiet <- !reticulate::py_available() && identical(Sys.getenv("RETICULATE_PYTHON"), before)
    bngsa::bn_sobol(bngsa::medical_test, c(Y3 = "yes"))
    modules <- reticulate::py_eval("list(__import__('sys').modules)")
    list(
      quiet,
      intersect(c("numpy", "torch", "quimb", "scipy", "ggplot2"), c(modules, loadedNamespaces()))
    )
  })
  expect_equal(found, list(TRUE, "numpy"))
})

test_that("without Python, a call says what to do and a saved result still opens", {
  found <- in_new_process(
    env = c(RETICULATE_PYTHON = tempfile()),
    function(res) {
      problem <- tryCatch(bngsa::bn_draws(res), bngsa_error_engine = conditionMessage)
      list(
        problem,
        bngsa::engine_status()$ready,
        utils::capture.output(res, summary(res), bngsa::bn_groups(res))
      )
    },
    bn_sobol(small_fit(), yes)
  )
  expect_match(found[[1]], "Point RETICULATE_PYTHON")
  expect_false(found[[2]])
  expect_match(found[[3]], "needs the engine", all = FALSE)
})

test_that("threads change no digit, and a fork or a worker has one by default", {
  run <- function(threads) {
    control <- bn_control(tolerance = 0.002, threads = threads)
    withr::with_seed(1, bn_sobol(small_fit(), c(A = "a1"), yes, error_factor(), control = control))
  }
  expect_identical(run(1), run(3))
  expect_lte(bn_control()$threads, 2)
  expect_input_error(bn_control(threads = 0), "`threads`")
  skip_on_cran()
  skip_on_os("windows")
  counts <- in_new_process(function() {
    control <- bngsa::bn_control()
    count <- function(i) c(bngsa::bn_control()$threads, asNamespace("bngsa")$threads_of(control))
    parallel::mclapply(1:2, count, mc.cores = 2)
  })
  expect_equal(unlist(counts), rep(1, 4))
  cluster <- parallel::makeCluster(1)
  withr::defer(parallel::stopCluster(cluster))
  expect_equal(parallel::clusterEvalQ(cluster, bngsa::bn_control()$threads)[[1]], 1)
})
