# How the faults of an elicitation table are named. They are collected, so that one error lists all.

# `source` is NULL for a data frame, a file's name, or the names of a `file` and a `worksheet`.
sheet_name <- function(source) {
  if (is.null(source)) {
    "`table`"
  } else if (is_worksheet_source(source)) {
    sprintf("%s (worksheet %s)", quoted(source[["file"]]), quoted(source[["worksheet"]]))
  } else {
    quoted(source)
  }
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
  listed <- utils::head(faults[order(faults$line), ], most_faults)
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
