#' Results
#'
#' Every analysis returns a data frame of plain columns with the class `bngsa_result`. It holds no
#' Python object, so [saveRDS()], knitr's cache, [write.csv()] and dplyr all work, and a saved
#' result opens in every later version. Picking lines and adding columns keep the class. Without
#' one of its columns, or with numbers from elsewhere, it is a plain data frame, so that one
#' query's title never stands over another's lines. To compare queries, ask them as a
#' [set][bn_query].
#'
#' @section Changing the table:
#' You may sort and pick lines, relabel them, and round numbers or make percentages of them.
#' `print()` shows your table, and names the numbers that were changed. Plots, summaries, reports
#' and follow-ups such as [bn_plan()] use it only to pick lines, each once: they give the labels and
#' figures that were computed. It is an error if a line is changed so far that it cannot be told
#' which it is. For other labels in a plot, use a ggplot2 scale.
#'
#' A result that an earlier version saved has no copy of its table. It must keep its key columns,
#' and changed figures are an error where they are noticed and cannot be restored.
#'
#' @section Words:
#' A node's *table* has one *row* for each configuration of its parents, and a row has one *entry*
#' for each level. An *input* is an uncertain entry or row. The *query* is the target given the
#' evidence.
#'
#' @section Caveats:
#' A reason to doubt a result is given as a [warning][bngsa-conditions], and kept with the result.
#' `print()`, `summary()` and [bn_report()] show it again. A sound analysis has none.
#'
#' @section Key columns:
#' * `parameter`: a unique label, such as `P(lung = yes | smoke = yes)`. It is the same in every
#'   result on that network. Where odd levels spell one label twice, the later ones end in `#1`,
#'   `#2` and so on.
#' * `node`, `level`, and `parents`, the text after the bar.
#' * `row`: the column of `matrix(prob, nrow = number of levels)`; 1 for a node without parents.
#' * `value`: the entry in the network, after its row is rescaled to sum to 1.
#'
#' Where a whole row is the input, the label leaves the level out, and `level`, `value`, `sd` and
#' `sensitivity_value` describe its most sensitive entry, or one that an expert was asked about.
#'
#' @param x A result.
#' @param n The number of lines to show.
#' @param ... Not used.
#' @return `print()` returns `x`, invisibly. In a knitr document a result prints as a table.
#' @name bngsa_result
#' @examplesIf engine_status()$ready
#' res <- bn_sobol(medical_test, c(Y3 = "yes"))
#' print(res, n = 3)
#' as.data.frame(res)
NULL

new_result <- function(columns, kind, question, details, caveats, ...) {
  answers <- result_kind(list(kind = kind, question = question))$answers
  record <- list(
    format_version = format_version,
    kind = kind,
    question = question,
    details = details,
    caveats = caveats,
    columns = unshared(names(columns)),
    lines = length(columns[[1]]),
    answers = lapply(columns[intersect(answers, names(columns))], unshared),
    # The members of a set have the copies.
    copy = if (!is_set(question)) copy_for_record(columns, answers),
    ...
  )
  structure(plain_frame(columns), class = c("bngsa_result", "data.frame"), bngsa = record)
}

# A data frame that shares no vector with a record.
plain_frame <- function(columns) {
  columns <- rlang::set_names(lapply(columns, unshared), unshared(names(columns)))
  structure(columns, class = "data.frame", row.names = .set_row_names(length(columns[[1]])))
}

# A result with a line per entry: the key columns, and then the engine's other columns. `more` gives
# further fields of a member's record from its reply, and `caveats` hold for every member.
entry_results <- function(replies, kind, question, more = function(reply) NULL, caveats = NULL) {
  build_result(with_keys(replies, question_members(question)), question, function(reply, member) {
    others <- setdiff(names(reply$columns), engine_key_names)
    columns <- c(reply$keys, reply$columns[others])
    all_caveats <- c(caveats, reply_caveats(reply, member))
    do.call(new_result, c(list(columns, kind, member, reply$details, all_caveats), more(reply)))
  })
}

# Results of the query as some `entries` move to each `new_value`. `...` are the verb's own fields.
moved_results <- function(kind, question, entries, new_value, control, arrange = identity, ...) {
  replies <- ask_members(
    kind,
    question,
    control,
    node = entries$node,
    row = entries$row,
    level = entries$level,
    new_value = as.double(new_value),
    ...
  )
  build_result(replies, question, function(reply, member) {
    source <- c(reply$details[c("node", "row")], entries["level"])
    new_result(
      arrange(lapply(reply$columns, function(x) replace(x, is.nan(x), NA))),
      kind,
      member,
      reply$details,
      reply_caveats(reply, member),
      parameter = key_columns(member$network, source)$parameter
    )
  })
}

engine_key_names <- c("node", "row", "level", "value", "whole_row")

# Give each reply that has lines its key columns, as `keys`.
with_keys <- function(replies, members) {
  answered <- vapply(replies, function(reply) is.null(reply$error), NA)
  columns <- lapply(replies[answered], `[[`, "columns")
  networks <- lapply(members[answered], `[[`, "network")
  can_pool <- length(networks) > 1 && all(vapply(networks, identical, NA, networks[[1]]))
  keys <- if (can_pool) pooled_keys(networks[[1]], columns) else Map(key_columns, networks, columns)
  replies[answered] <- Map(
    function(reply, keys) c(reply, list(keys = keys)),
    replies[answered],
    keys
  )
  replies
}

# The key columns for each of several replies' `columns`. Labels are costly, so those on one network
# are made at once, and each only once.
pooled_keys <- function(network, columns) {
  pooled <- lapply(rlang::set_names(engine_key_names), function(name) {
    unlist(lapply(columns, `[[`, name), use.names = FALSE)
  })
  pooled <- Filter(Negate(is.null), pooled)
  # A complex number holds an input's place in two parts, and duplicated() takes it as one.
  place <- complex(
    real = as.double(pooled$row) * length(network$nodes) + pooled$node,
    imaginary = 2 * pooled$level + (pooled$whole_row %||% 0)
  )
  first <- !duplicated(place)
  keys <- key_columns(network, lapply(pooled, `[`, first))
  counts <- lengths(lapply(columns, `[[`, "node"))
  reply <- rep.int(seq_along(counts), counts)
  lines <- split_by(match(place, place[first]), reply, length(counts))
  lapply(lines, function(at) lapply(keys, `[`, at))
}

# The record of `res`, which must be a result of any kind.
check_result <- function(res, name = deparse(substitute(res))) {
  if (missing(res) || !is_intact_result(res)) {
    fail_no_result(name, "bngsa", if (!missing(res)) res)
  }
  result_record(res)
}

fail_no_result <- function(name, source, res) {
  foreign <- if (has_columns(res)) foreign_answers(res)
  fail_input(
    sprintf(
      "`%s` must be a result of %s, with all its columns and only its own lines.",
      name,
      source
    ),
    sprintf(
      "`%s` holds more than its own numbers, rounded or in percent. Put yours in a new column.",
      foreign
    )
  )
}
