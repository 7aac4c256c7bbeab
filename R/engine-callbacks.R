# R must not jump across Python's frames. A callback that fails keeps its condition for later
# and gives NULL, which stops the engine.
guarded <- function(callback, run) {
  force(callback)
  keep <- function(condition) {
    run$condition <- condition
    NULL
  }
  function(...) tryCatch(allowInterrupts(callback(...)), error = keep, interrupt = keep)
}

# The bar shows after cli's usual delay, and goes when `frame` returns.
progress_bar <- function(frame) {
  force(frame)
  bar <- NULL
  function(share) {
    bar <<- bar %||%
      cli::cli_progress_bar(
        "Contracting",
        total = 1000,
        auto_terminate = FALSE,
        .envir = frame
      )
    cli::cli_progress_update(id = bar, set = min(999, round(1000 * share)), .envir = frame)
    TRUE
  }
}
