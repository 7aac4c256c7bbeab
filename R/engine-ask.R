# One call into the engine, which gives a reply for each of question_members(). `...` are the verb's
# own fields. In a set a reply may be an `error`; any other error is raised.
ask_members <- function(verb, question, control, ...) {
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
  member_replies(reply, question)
}

# The reply to a question that has one member: a single query, or only a network.
ask <- function(verb, question, control, ...) {
  replies <- ask_members(verb, question, control, ...)
  stopifnot(length(replies) == 1)
  replies[[1]]
}

# On the wire, each part of a set's reply starts with the number of its member.
member_replies <- function(reply, question) {
  if (!is_set(question)) {
    return(list(reply))
  }
  names <- names(question$queries)
  number <- as.integer(sub(":.*", "", names(reply)))
  names(reply) <- sub("^[0-9]+:", "", names(reply))
  rlang::set_names(split_by(reply, number, length(names)), names)
}
