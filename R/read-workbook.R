# Read the one worksheet that holds answers, as read_sheet_file() does a text file.
read_workbook <- function(path, source, zipped) {
  need_package(c("readxl", "xml2"), "Reading a workbook")
  # readxl goes by the extension, which may be wrong.
  copy <- tempfile(fileext = if (zipped) ".xlsx" else ".xls")
  on.exit(unlink(copy))
  file.copy(path, copy)
  names <- tryCatch(readxl::excel_sheets(copy), error = function(error) {
    fail_input(
      sprintf("%s cannot be read as an Excel workbook.", quoted(source)),
      "Save it as .xlsx without a password, or as CSV."
    )
  })
  grids <- lapply(seq_along(names), worksheet_cells, path = copy, zipped = zipped)
  tables <- vapply(grids, function(cells) length(cells) && length(header_lines(cells)), NA)
  if (!any(tables)) {
    fail_no_header(source, "No worksheet of it has such headers.")
  }
  sheets <- lapply(grids[tables], below_header, source)
  answered <- vapply(sheets, has_answers, NA)
  if (sum(answered) > 1) {
    fail_input(
      sprintf(
        "%s has answers on the worksheets %s.",
        quoted(source),
        enumerate(quoted(names[tables][answered]))
      ),
      "Keep one, or give `elicited()` the data frame from `readxl::read_excel(path, sheet)`."
    )
  }
  sheets[[which.max(answered)]]
}

# The cells of a worksheet as text, from A1. Numbers keep all their digits.
worksheet_cells <- function(number, path, zipped) {
  columns <- readxl::read_excel(
    path,
    number,
    range = readxl::cell_limits(c(1, 1), c(NA, NA)),
    col_names = FALSE,
    col_types = "list",
    na = character(),
    trim_ws = FALSE,
    .name_repair = "minimal"
  )
  text <- vapply(unlist(columns, recursive = FALSE, use.names = FALSE), cell_text, "")
  cells <- matrix(text, nrow(columns))
  if (zipped && length(cells)) with_hidden_cells(cells, worksheet_xml(path, number)) else cells
}

cell_text <- function(x) {
  if (is.na(x)) {
    ""
  } else if (inherits(x, "POSIXt")) {
    format(x, "the date %Y-%m-%d")
  } else if (is.numeric(x)) {
    # An exponent keeps a number such as 1.125 from being taken for thousands.
    sub("^([1-9][0-9]{0,2}[.][0-9]{3})$", "\\1e0", as_label(x))
  } else {
    as_label(x)
  }
}

worksheet_xml <- function(path, number) {
  part <- function(name) xml2::read_xml(unz(path, name))
  sheet <- xml_nodes(part("xl/workbook.xml"), "sheet")[[number]]
  links <- xml_nodes(part("xl/_rels/workbook.xml.rels"), "Relationship")
  target <- xml2::xml_attr(links, "Target")[
    xml2::xml_attr(links, "Id") == xml2::xml_attr(sheet, "id")
  ]
  part(if (startsWith(target, "/")) substring(target, 2) else paste0("xl/", target))
}

xml_nodes <- function(xml, name, condition = "true()") {
  xml2::xml_find_all(xml, sprintf("//*[local-name() = '%s'][%s]", name, condition))
}

# readxl leaves errors such as #REF!, formulas that were never calculated, and all but the first
# of merged cells empty. An answer would then be lost without a word.
with_hidden_cells <- function(cells, xml) {
  value <- "*[local-name() = 'v'][text() or ../@t = 'str']"
  lost <- sprintf("@t = 'e' or *[local-name() = 'f'] and not(%s)", value)
  for (cell in xml_nodes(xml, "c", sprintf("@r and (%s)", lost))) {
    at <- cell_place(xml2::xml_attr(cell, "r"))
    shown <- xml2::xml_text(xml2::xml_find_first(cell, "*[local-name() = 'v'][text()]"))
    cells <- grown(cells, at)
    cells[at] <- if (is.na(shown)) "a formula without its value" else shown
  }
  for (range in xml2::xml_attr(xml_nodes(xml, "mergeCell"), "ref")) {
    at <- cell_place(strsplit(range, ":", fixed = TRUE)[[1]])
    lines <- intersect(at[1, 1]:max(at[, 1]), seq_len(nrow(cells)))
    if (length(lines) && at[1, 2] <= ncol(cells) && !any(lines %in% header_lines(cells))) {
      cells[lines, at[1, 2]] <- cells[at[1, 1], at[1, 2]]
    }
  }
  cells
}

# Turn references such as "AB12" into a matrix of line and column.
cell_place <- function(references) {
  letters <- lapply(sub("[0-9]+$", "", references), function(x) utf8ToInt(x) - 64)
  columns <- vapply(letters, Reduce, 1, f = function(a, b) 26 * a + b)
  cbind(as.numeric(sub("^[A-Z]+", "", references)), columns)
}

grown <- function(cells, at) {
  larger <- matrix("", max(nrow(cells), at[[1]]), max(ncol(cells), at[[2]]))
  larger[seq_len(nrow(cells)), seq_len(ncol(cells))] <- cells
  larger
}
