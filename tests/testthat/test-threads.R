needs_engine()
skip_on_cran()

test_that("the default number of threads follows the cores that the process may use", {
  allowing <- function(cores) list2env(list(mcaffinity = function() cores))
  expect_equal(usable_cores(allowing(c(3L, 5L, 7L))), 3)
  expect_equal(usable_cores(allowing(NULL)), parallel::detectCores())
  expect_equal(usable_cores(new.env()), parallel::detectCores())
  skip_on_os(c("windows", "mac", "solaris"))
  threads <- in_new_process(function() {
    parallel::mcaffinity(parallel::mcaffinity()[[1]])
    bngsa::bn_control()$threads
  })
  expect_equal(threads, 1)
})

# Makes every task of the sampler write in four ways, if it is on a thread.
noisy_tasks <- "
import sys, threading, warnings, numpy
batches = sys.modules['bngsa_for_r.methods.sampling.rounds']._Batches
quiet_call = batches.__call__
class Faulty:
    def __del__(self):
        raise ValueError('injected fault')
def noisy_call(job, task):
    if threading.current_thread() is not threading.main_thread():
        warnings.warn('injected warning')
        numpy.ones(1) / 0
        print('injected print')
        Faulty()
    return quiet_call(job, task)
batches.__call__ = noisy_call
"

test_that("under knitr, what a sampler's thread writes comes out, and R goes on", {
  skip_if_not_installed("knitr")
  log <- withr::local_tempfile()
  run <- function(...) callr::r(..., stdout = log, stderr = "2>&1", timeout = 120)
  page <- in_new_process(
    noisy_tasks,
    run = run,
    # reticulate then sends Python's streams through R, as in RStudio and in later versions.
    env = c(RETICULATE_REMAP_OUTPUT_STREAMS = "1"),
    f = function(noisy_tasks) {
      sample <- function(threads) {
        control <- bngsa::bn_control(tolerance = 0.002, threads = threads)
        set.seed(1)
        bngsa::bn_sobol(bngsa::chest_clinic, c(lung = "yes"), c(dysp = "yes"), control = control)
      }
      alone <- sample(1)
      reticulate::py_run_string(noisy_tasks)
      chunk <- "if (identical(sample(2)$total, alone$total)) cat(toupper('same digits'))"
      knitr::knit(text = c("```{r}", chunk, "```"), quiet = TRUE)
    }
  )
  expect_match(page, "SAME DIGITS")
  written <- paste(c(page, readLines(log)), collapse = "\n")
  for (text in c("injected warning", "divide by zero", "injected print", "injected fault")) {
    expect_match(written, text)
  }
})
