# A kind of result says how such a result shows, and what may follow from it. The kind that a record
# calls "x" is defined by the function `kind_x()` in R/kind-x.R. It is found by that name, so no
# other name in the package starts with `kind_`.

# Define a kind. Its parts are for the result of one query, and `set` has those that differ for a
# set. In the parts, `res` is a result from as_computed(), `record` its record, and `lines` some of
# its table. The columns before the first of the `answers` must tell the lines apart.
#   verb           the name of the function that gives such results
#   answers        the numeric columns by which the result's own lines are known
#   heading        function(record): the title, and then any further sentences
#   plots          by type, the default first: function(x), with any of `top`, `log` and `range`
#   set            from for_sets(), or NULL if the verb takes no set
#   shown          function(lines): the columns to print. By default, all.
#   formats        by shown column: function(numbers), giving text. By default, format_number().
#   default_lines  how many lines print
#   summary        function(res, level, ...). By default, that of a data frame.
#   report         function(res, figure), giving report_parts(). By default, bn_report() refuses.
#   follow_ups     by verb: the function that the verb's file describes, or a refusal(). A verb that
#                  is not named refuses, and says whose results it takes.
new_kind <- function(
  verb,
  answers,
  heading,
  plots,
  set,
  shown = as.list,
  formats = list(),
  default_lines = 10,
  summary = summarise_as_frame,
  report = NULL,
  follow_ups = list()
) {
  stopifnot(
    rlang::is_string(verb),
    is.character(answers) && length(answers) > 0,
    is.function(heading),
    are_named_functions(plots) && length(plots) > 0,
    is.null(set) || inherits(set, "bngsa_set_parts"),
    is.function(shown),
    are_named_functions(formats),
    rlang::is_scalar_integerish(default_lines),
    is.function(summary),
    is.null(report) || is.function(report),
    are_named_functions(Filter(Negate(is_refusal), follow_ups)),
    all(rlang::names2(follow_ups) %in% getNamespaceExports("bngsa")),
    "A kind has a report for one query and for a set, or neither." = is.null(set) ||
      is.null(report) == is.null(set$report)
  )
  shared <- list(
    verb = verb,
    answers = answers,
    shown = shown,
    formats = formats,
    default_lines = default_lines
  )
  variant <- function(parts) {
    follow_ups$bn_report <- parts$report %||% follow_ups$bn_report
    c(shared, parts, list(follow_ups = follow_ups))
  }
  one <- list(
    heading = function(record) append(heading(record), describe_named(record$question), 1),
    plots = plots,
    summary = summary,
    report = report,
    leading_columns = character(),
    line_order = function(lines) seq_len(nrow(lines))
  )
  list(one = variant(one), set = if (!is.null(set)) variant(set))
}

# The parts of a kind that differ for a set of queries.
#   title    function(record of the first query): what the result is. The queries' names follow.
#   notes    function(record): further sentences of the heading
#   plots    those that compare queries, such as a heat_map(). With none, plot() asks for one query.
#   summary  as in new_kind(); see summarise_each()
#   report   as in new_kind(); see report_of_set()
for_sets <- function(
  title,
  notes = function(record) NULL,
  plots = list(),
  summary = summarise_as_frame,
  report = NULL
) {
  stopifnot(
    is.function(title),
    is.function(notes),
    are_named_functions(plots),
    is.function(summary),
    is.null(report) || is.function(report)
  )
  heading <- function(record) {
    queries <- enumerate(quoted(names(record$members)), queries_in_heading)
    c(sprintf("%s, for the queries %s", title(record$members[[1]]), queries), notes(record))
  }
  parts <- list(
    heading = heading,
    plots = plots,
    summary = summary,
    report = report,
    leading_columns = "query",
    line_order = lines_in_turn
  )
  structure(parts, class = "bngsa_set_parts")
}

# The most queries that a heading names: a judgement, to keep it to a line or two.
queries_in_heading <- 6

are_named_functions <- function(x) {
  is.list(x) && all(vapply(x, is.function, NA)) && all(nzchar(rlang::names2(x)))
}

# Why a follow-up does not take a kind, and the way round.
refusal <- function(cause, advice) {
  structure(list(cause = cause, advice = advice), class = "bngsa_refusal")
}

is_refusal <- function(x) {
  inherits(x, "bngsa_refusal")
}

# The kinds that an environment defines, by name.
read_kinds <- function(environment) {
  definitions <- mget(ls(environment, pattern = "^kind_"), environment)
  kinds <- lapply(definitions, function(define) define())
  rlang::set_names(kinds, sub("^kind_", "", names(definitions)))
}

all_kinds <- function() {
  the$kinds <- the$kinds %||% read_kinds(topenv())
  the$kinds
}

# The parts of a record's kind: those for one query, or those for a set.
result_kind <- function(record) {
  kind <- all_kinds()[[record$kind]]
  if (is.null(kind)) {
    fail_input(
      sprintf("This version of bngsa has no results of the kind %s.", quoted(record$kind)),
      "Update the package, or take its table with `as.data.frame()`."
    )
  }
  if (is_set(record$question)) kind$set else kind$one
}

# The function by which `verb` goes on from `res`, and which takes as_computed() of it. It is an
# error if the kind of `res` has none.
follow_up_of <- function(res, verb) {
  follow <- if (!missing(res) && is_intact_result(res)) {
    result_kind(result_record(res))$follow_ups[[verb]]
  }
  if (is_refusal(follow)) {
    fail_input(follow$cause, follow$advice)
  }
  if (is.null(follow)) {
    sources <- paste0("`", verbs_followed_by(verb), "()`", collapse = " or ")
    fail_no_result("res", sources, if (!missing(res)) res)
  }
  follow
}

# The verbs whose results a follow-up takes. From Z to A, the main one, bn_sobol(), leads.
verbs_followed_by <- function(verb) {
  taken <- Filter(function(kind) is.function(kind$one$follow_ups[[verb]]), all_kinds())
  verbs <- vapply(taken, function(kind) kind$one$verb, "")
  sort(unique(verbs), decreasing = TRUE, method = "radix")
}
