# One call into the engine, which gives a reply for each of question_members(). `...` are the verb's
# own fields. In a set a reply may be an `error`; any other error is raised.
ask_members <- function(verb, question, control, ...) {
  check_class(control, "bngsa_control", "`bn_control()`")
  if (control$backend == "torch") {
    prepare_torch()
  }
  replies <- call_engine(request_fields(list(kind = verb, ...), question, control), control)
  failure <- replies$failure %||% if (!is_set(question)) replies[[1]]
  if (!is.null(failure$error)) {
    do.call(fail, word_error(failure, question))
  }
  rlang::set_names(replies, names(question$queries))
}

# The reply to a question that has one member: a single query, or only a network.
ask <- function(verb, question, control, ...) {
  replies <- ask_members(verb, question, control, ...)
  stopifnot(length(replies) == 1)
  replies[[1]]
}

# Send a request with R's callbacks, and raise whatever interrupted it or made a callback fail.
call_engine <- function(request, control) {
  block <- encode_fields(request)
  run <- new.env(parent = emptyenv())
  progress <- if (control$progress && !isTRUE(getOption("knitr.in.progress"))) {
    guarded(progress_bar(environment()), run)
  }
  send <- if (!is.null(control$cluster)) guarded(cluster_sender(control), run)
  engine <- bridge()
  # The core's `interrupts.py` says why R's interrupts may have to wait.
  protect <- if (engine$shielded) suspendInterrupts else identity
  replies <- decode_reply(protect(engine$answer(block, progress, send)))
  if (inherits(run$condition, "interrupt") || identical(replies$failure$error$kind, "interrupt")) {
    Sys.sleep(0) # raises R's own interrupt if it is still pending, so that it comes only once
    rlang::interrupt()
  }
  if (!is.null(run$condition)) {
    stop(run$condition)
  }
  replies
}
