# One call into the engine: `...` are the verb's own fields. A set gets a list of replies,
# each of which may be an `error`.
ask <- function(verb, question, control, ...) {
  check_class(control, "bngsa_control", "`bn_control()`")
  if (control$backend == "torch") {
    prepare_torch()
  }
  block <- encode_fields(c(
    list(verb = verb, ...),
    question_fields(question),
    engine_settings(control),
    threads = threads_of(control),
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
    do.call(fail, word_error(reply, question))
  }
  if (is_set(question)) member_replies(reply, names(question$queries)) else reply
}

member_replies <- function(reply, names) {
  number <- as.integer(sub(":.*", "", names(reply)))
  names(reply) <- sub("^[0-9]+:", "", names(reply))
  rlang::set_names(split_by(reply, number, length(names)), names)
}
