# What people call the columns of an elicitation table, as patterns for plain_header().
header_patterns <- c(
  node = "node",
  level = "level",
  parents = "parents",
  row = "row",
  expert = "expert( name)?",
  mean = "mean",
  sd = "sd|s d|std|stdev|std dev|st dev|standard deviation",
  lower = "(lower|low|lowest|min|minimum)( (bound|limit|value|estimate|plausible value))?",
  best = "(best|most likely|likeliest)( (guess|estimate|value))?|mode|median",
  upper = "(upper|high|highest|max|maximum)( (bound|limit|value|estimate|plausible value))?",
  confidence = "(confidence|conf)( level)?",
  shape1 = "shape ?1",
  shape2 = "shape ?2",
  ess = "ess",
  error_factor = "error ?factor"
)

# A header in lower case, with spaces for punctuation, as for the dots that read.csv() puts there.
plain_header <- function(x) {
  x <- gsub("[[:punct:] ]+", " ", fold_label(without_mark(as_label(x))))
  trimws(sub(" (in )?percent $", "", paste0(x, " ")))
}

# The known name of each column, or NA.
read_headers <- function(typed) {
  plain <- plain_header(typed)
  columns <- rep(NA_character_, length(plain))
  for (name in names(header_patterns)) {
    # read.csv() adds ".1" to a header that it meets again.
    columns[grepl(sprintf("^(%s)( 1| in)?$", header_patterns[[name]]), plain)] <- name
  }
  columns
}

# As `read_headers(cells) %in% "node"`, but quick on the many cells of a worksheet of data.
is_node_header <- function(cells) {
  # Folding turns only text that has a "node", or is not plain ASCII, into that header.
  possible <- unique(cells[grepl("(?i)node|[^ -~]", cells, perl = TRUE, useBytes = TRUE)])
  possible <- possible[grepl("node", fold_label(as_label(possible)), fixed = TRUE)]
  cells %in% possible[read_headers(possible) %in% "node"]
}

is_header <- function(cells) {
  headers <- read_headers(cells)
  "node" %in% headers && any(statement_columns %in% headers)
}

check_headers <- function(headers, typed, source) {
  twice <- headers[duplicated(headers, NA)]
  if (length(twice)) {
    fail_input(sprintf(
      "%s has two columns for `%s`: %s. Keep one.",
      sheet_name(source),
      twice[[1]],
      enumerate(quoted(typed[headers %in% twice[[1]]]))
    ))
  }
  if (!is_header(typed)) {
    fail_no_header(
      source,
      sprintf("Its columns are %s.", enumerate(quoted(typed))),
      "Give a file by its path, and its title lines and semicolons need no `read.csv2()`."
    )
  }
}

fail_no_header <- function(source, ...) {
  fail_input(
    sprintf("%s needs a column `node`, and one that states the uncertainty.", sheet_name(source)),
    "Those are `lower`, `best` and `upper`; `sd`; `shape1` and `shape2`; `ess`; `error_factor`.",
    ...
  )
}

# Columns of numbers under a header that is misspelt, or that speaks of an estimate.
unread_headers <- function(columns) {
  plain <- plain_header(names(columns))
  words <- "low|upper|high|best|guess|likely|estimate|expect|average|mean|median|conf|quantile"
  distance <- utils::adist(plain, c("lower", "upper", "best", "confidence", "mean"))
  swapped <- vapply(strsplit(plain, ""), function(x) paste(sort(x), collapse = ""), "")
  suspect <- grepl(paste0(words, "|percentile|^variance$|^[pqx]? ?[0-9]+$"), plain) |
    rowSums(distance <= 1) > 0 |
    swapped %in% c("best", "elorw", "eppru", "aemn")
  numeric <- vapply(columns, FUN.VALUE = NA, function(x) {
    is.atomic(x) && any(!is.na(label_as_number(sub("%", "", as_label(x), fixed = TRUE))))
  })
  as_label(names(columns)[suspect & numeric])
}
