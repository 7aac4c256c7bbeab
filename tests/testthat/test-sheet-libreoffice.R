needs_spreadsheets()
skip_on_cran()
skip_if(!nzchar(Sys.which("soffice")), "LibreOffice is not installed")

folder <- withr::local_tempdir()

# Open `files` in LibreOffice, and save them in the format `to`. Gives the new files.
resave <- function(files, to, options = NULL) {
  saved <- tempfile(tmpdir = folder)
  profile <- paste0("file:///", sub("^/", "", normalizePath(folder, "/")), "/profile")
  arguments <- c(
    paste0("-env:UserInstallation=", utils::URLencode(profile)),
    "--headless",
    options,
    c("--convert-to", to, "--outdir", saved, files)
  )
  # R's own library path can keep LibreOffice from finding its libraries.
  withr::local_envvar(LD_LIBRARY_PATH = NA)
  system2("soffice", shQuote(arguments), stdout = FALSE, stderr = FALSE, timeout = 300)
  results <- file.path(saved, sub("[a-z]+$", sub(":.*", "", to), basename(files)))
  stopifnot(file.exists(results))
  rlang::set_names(results, names(files))
}

# Commas, double quotes and UTF-8. The long form also reads dates and percentages, as typing does.
as_csv <- "csv:Text - txt - csv (StarCalc):44,34,76"
from_csv <- "--infilter=Text - txt - csv (StarCalc):44,34,76,1,,1033,false,true"

long <- strrep("a long label \u00e9\u4f4e ", 40)
networks <- list(
  markup = hostile_levels,
  formulas = list("=A1" = c("+1", "-2"), B = c("5-12", "@x,\"y\";\nz", "007"), Y = c("1e5", "'n")),
  values = list(A = c("true", "NA"), "1/2" = c("50%", "", "Mar 3"), Y = c("12:30", " a  b ")),
  escapes = list(A = c("_x0041_", "a\tb"), B = c("a\001b", "a\r\nb", "#N/A"), Y = c("1.50", "1.5")),
  long = stats::setNames(
    list(paste0(long, 1:2), paste0(long, 1:3), yn),
    c("A", paste(long, "B"), "Y")
  )
)
fits <- lapply(networks, small_fit)
analyse <- function(fit, uncertainty) {
  bn_sobol(fit, c(Y = dimnames(fit$Y$prob)$Y[[2]]), NULL, uncertainty)
}
results <- lapply(fits, analyse, error_factor(2))
answers <- data.frame(lower = 1:9 / 1000, best = 0.5, upper = 1 - 1:9 / 1000)

write_forms <- function(extension, filled) {
  vapply(names(fits), FUN.VALUE = "", function(name) {
    file <- file.path(folder, paste0(name, if (filled) "-filled", extension))
    bn_sheet(results[[name]], file, show_value = name != "values")
    if (filled && extension == ".csv") {
      text <- readChar(file, file.size(file), useBytes = TRUE)
      for (cells in do.call(paste, c(answers, sep = ","))) {
        text <- sub(",,,,,", paste0(",", cells, ",,"), text, fixed = TRUE, useBytes = TRUE)
      }
      writeBin(charToRaw(text), file)
    } else if (filled) {
      book <- openxlsx::loadWorkbook(file)
      openxlsx::writeData(book, 1, answers, startCol = 2)
      openxlsx::saveWorkbook(book, file, overwrite = TRUE)
    }
    file
  })
}

for (from in c(".xlsx", ".csv")) {
  forms <- c(write_forms(from, FALSE), write_forms(from, TRUE))
  for (to in c("xlsx", as_csv)) {
    test_that(sprintf("a %s form comes back from LibreOffice as %s", from, sub(":.*", "", to)), {
      saved <- resave(forms, to, if (from == ".csv") from_csv)
      blank <- utils::head(saved, length(fits))
      filled <- utils::tail(saved, length(fits))
      for (name in names(fits)) {
        res <- results[[name]]
        stated <- cbind(bn_sheet(res)[c("node", "level", "row")], answers)
        expect_equal(
          numbers(analyse(fits[[name]], elicited(filled[[name]]))),
          numbers(analyse(fits[[name]], elicited(stated))),
          info = name
        )
        expect_kept(res, filled[[name]], "holds answers")
        expect_replaced(res, blank[[name]])
      }
    })
  }
}

