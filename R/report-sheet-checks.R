# What a workbook says beside each cell for an answer, and what it lets be typed there. The rules
# are those of statement_faults(), as far as they apply to a line that is still being filled in.

# In a `rule`, a column's name stands for its cell on the same line, and the cell that is checked
# holds a number. Excel takes a `prompt` of 255 characters and an `error` of 224 at most
# (MS-OI29500, 2.1.613). These texts go into XML as they are, so they hold no quotes or ampersands.
cell_checks <- list(
  lower = list(
    rule = 'AND(lower>=0,lower<1,OR(best="",lower<=best),OR(upper="",lower<upper))',
    prompt = "The least that the probability could plausibly be, such as 0.05 or 5%.",
    error = paste(
      "Type a probability from 0 to 1, such as 0.05, or with a sign, such as 5%.",
      "It must be below upper, and not above best. To move the whole range, clear those first."
    )
  ),
  best = list(
    rule = 'AND(best>=0,best<=1,OR(lower="",best>=lower),OR(upper="",best<=upper))',
    prompt = "Your best guess of the probability, between lower and upper.",
    error = paste(
      "Type a probability from 0 to 1, such as 0.05, or with a sign, such as 5%.",
      "It must lie between lower and upper. To move the whole range, clear those first."
    )
  ),
  upper = list(
    rule = 'AND(upper>0,upper<=1,OR(best="",upper>=best),OR(lower="",upper>lower))',
    prompt = "The most that the probability could plausibly be, such as 0.2 or 20%.",
    error = paste(
      "Type a probability from 0 to 1, such as 0.2, or with a sign, such as 20%.",
      "It must be above lower, and not below best. To move the whole range, clear those first."
    )
  ),
  confidence = list(
    rule = paste0(
      "OR(confidence=1,confidence=100,AND(",
      "OR(AND(confidence>0,confidence<1),AND(confidence>=20,confidence<100)),",
      # Under 100%, a range has to leave room outside it, and `best` is a median.
      'OR(lower="",upper="",IF(best="",',
      "AND(lower>0,upper<1),",
      "AND(best>lower,best<upper,OR(lower>0,upper<1))",
      "))))"
    ),
    prompt = paste(
      "How sure you are that the truth lies between lower and upper, such as 80%.",
      "Leave it empty if you are certain."
    ),
    error = paste(
      "Type a chance such as 80% or 0.8, or leave this empty.",
      "Under 100%, best must not equal lower or upper,",
      "a range that reaches 0 or 1 needs a best, and it cannot reach both."
    )
  )
)

# openxlsx::dataValidation() has no prompts, error texts or rules of one's own. So the elements
# (ECMA-376, CT_DataValidation) go straight into the list that it fills, which versions 4.2.5 to
# 4.2.8 write out as it is.
add_cell_checks <- function(book, form) {
  columns <- rlang::set_names(column_letters(match(answer_names, names(form))), answer_names)
  worksheet <- book$worksheets[[1]]
  worksheet$dataValidations <- unname(vapply(answer_names, validation_xml, "", columns, nrow(form)))
}

# `columns` are the letters of the answers' columns, and `count` lines stand below the header.
validation_xml <- function(name, columns, count) {
  check <- cell_checks[[name]]
  # The rule itself allows an empty cell. With `allowBlank`, a spreadsheet may pass any answer whose
  # rule refers to one.
  formula <- sprintf('IF(ISNUMBER(%1$s),%2$s,%1$s="")', name, check$rule)
  # References are to the first line, and a spreadsheet moves them down for the others.
  for (column in names(columns)) {
    formula <- gsub(column, paste0(columns[[column]], 2), formula, fixed = TRUE)
  }
  attributes <- c(
    type = "custom",
    allowBlank = "0",
    showInputMessage = "1",
    showErrorMessage = "1",
    errorTitle = "This answer does not fit",
    error = check$error,
    promptTitle = name,
    prompt = check$prompt,
    sqref = sprintf("%1$s2:%1$s%2$d", columns[[name]], count + 1L)
  )
  sprintf(
    "<dataValidation %s><formula1>%s</formula1></dataValidation>",
    paste0(names(attributes), '="', attributes, '"', collapse = " "),
    gsub(">", "&gt;", gsub("<", "&lt;", formula, fixed = TRUE), fixed = TRUE)
  )
}
