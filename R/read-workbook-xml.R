# What readxl does not tell of an .xlsx file, which is a zip of XML parts (ECMA-376). A part may
# have any name, so each is found by a link from another.

# Gives:
#   parts         the names of all parts
#   tabs          each tab's `name`, its `part`, and whether it `is_worksheet` and is `hidden`
#   formats       the cell styles that show a percentage; see percent_formats()
#   uncalculated  whether the workbook says that its formulas are still to be calculated
xlsx_structure <- function(path) {
  archive <- list(path = path, parts = utils::unzip(path, list = TRUE)$Name)
  package_links <- part_links(archive, "")
  main_part <- package_links$target[package_links$type == "officeDocument"]
  workbook <- read_part(archive, main_part)
  links <- part_links(archive, main_part)
  sheets <- xml_nodes(workbook, c("sheets", "sheet"))
  link <- match(xml2::xml_attr(sheets, "id"), links$id)
  styles_part <- stats::na.omit(links$target[links$type == "styles"])
  pending <- paste(
    xml_flag("fullCalcOnLoad"),
    "or @calcCompleted = '0' or @calcCompleted = 'false'"
  )
  list(
    parts = archive$parts,
    tabs = data.frame(
      name = readxl::excel_sheets(path),
      part = links$target[link],
      is_worksheet = links$type[link] %in% "worksheet",
      hidden = xml2::xml_attr(sheets, "state") %in% c("hidden", "veryHidden")
    ),
    formats = if (length(styles_part)) percent_formats(read_part(archive, styles_part)),
    uncalculated = length(xml_nodes(workbook, "calcPr", pending)) > 0
  )
}

read_part <- function(archive, part) {
  xml2::read_xml(unz(archive$path, part))
}

# The links from a part, or with "" from the file itself: their `id`, the last word of their `type`,
# and the `target` part, which is NA if the file does not hold it.
part_links <- function(archive, part) {
  folder <- sub("[^/]*$", "", part)
  listing <- find_part(archive, paste0(folder, "_rels/", basename(part), ".rels"))
  if (is.na(listing)) {
    return(data.frame(id = character(), type = character(), target = character()))
  }
  links <- xml_nodes(read_part(archive, listing), "Relationship")
  target <- xml2::xml_attr(links, "Target")
  from_root <- find_part(archive, sub("^/+", "", target))
  from_folder <- find_part(archive, paste0(folder, target, recycle0 = TRUE))
  data.frame(
    id = xml2::xml_attr(links, "Id"),
    type = sub(".*/", "", xml2::xml_attr(links, "Type")),
    target = ifelse(is.na(from_folder), from_root, from_folder)
  )
}

find_part <- function(archive, names) {
  step_back <- "[^/]+/[.][.]/"
  while (any(grepl(step_back, names))) {
    names <- sub(step_back, "", names)
  }
  archive$parts[match(tolower(names), tolower(archive$parts))]
}

# The elements at a `path` of names below the root, in any namespace, that meet an XPath condition.
xml_nodes <- function(xml, path, condition = "true()") {
  steps <- paste(xml_element(path), collapse = "/")
  xml2::xml_find_all(xml, sprintf("/*/%s[%s]", steps, condition), ns = character())
}

xml_element <- function(name) {
  sprintf("*[local-name() = '%s']", name)
}

xml_flag <- function(attribute) {
  sprintf("@%1$s = '1' or @%1$s = 'true'", attribute)
}

# The number of each cell `style` that shows a percent sign, and the `scale` from the number held to
# the number shown. That is 1 where the sign is mere text, as in the format 0"%".
percent_formats <- function(styles) {
  custom <- xml_nodes(styles, c("numFmts", "numFmt"))
  codes <- rlang::set_names(
    xml2::xml_attr(custom, "formatCode"),
    xml2::xml_attr(custom, "numFmtId")
  )
  built_in <- c("9" = "0%", "10" = "0.00%")
  code <- c(codes, built_in)[xml2::xml_attr(xml_nodes(styles, c("cellXfs", "xf")), "numFmtId")]
  # After `_` or `*`, a character only pads. After `;` come the formats of other signs and of text.
  code <- sub(";.*", "", gsub("[_*].", "", code))
  without_text <- gsub("\"[^\"]*\"|\\\\.", "", code)
  formats <- data.frame(
    style = seq_along(code) - 1L,
    scale = ifelse(grepl("%", without_text, fixed = TRUE), 100, 1)
  )
  formats[grepl("%", code, fixed = TRUE), ]
}

cell_path <- c("sheetData", "row", "c")

# The XML of a worksheet, in which every line and cell states its place.
worksheet_xml <- function(book, tab) {
  xml <- read_part(book, book$tabs$part[[tab]])
  unplaced <- sprintf("not(@r) or %s[not(@r)]", xml_element("c"))
  if (length(xml_nodes(xml, c("sheetData", "row"), unplaced))) {
    add_references(xml)
  }
  xml
}

