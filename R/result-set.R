# The result of a set of queries has a first column `query`. Its record keeps the whole `question`,
# each query's record without the question in `members`, and why the others failed in `problems`.

# Turn the reply to a question into its result, and give the warnings. `build` takes one query.
each_result <- function(replies, question, build) {
  if (!is_set(question)) {
    res <- build(replies, question)
    warn_caveats(result_record(res)$caveats)
    return(res)
  }
  sorted <- sort_replies(replies, question)
  members <- Map(build, sorted$replies, lapply(names(sorted$replies), member_question, question))
  res <- bind_members(members, question, sorted$problems)
  warn_caveats(attr(res, "bngsa")$caveats)
  if (length(question$queries) == 1) as_member(res) else res
}

member_question <- function(name, question) {
  question$query <- question$queries[[name]]
  question[names(question) != "queries"]
}

# Set the queries that failed apart, with their errors in words. If all did, that is an error.
sort_replies <- function(replies, question) {
  failed <- !vapply(replies, function(reply) is.null(reply$error), NA)
  errors <- Map(replies[failed], names(replies)[failed], f = function(reply, name) {
    own <- member_question(name, question)
    own$query$name <- NULL
    word_error(reply, own)
  })
  if (all(failed)) {
    do.call(fail, errors[[1]])
  }
  list(replies = replies[!failed], problems = vapply(errors, `[[`, "", 2))
}

bind_members <- function(members, question, problems) {
  records <- lapply(members, attr, "bngsa")
  names <- unique(unlist(lapply(records, `[[`, "columns"), use.names = FALSE))
  lines <- vapply(records, `[[`, 1L, "lines")
  columns <- lapply(rlang::set_names(names), function(name) {
    parts <- Map(function(x, count) .subset2(x, name) %||% rep(NA, count), members, lines)
    unlist(parts, use.names = FALSE)
  })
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

# A caveat that several queries have is given once, with their names.
set_caveats <- function(by_query, problems) {
  all <- do.call(c, unname(by_query))
  owners <- rep(names(by_query), lengths(by_query))
  texts <- vapply(all, `[[`, "", "text")
  found <- lapply(which(!duplicated(texts)), function(first) {
    caveat <- all[[first]]
    own <- owners[texts == caveat$text]
    if (length(own) < length(by_query)) {
      caveat$text <- sprintf("For %s: %s", enumerate(quoted(own), 5), caveat$text)
    }
    caveat
  })
  c(failure_caveat(problems), found)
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
  own <- record$members[[name]]
  own$question <- member_question(name, record$question)
  own$columns <- c("query", own$columns)
  own
}

# Lines that all belong to one query of a set are that query's ordinary result.
as_member <- function(x) {
  record <- attr(x, "bngsa", exact = TRUE)
  name <- unique(x[["query"]])
  if (is.null(record$members) || length(name) != 1 || !name %in% names(record$members)) {
    return(x)
  }
  own <- member_record(as.character(name), record)
  lines <- as.data.frame(x)
  lines[setdiff(record$columns, own$columns)] <- NULL
  structure(lines, class = class(x), bngsa = own)
}

# The ordinary results of the queries that a set's lines belong to.
members_of <- function(x) {
  names <- intersect(as.character(x$query), names(result_record(x)$members))
  lapply(rlang::set_names(names), function(name) x[x$query %in% name, ])
}

# Go on from a result, or from each query of a set. `follow` gives no warnings.
follow_up <- function(res, follow) {
  record <- result_record(res)
  if (!is_set(record$question)) {
    found <- follow(res)
    warn_caveats(setdiff(result_record(found)$caveats, record$caveats))
    return(found)
  }
  check_lines_left(res)
  members <- lapply(members_of(res), follow)
  new <- Map(names(members), members, f = function(name, found) {
    setdiff(result_record(found)$caveats, record$members[[name]]$caveats)
  })
  warn_caveats(set_caveats(new, NULL))
  bind_members(members, record$question, record$problems)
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
