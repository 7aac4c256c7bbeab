# Read the elicitation tables of a file, each as below_header() gives it. That of a text file also
# says whether its code page is `legacy`. For those of a workbook, see read_workbook().
read_sheet_file <- function(path, worksheets) {
  if (!file.exists(path) || dir.exists(path)) {
    fail_input(
      sprintf("There is no file %s.", quoted(path)),
      sprintf("The working directory is %s.", quoted(getwd()))
    )
  }
  name <- as_label(basename(path))
  if (file_format(path, name) != "text") {
    return(read_workbook(path, name, worksheets))
  }
  check_no_worksheets(worksheets, quoted(name))
  text <- read_text(path, name)
  list(c(below_header(split_text(text$text, name), name), legacy = text$legacy))
}

check_no_worksheets <- function(worksheets, name) {
  if (!is.null(worksheets)) {
    fail_input(sprintf("`sheet` picks worksheets, but %s is no workbook.", name), "Leave it out.")
  }
}

# "xlsx", "xls" or "text", by the first bytes of the file.
file_format <- function(path, name) {
  start <- tryCatch(suppressWarnings(readBin(path, "raw", 4)), error = function(error) {
    fail_input(sprintf("%s cannot be opened.", quoted(name)), "Is it open in another program?")
  })
  switch(paste(start, collapse = ""), "504b0304" = "xlsx", "d0cf11e0" = "xls", "text")
}

read_text <- function(path, name) {
  need_package("readr", "Reading a CSV file")
  decode_text(readBin(path, "raw", file.size(path)), name)
}

# Whether each line of a table holds an answer, be it one that cannot be read.
answered_lines <- function(sheet) {
  answers <- sheet$columns[read_headers(names(sheet$columns)) %in% answer_columns()]
  Reduce(`|`, lapply(answers, Negate(is_no_answer)), logical(length(sheet$line)))
}

has_answers <- function(sheet) {
  any(answered_lines(sheet))
}

# `cells` is a matrix of text, with NA past the end of a line.
header_lines <- function(cells) {
  named <- matrix(is_node_header(cells), nrow(cells))
  Filter(function(line) is_header(cells[line, ]), which(rowSums(named) > 0))
}

# Gives the `columns` as text under their headers, the number of each `line` in the file, and the
# `source`, as sheet_name() takes it.
below_header <- function(cells, source) {
  headers <- header_lines(cells)
  typed <- cells[headers[[1]], ]
  places <- function(line) list(line = line, place = line_place(line, source))
  for (again in headers[-1]) {
    check_lines(
      places(again),
      !identical(read_headers(cells[again, ]), read_headers(typed)),
      "is a second header, with other columns",
      "Keep one table in the file."
    )
  }
  line <- setdiff(seq_len(nrow(cells))[-seq_len(headers[[1]])], headers)
  beyond <- matrix(read_cells(cells[line, is.na(typed)]), length(line))
  check_lines(
    places(line),
    rowSums(!is.na(beyond)) > 0,
    "has more cells than the header",
    "Put quotes around cells that hold the separator, such as numbers with a decimal comma."
  )
  columns <- lapply(which(!is.na(typed)), function(column) cells[line, column])
  list(columns = rlang::set_names(columns, typed[!is.na(typed)]), line = line, source = source)
}

# A legacy code page does not name itself. Its bytes are kept as Latin-1, which loses none, until
# the network's labels can tell which it is.
decode_text <- function(bytes, source) {
  start <- paste(utils::head(bytes, 4), collapse = "")
  marks <- c(
    "UTF-32LE" = "fffe0000",
    "UTF-32BE" = "0000feff",
    "UTF-16LE" = "fffe",
    "UTF-16BE" = "feff"
  )
  encoding <- names(marks)[startsWith(start, marks)][1]
  zeros <- which(bytes == 0)
  if (is.na(encoding) && length(zeros) > length(bytes) / 20) {
    encoding <- if (mean(zeros %% 2) < 0.5) "UTF-16LE" else "UTF-16BE"
  }
  legacy <- is.na(encoding) && !length(zeros) && !validUTF8(rawToChar(bytes))
  from <- if (legacy) {
    "ISO-8859-1"
  } else if (is.na(encoding)) {
    "UTF-8"
  } else {
    encoding
  }
  text <- tryCatch(iconv(list(bytes), from, "UTF-8"), error = function(error) NA)
  if (is.na(text)) {
    fail_input(
      sprintf("%s holds bytes that are no text, and is no Excel workbook.", quoted(source)),
      "Save it as .xlsx or as CSV."
    )
  }
  list(text = gsub("\r\n?", "\n", sub("^\ufeff+", "", text)), legacy = legacy)
}

with_best_code_page <- function(table, network) {
  pages <- c(paste0("CP", c(1252, 1250:1251, 1253:1258, 874, 850, 852, 437, 866)), "MACINTOSH")
  pages <- c(
    pages,
    "ISO-8859-15",
    "ISO-8859-2",
    "KOI8-R",
    "UTF-8",
    paste0("CP", c(932, 936, 949, 950))
  )
  keys <- c("node", "level", "parents")
  labels <- fold_label(c(network$nodes, unlist(network$levels)))
  labels <- unique(labels[grepl("[^ -~]", labels, useBytes = TRUE)])
  readings <- lapply(pages, function(page) {
    lapply(table[keys], function(x) {
      bytes <- iconv(x, "UTF-8", "ISO-8859-1", toRaw = TRUE)
      text <- tryCatch(iconv(bytes, page, "UTF-8"), error = function(error) x)
      ifelse(is.na(text) | is.na(x), x, text)
    })
  })
  scores <- vapply(readings, FUN.VALUE = 1, function(cells) {
    text <- fold_label(unlist(cells))
    sum(vapply(labels, function(label) nchar(label) * sum(grepl(label, text, fixed = TRUE)), 1))
  })
  replace(table, keys, readings[[which.max(scores)]])
}

# The separator is the one that gives a header. A `sep=` line is then just a line above it.
split_text <- function(text, source) {
  for (separator in c(",", ";", "\t", "|")) {
    lines <- strsplit(text, "\n", fixed = TRUE)[[1]]
    width <- 2 + max(0, 2 * lengths(strsplit(lines, separator, fixed = TRUE)))
    block <- paste0(paste0("x", seq_len(width), collapse = separator), "\n", text, "\n")
    # The first edition of readr's parser takes lines of any length, and tells their ends.
    cells <- suppressWarnings(readr::with_edition(
      1,
      readr::read_delim(
        charToRaw(block),
        separator,
        col_types = readr::cols(.default = "c"),
        na = character(),
        skip_empty_rows = FALSE,
        progress = FALSE
      )
    ))
    problems <- readr::problems(cells)
    cells <- unname(as.matrix(cells))
    if (length(cells) && length(header_lines(cells))) {
      misquoted <- problems$row[!endsWith(problems$expected, "columns")]
      if (length(misquoted)) {
        fail_input(paste(
          line_place(misquoted[[1]], source),
          "has a quotation mark that is not closed, or one inside quotes that is not doubled."
        ))
      }
      return(cells)
    }
  }
  fail_no_header(source, "No line of it has such headers, between commas, semicolons or tabs.")
}