# A line or a cell that states no place follows the one before it. This changes `xml` itself.
add_references <- function(xml) {
  rows <- xml_nodes(xml, c("sheetData", "row"))
  lines <- counted_on(as.integer(xml2::xml_attr(rows, "r")))
  xml2::xml_set_attr(rows, "r", lines)
  for (row in seq_along(rows)) {
    cells <- xml2::xml_find_all(rows[[row]], xml_element("c"), ns = character())
    columns <- counted_on(cell_places(cells)[, "column"])
    xml2::xml_set_attr(cells, "r", paste0(column_letters(columns), lines[[row]], recycle0 = TRUE))
  }
}

# Replace each NA with one more than the number before it.
counted_on <- function(numbers) {
  position <- seq_along(numbers)
  last_stated <- cummax(replace(position, is.na(numbers), 0L))
  as.integer(c(0, numbers)[last_stated + 1] + position - last_stated)
}

cell_places <- function(cells) {
  reference_places(xml2::xml_attr(cells, "r"))
}

# Turn references such as "AB12" into a matrix of `line` and `column`.
reference_places <- function(references) {
  names <- sub("[0-9]+$", "", references)
  distinct <- unique(names)
  columns <- vapply(strsplit(distinct, ""), FUN.VALUE = 1, function(characters) {
    sum(match(characters, LETTERS) * 26^(rev(seq_along(characters)) - 1))
  })
  cbind(line = as.numeric(sub("^[A-Z]+", "", references)), column = columns[match(names, distinct)])
}

column_letters <- function(columns) {
  names <- character(length(columns))
  while (any(columns > 0)) {
    names <- paste0(ifelse(columns > 0, LETTERS[(columns - 1) %% 26 + 1], ""), names)
    columns <- (columns - 1) %/% 26
  }
  names
}

# The places of the cells that have a value and one of some styles. The style 0 may go unstated.
styled_cells <- function(xml, styles) {
  listed <- sprintf("contains(' %s ', concat(' ', sum(@s), ' '))", paste(styles, collapse = " "))
  cell_places(xml_nodes(xml, cell_path, paste(xml_element("v"), "and", listed)))
}

# The places, `at`, of errors such as #REF!, and their `text`.
error_cells <- function(xml) {
  value <- xml_element("v")
  condition <- sprintf("@t = 'e' and %s", value)
  # A formula may stand before the value, so the two are listed apart, in the same order.
  values <- xml_nodes(xml, c(cell_path, "v"), "../@t = 'e'")
  list(at = cell_places(xml_nodes(xml, cell_path, condition)), text = xml2::xml_text(values))
}

# The places of formulas that hold no result. A program that cannot calculate, such as XlsxWriter,
# may store 0 for the result, and mark the workbook as `uncalculated`.
uncalculated_cells <- function(xml, uncalculated) {
  is_result <- if (uncalculated) "text() and not(. = 0)" else "text() or ../@t = 'str'"
  condition <- sprintf("%s and not(%s[%s])", xml_element("f"), xml_element("v"), is_result)
  cell_places(xml_nodes(xml, cell_path, condition))
}

# The places of the `first` and the `last` cell of each merged range.
merged_ranges <- function(xml) {
  ranges <- xml2::xml_attr(xml_nodes(xml, c("mergeCells", "mergeCell")), "ref")
  list(
    first = reference_places(sub(":.*", "", ranges)),
    last = reference_places(sub(".*:", "", ranges))
  )
}

hidden_lines <- function(xml) {
  rows <- xml_nodes(xml, c("sheetData", "row"), paste(xml_flag("hidden"), "or @ht = 0"))
  as.integer(xml2::xml_attr(rows, "r"))
}

hidden_columns <- function(xml) {
  ranges <- xml_nodes(xml, c("cols", "col"), paste(xml_flag("hidden"), "or @width = 0"))
  first <- as.integer(xml2::xml_attr(ranges, "min"))
  last <- as.integer(xml2::xml_attr(ranges, "max"))
  unlist(Map(seq.int, first, last))
}

# Whether a worksheet has comments, pictures, text boxes or the like. Some programs attach an empty
# drawing to each, and a "vmlDrawing" is only the frame of a comment.
has_attachments <- function(book, tab) {
  links <- part_links(book, book$tabs$part[[tab]])
  links <- links[!is.na(links$target) & !links$type %in% c("printerSettings", "vmlDrawing"), ]
  has_shapes <- function(part) xml2::xml_length(read_part(book, part)) > 0
  any(links$type != "drawing") || any(vapply(links$target, has_shapes, NA))
}
