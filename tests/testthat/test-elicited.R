needs_engine()

fit <- small_fit(list(A = c("NA", "EU"), B = c("1", "02", "3.50"), Y = c("False", "True")))
clean <- data.frame(
  node = c("A", "B", "Y", "Y"),
  level = c("NA", "02", "True", NA),
  parents = c("", "A = EU", "A = NA, B = 3.50", "A = EU, B = 1"),
  sd = c(0.05, NA, NA, NA),
  lower = c(NA, 0.25, NA, NA),
  upper = c(NA, 0.5, NA, NA),
  shape1 = c(NA, NA, 2.5, NA),
  shape2 = c(NA, NA, 4, NA),
  ess = c(NA, NA, NA, 30)
)
analyse <- function(table) as.data.frame(bn_sobol(fit, c(Y = TRUE), uncertainty = elicited(table)))
changed <- function(line, ...) {
  clean[line, names(list(...))] <- list(...)
  clean
}

test_that("each kind of line has its standard deviation", {
  res <- analyse(clean)
  labels <- c(
    "P(A = NA)",
    "P(B = 02 | A = EU)",
    "P(Y = True | A = NA, B = 3.50)",
    "P(Y | A = EU, B = 1)"
  )
  expect_equal(
    res$sd[match(labels, res$parameter)],
    sqrt(c(0.05^2, 0.25^2 / 12, 10 / (6.5^2 * 7.5), 0.16 / 31))
  )
})

test_that("a table means the same after a spreadsheet", {
  file <- withr::local_tempfile()
  utils::write.csv(clean, file, row.names = FALSE, na = "")
  expect_equal(analyse(utils::read.csv(file, stringsAsFactors = TRUE)), analyse(clean))
  utils::write.csv2(clean, file, row.names = FALSE, na = "", quote = FALSE)
  text <- readLines(file)
  text <- c(paste0("\ufeff", toupper(text[[1]])), text[2:3], ";;;;;;;;", "", text[4:5])
  writeLines(sub("0,25", "25 %", text), file, useBytes = TRUE)
  for (locale in c(Sys.getlocale("LC_CTYPE"), "C")) {
    withr::local_locale(LC_CTYPE = locale)
    expect_equal(analyse(utils::read.csv2(file)), analyse(clean))
    expect_equal(analyse(utils::read.csv(file, sep = ";", check.names = FALSE)), analyse(clean))
  }
  expect_input_error(elicited(utils::read.csv(text = text[[1]])), "read.csv2()")
  expect_equal(analyse(transform(clean[2, ], level = 2)), analyse(clean[2, ]))
  expect_equal(
    analyse(transform(clean[3, ], level = TRUE, parents = "b=3.50,a=NA")),
    analyse(clean[3, ])
  )
})

test_that("lines of bn_sensitivity() are valid", {
  lines <- bn_sensitivity(fit, c(Y = TRUE))
  lines$ess <- 20
  expect_equal(analyse(lines), as.data.frame(bn_sobol(fit, c(Y = TRUE), NULL, dirichlet_rows(20))))
  lines <- transform(lines[!duplicated(lines[c("node", "row")]), ], ess = NULL, sd = sqrt(0.02))
  expect_equal(analyse(lines), as.data.frame(bn_sobol(fit, c(Y = TRUE))))
})

test_that("a line that cannot affect the query is listed as skipped", {
  res <- bn_sobol(fit, c(B = 1), uncertainty = elicited(clean))
  expect_setequal(
    summary(res)$skipped$parameter,
    c("P(Y = True | A = NA, B = 3.50)", "P(Y | A = EU, B = 1)")
  )
})

test_that("a faulty line is named, with the way out", {
  expect_input_error(
    analyse(rbind(clean, changed(1, level = "EU")[1, ])),
    "Line 5 of `table` and line 1"
  )
  expect_input_error(
    analyse(rbind(clean, changed(4, ess = 5)[4, ])),
    "give the whole row one `ess`"
  )
  expect_input_error(
    analyse(rbind(NA, changed(1, sd = 0.5))),
    "Line 2 of `table` has an `sd` of 0.5"
  )
  expect_input_error(analyse(changed(1, sd = 0.5)), "just under 0.4899")
  expect_input_error(
    analyse(changed(2, lower = 0.6)),
    "Line 2 of `table` has `lower` 0.6 and `upper` 0.5"
  )
  expect_input_error(analyse(changed(2, upper = 50)), "between 0 and 1")
  expect_input_error(analyse(changed(2, upper = NA)), "needs both")
  expect_input_error(analyse(changed(1, sd = NA)), "states no uncertainty")
  expect_input_error(analyse(changed(1, ess = 3)), "more than one way")
  expect_input_error(analyse(changed(3, shape1 = 0)), "must be positive")
  expect_input_error(analyse(changed(4, ess = "many")), "Line 4 of `table` has \"many\"")
  expect_input_error(analyse(changed(4, ess = "1,000")), "decimals or thousands")
  expect_input_error(analyse(changed(2, node = "C")), "Line 2 of `table` names the node \"C\"")
  expect_input_error(analyse(changed(2, level = "7")), "Line 2 of `table` has \"7\"")
  expect_input_error(analyse(changed(2, level = "")), "names no level")
  expect_input_error(analyse(changed(2, parents = "")), "needs `row` or `parents`")
  expect_input_error(analyse(changed(2, parents = "A = US")), "fit no single row")
  expect_input_error(analyse(cbind(clean, row = 1)), "disagree")
  expect_input_error(analyse(cbind(clean, row = 1.5)), "has `row` 1.5")
  expect_input_error(analyse(cbind(clean, SD = 1)), "two columns")
  expect_input_error(analyse(clean[0, ]), "no lines")
  expect_input_error(elicited("table.csv"), "read.csv()")
})
