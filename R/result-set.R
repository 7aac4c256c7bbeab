# The result of a set of queries has a first column `query`. Its record keeps the whole `question`,
# each query's record without the question in `members`, and why the others failed in `problems`.

# Turn the replies to a question into its result, and give the warnings. `build` takes a reply and
# its member, and gives that member's result.
build_result <- function(replies, question, build) {
  sorted <- sort_replies(replies, question_members(question))
  res <- bind_members(Map(build, sorted$replies, sorted$members), question, sorted$problems)
  warn_caveats(result_record(res)$caveats)
  if (length(replies) == 1) as_member(res) else res
}

# The `replies` and the `members` that have an answer, and the `problems` of the others in words.
# If none has an answer, that is an error.
sort_replies <- function(replies, members) {
  failed <- !vapply(replies, function(reply) is.null(reply$error), NA)
  errors <- Map(replies[failed], members[failed], f = function(reply, member) {
    member$query$name <- NULL
    word_error(reply, member)
  })
  if (all(failed)) {
    do.call(fail, errors[[1]])
  }
  list(
    replies = replies[!failed],
    members = members[!failed],
    problems = vapply(errors, `[[`, "", "cause")
  )
}

# One result from those of the members. That of a single query is its member's, as it is.
bind_members <- function(members, question, problems) {
  if (!is_set(question)) {
    return(members[[1]])
  }
  records <- lapply(members, attr, "bngsa")
  names <- unique(unlist(lapply(records, `[[`, "columns"), use.names = FALSE))
  lines <- vapply(records, `[[`, 1L, "lines")
  columns <- stack_columns(members, names, lines)
  new_result(
    c(list(query = rep(names(members), lines)), columns),
    records[[1]]$kind,
    question,
    NULL,
    set_caveats(lapply(records, `[[`, "caveats"), problems),
    members = lapply(records, function(record) record[names(record) != "question"]),
    problems = problems,
    seed = max(0L, unlist(lapply(records, `[[`, "seed"))),
    settings = records[[1]]$settings
  )
}

# The columns of these `names`, over all `tables`, which have so many `lines` each. One that a table
# lacks is NA there.
stack_columns <- function(tables, names, lines) {
  if (length(tables) == 1) {
    return(.subset(tables[[1]], names))
  }
  lapply(rlang::set_names(names), function(name) {
    parts <- Map(function(x, count) .subset2(x, name) %||% rep(NA, count), tables, lines)
    unlist(parts, use.names = FALSE)
  })
}

# A caveat that several queries have is given once, with their names unless all have it.
set_caveats <- function(by_query, problems) {
  caveats <- do.call(c, unname(by_query))
  query <- rep(seq_along(by_query), lengths(by_query))
  texts <- vapply(caveats, `[[`, "", "text")
  distinct <- lapply(caveats[!duplicated(texts)], function(caveat) {
    affected <- query[texts == caveat$text]
    if (length(affected) < length(by_query)) {
      names <- enumerate(quoted(names(by_query)[affected]), 5)
      caveat$text <- sprintf("For %s: %s", names, caveat$text)
    }
    caveat
  })
  c(failure_caveat(problems), distinct)
}

failure_caveat <- function(problems) {
  if (length(problems)) {
    shown <- utils::head(problems, 3)
    list(new_caveat(
      "query",
      sprintf("There is no result for %s.", enumerate(quoted(names(problems)))),
      sprintf("%s: %s", quoted(names(shown)), shown)
    ))
  }
}

member_record <- function(name, record) {
  member <- record$members[[name]]
  member$question <- new_member(record$question$queries[[name]], record$question)
  member$columns <- c("query", member$columns)
  member
}

# Lines that all belong to one query of a set are that query's ordinary result.
as_member <- function(x) {
  record <- upgraded_record(x)
  name <- unique(x[["query"]])
  if (is.null(record$members) || length(name) != 1 || !name %in% names(record$members)) {
    return(x)
  }
  member <- member_record(as.character(name), record)
  lines <- as.data.frame(x)
  lines[setdiff(record$columns, member$columns)] <- NULL
  structure(lines, class = class(x), bngsa = member)
}

# The ordinary result of each member that has lines in `x`. Those of a set are named.
members_of <- function(x) {
  record <- result_record(x)
  if (!is_set(record$question)) {
    return(list(x))
  }
  check_lines_left(x)
  names <- intersect(as.character(x$query), names(record$members))
  lapply(rlang::set_names(names), function(name) x[x$query %in% name, ])
}

# The question of `x`, without the queries of a set that have no lines in `x`.
remaining_question <- function(x) {
  record <- result_record(x)
  question <- record$question
  if (is_set(question)) {
    check_lines_left(x)
    question$queries <- question$queries[intersect(names(record$members), x$query)]
  }
  question
}

# Go on from each member of a result, and warn of the caveats that are new. `follow` takes a
# member's result, and gives no warnings.
follow_up <- function(res, follow) {
  record <- result_record(res)
  members <- members_of(res)
  results <- lapply(members, follow)
  new_caveats <- Map(results, members, f = function(after, before) {
    setdiff(result_record(after)$caveats, result_record(before)$caveats)
  })
  warn_caveats(set_caveats(new_caveats, NULL))
  bind_members(results, record$question, record$problems)
}

check_lines_left <- function(x) {
  if (!nrow(x)) {
    fail_input("The result has no lines left.")
  }
}

check_one_query <- function(record, what) {
  if (is_set(record$question)) {
    fail_input(
      sprintf("%s takes one query, and this is a set.", what),
      sprintf("Pick one, as in `res[res$query == %s, ]`.", quoted(names(record$members)[[1]]))
    )
  }
}