test_that("a form of all levels is still blank, and checks its cells, after LibreOffice saves it", {
  files <- vapply(names(fits), FUN.VALUE = "", function(name) {
    file <- file.path(folder, paste0(name, "-levels.xlsx"))
    bn_sheet(results[[name]], file, show_value = FALSE, all_levels = TRUE)
    file
  })
  saved <- resave(files, "xlsx")
  checks <- function(file) {
    nodes <- validations_in(file)
    parts <- lapply(c("sqref", "type", "prompt", "error"), xml2::xml_attr, x = nodes)
    sort(do.call(paste, c(parts, list(xml2::xml_text(nodes, trim = TRUE)))))
  }
  expect_length(checks(files[[1]]), 4)
  expect_equal(sub("0$", "", checks(saved[[1]])), checks(files[[1]]))
  for (name in names(fits)) {
    expect_replaced(results[[name]], saved[[name]])
  }
})

test_that("the cells take the answers that elicited() takes, and no others", {
  ranges <- expand.grid(
    lower = c(-0.1, 0, 0.2, 0.5, 1),
    best = c(NA, 0, 0.2, 0.4, 0.9, 1),
    upper = c(0, 0.2, 0.5, 1, 20),
    confidence = NA
  )
  intervals <- expand.grid(lower = c(0, 0.2), best = c(NA, 0.2, 0.4, 1), upper = c(0.5, 1))
  whole_lines <- rbind(
    ranges,
    merge(intervals, data.frame(confidence = c(0.8, 1, 80))),
    data.frame(lower = 0.2, best = 0.3, upper = 0.5, confidence = c(0, 0.05, 5, 19, 20, 100, 101))
  )
  # Each cell may be the first that is typed.
  first_cells <- as.data.frame(replace(matrix(NA, 4, 4), diag(4) == 1, 0.5))
  lines <- rbind(whole_lines, rlang::set_names(first_cells, answer_names))
  file <- file.path(folder, "rules.xlsx")
  bn_sheet(results[[1]], file)
  rules <- xml2::xml_text(validations_in(file))
  book <- openxlsx::createWorkbook()
  openxlsx::addWorksheet(book, "Rules")
  openxlsx::writeData(book, 1, lines, startCol = 2)
  text_line <- nrow(lines) + 2
  openxlsx::writeData(book, 1, t(rep("high", 4)), 2, text_line, colNames = FALSE)
  for (rule in seq_along(rules)) {
    moved <- vapply(2:text_line, FUN.VALUE = "", function(line) {
      gsub("(?<=[B-E])2", line, rules[[rule]], perl = TRUE)
    })
    openxlsx::writeFormula(book, 1, sprintf("IF(%s,1,0)", moved), 5 + rule, 2)
  }
  openxlsx::saveWorkbook(book, file, overwrite = TRUE)
  passes <- utils::read.csv(resave(file, as_csv), header = FALSE, skip = 1)[6:9] == 1
  is_read <- vapply(seq_len(nrow(whole_lines)), FUN.VALUE = NA, function(line) {
    table <- cbind(node = "A", level = "a1", whole_lines[line, ])
    tryCatch(is.list(elicited(table)), bngsa_error_input = function(error) FALSE)
  })
  expect_gt(min(table(is_read)), 40)
  expect_equal(unname(rowSums(passes)) == 4, c(is_read, rep(TRUE, 4), FALSE))
  expect_every(!passes[nrow(passes), ])
})

test_that("an .xls file, whose formats are unknown, is refused where they would matter", {
  file <- file.path(folder, "old.xlsx")
  table <- data.frame(
    node = c("A", "B"),
    level = "x",
    "lower (%)" = c(0.2, 30),
    check.names = FALSE
  )
  openxlsx::write.xlsx(cbind(table, upper = 0.9), file)
  expect_input_error(elicited(resave(file, "xls")), "a percentage or a probability")
})
