# One call into the engine: `...` are the verb's own fields.
ask <- function(verb, model, control, ...) {
  check_class(control, "bngsa_control", "`bn_control()`")
  if (control$backend == "torch") {
    prepare_torch()
  }
  block <- encode_fields(c(
    list(verb = verb, ...),
    model_fields(model),
    control[c("tolerance", "max_memory", "backend", "device", "max_samples")],
    workers = length(control$cluster)
  ))
  run <- new.env(parent = emptyenv())
  progress <- if (control$progress && !isTRUE(getOption("knitr.in.progress"))) {
    guarded(progress_bar(environment()), run)
  }
  send <- if (!is.null(control$cluster)) guarded(cluster_sender(control), run)
  engine <- bridge()
  # The core's `interrupts.py` says why R's interrupts may have to wait.
  protect <- if (engine$shielded) suspendInterrupts else identity
  reply <- decode_fields(protect(engine$answer(block, progress, send)))
  if (inherits(run$condition, "interrupt") || identical(reply$error$kind, "interrupt")) {
    Sys.sleep(0) # raises R's own interrupt if it is still pending, so that it comes only once
    rlang::interrupt()
  }
  if (!is.null(run$condition)) {
    stop(run$condition)
  }
  if (!is.null(reply$error)) {
    fail_reply(reply$error, reply$details, model)
  }
  reply
}

model_fields <- function(model) {
  network <- model$network
  levels <- lengths(network$levels)
  pairs <- function(event) c(rbind(event$node, event$level)) - 1L
  valued <- !is.null(model$target$values)
  list(
    levels = levels,
    parent_counts = lengths(network$parents),
    # R's first index runs fastest and NumPy's last, so the parents go in reverse.
    parents = rev(as.integer(unlist(rev(network$parents)))) - 1L,
    sizes = levels * row_counts(network),
    entries = network$entries,
    target = if (!valued) pairs(model$target),
    valued = if (valued) model$target$node - 1L,
    values = model$target$values,
    evidence = pairs(model$evidence)
  )
}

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

prepare_torch <- function() {
  # The threads that torch starts do not survive a fork, and a child would wait for them.
  if (!is.null(the$torch_pid) && the$torch_pid != Sys.getpid()) {
    fail(
      "engine",
      "torch cannot run in a forked process once its parent has used it.",
      "Use `backend = \"numpy\"` here, or a cluster from `parallel::makeCluster()`."
    )
  }
  declare_requirements(python_packages$torch)
  the$torch_pid <- Sys.getpid()
}
