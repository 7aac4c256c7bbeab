# How the faults of an elicitation table are named. They are collected, so that one error lists all.

# `source` is NULL for a data frame, a file's name, or the names of a `file` and a `worksheet`. An
# `expert` may follow any of these.
sheet_name <- function(source) {
  labels <- names(source) %||% character(length(source))
  is_detail <- labels %in% c("worksheet", "expert")
  name <- if (all(is_detail)) "`table`" else quoted(source[[1]])
  # A worksheet that is named for its expert is named once.
  details <- paste(labels, quoted(source))[is_detail][!duplicated(source[is_detail])]
  if (length(details)) sprintf("%s (%s)", name, paste(details, collapse = ", ")) else name
}

with_expert <- function(source, expert) {
  if (is.na(expert) || "expert" %in% names(source)) source else c(source, expert = expert)
}

is_worksheet_source <- function(source) {
  "worksheet" %in% names(source)
}

line_place <- function(line, source, together = FALSE) {
  if (together && length(line) > 1) {
    return(sprintf("Lines %s of %s", enumerate(line, 6), sheet_name(source)))
  }
  sprintf("Line %d of %s", line, sheet_name(source))
}

# A message names the lines of at most so many tables or experts: a judgement, to keep it short.
most_places <- 4

# Where the lines `at` of a resolved statement stand, table by table and expert by expert.
statement_place <- function(statement, at) {
  if (is.null(statement[["experts"]])) {
    return(line_place(statement$lines[at], statement[["source"]], together = TRUE))
  }
  owner <- paste(statement$line_sheets, statement$fields$expert)[at]
  places <- vapply(split(at, factor(owner, unique(owner))), FUN.VALUE = "", function(lines) {
    source <- statement$sheet_sources[[statement$line_sheets[[lines[[1]]]]]]
    expert <- statement$experts[statement$fields$expert[[lines[[1]]]]]
    line_place(statement$lines[lines], with_expert(source, expert), together = TRUE)
  })
  places[-1] <- within_sentence(places[-1])
  if (length(places) > most_places) {
    places <- c(places[seq_len(most_places - 1)], "lines of other experts")
  }
  paste(places, collapse = " and ")
}

within_sentence <- function(place) {
  sub("^L", "l", place)
}

# The faults of those `lines` that are `faulty`: each one's `line`, its `text`, and the `advice`
# in `...`. `fault` may have one text per line.
line_faults <- function(lines, faulty, fault, ...) {
  bad <- which(faulty)
  text <- if (length(bad)) paste0(lines$place[bad], " ", rep_len(fault, length(faulty))[bad], ".")
  list2DF(list(
    line = lines$line[bad],
    text = as.character(text),
    advice = rep(list(c(...)), length(bad))
  ))
}

# The most faults that an error lists: every cell of a form of the default 20 lines.
most_faults <- 80

check_faults <- function(faults) {
  if (!NROW(faults)) {
    return(invisible())
  }
  sheet <- faults[["sheet"]] %||% integer(nrow(faults))
  listed <- utils::head(faults[order(sheet, faults$line), ], most_faults)
  advice <- unique(unlist(listed$advice))
  if (nrow(faults) == 1) {
    fail_input(listed$text, advice)
  }
  heading <- if (nrow(faults) > most_faults) {
    sprintf("The table has over %d faults. These are the first:", most_faults)
  } else {
    sprintf("The table has %d faults:", nrow(faults))
  }
  fail_input(paste(c(heading, listed$text), collapse = "\n"), advice)
}

check_lines <- function(lines, faulty, fault, ...) {
  check_faults(line_faults(lines, faulty, fault, ...))
}

# The faults of the `lines` on which `check()` fails, for a check that stops at its first. It halves
# the lines until each fault stands alone, and stops after `most`.
faults_by_halving <- function(lines, check, most = most_faults + 1) {
  error <- if (most > 0) rlang::catch_cnd(check(lines), "bngsa_error_input")
  if (is.null(error)) {
    return(NULL)
  }
  if (nrow(lines) == 1) {
    return(list2DF(list(line = lines$line, text = conditionMessage(error), advice = list(NULL))))
  }
  first_half <- seq_len(nrow(lines) %/% 2)
  faults <- faults_by_halving(lines[first_half, ], check, most)
  rbind(faults, faults_by_halving(lines[-first_half, ], check, most - NROW(faults)))
}
