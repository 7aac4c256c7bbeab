# How the benchmark measures.

probes <- function() {
  asNamespace("bngsa")$bridge()
  reticulate::import_from_path("probes", "bench")
}

stopwatch <- function(run) {
  elapsed(without_warnings(run()))
}

# The median over about `budget` seconds of calls, and at least three.
median_seconds <- function(run, cached = TRUE, budget = 2) {
  forget <- probes()$forget_plans
  without_warnings(run())
  seconds <- numeric()
  while (length(seconds) < 3 || sum(seconds) < budget) {
    if (!cached) {
      forget()
    }
    seconds <- c(seconds, stopwatch(run))
  }
  stats::median(seconds)
}

# The most that the engine has allocated during a call, in MiB.
engine_memory <- function(run) {
  tracer <- reticulate::import("tracemalloc")
  probes()$forget_plans()
  tracer$start()
  on.exit(tracer$stop())
  without_warnings(run())
  tracer$get_traced_memory()[[2]] / 2^20
}

# A field of the kernel's record of this process, in MiB. It needs Linux.
process_memory <- function(field) {
  line <- grep(field, readLines("/proc/self/status"), value = TRUE)
  as.numeric(gsub("[^0-9]", "", line)) / 1024
}

# Time one call in a new process with a warm engine. `prepare(...)` gives the call as a function.
measure_alone <- function(prepare, ...) {
  callr::r(
    function(prepare, ...) {
      library(bngsa)
      source("bench/common.R")
      source("bench/measure.R")
      run <- prepare(...)
      bn_sobol(medical_test, c(Y3 = "yes"))
      gc()
      before <- process_memory("VmRSS")
      set.seed(1)
      res <- NULL
      seconds <- stopwatch(function() {
        res <<- tryCatch(run(), bngsa_error_too_large = function(error) NULL)
      })
      peak <- process_memory("VmHWM")
      method <- attr(res, "bngsa")$details$method
      list(
        seconds = seconds,
        peak = peak,
        growth = peak - before,
        method = if (is.null(res)) "refused" else method
      )
    },
    list(prepare, ...)
  )
}

# A function of no arguments that calls `bn_sobol()` on a query, with `...` as its settings.
query_call <- function(query, ...) {
  fit <- read_network(query$name)
  settings <- list(...)
  function() do.call(bngsa::bn_sobol, c(list(fit, query$target, query$evidence), settings))
}
