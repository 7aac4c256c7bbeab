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
    analyse(rbind(clean, changed(1, sd = 0.1)[1, ])),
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
  expect_input_error(elicited("table.csv"), "There is no file")
})

coin <- make_fit(list(A = yn), list(NULL), list(c(0.5, 0.5)))
line_of <- function(...) data.frame(node = "A", level = "yes", ..., check.names = FALSE)
stated <- function(table, fit = coin) bn_sobol(fit, c(A = "yes"), uncertainty = elicited(table))
mean_of <- function(...) summary(stated(line_of(...)))$mean

test_that("a best guess and a mean are used, under any of their names", {
  expect_equal(mean_of(lower = 0.05, best = 0.1, upper = 0.6), 0.175)
  expect_equal(mean_of(Min = 0.05, mode = 0.1, MAX = 0.6), 0.175)
  expect_equal(mean_of(`lower bound` = 0.05, `Most likely` = 0.1, high = 0.6), 0.175)
  expect_equal(mean_of(`low (%)` = 5, best.guess = "10 %", `Upper, in percent` = 60), 0.175)
  expect_equal(mean_of(mean = 0.2, sd = 0.05), 0.2)
  expect_equal(stated(line_of(mean = 0.2, `Std. dev.` = 0.05))$sd, 0.05)
})

test_that("a confidence makes the range a central interval, however it is written", {
  ends <- stats::qbeta(c(0.1, 0.5, 0.9), 6, 9)
  for (confidence in list(0.8, 80, "80 %", "0,8")) {
    expect_equal(mean_of(lower = ends[[1]], upper = ends[[3]], confidence = confidence), 0.4)
  }
  expect_equal(mean_of(lower = ends[[1]], median = ends[[2]], upper = ends[[3]], conf = 80), 0.4)
  expect_equal(mean_of(lower = 0.05, best = 0.1, upper = 0.6, confidence = 100), 0.175)
})

test_that("an error factor covers the whole row", {
  expect_equal(
    numbers(stated(data.frame(node = "A", `error factor` = 3))),
    numbers(bn_sobol(coin, c(A = "yes"), uncertainty = error_factor(3)))
  )
})

test_that("lines that mirror each other count once", {
  lines <- bn_sensitivity(medical_test, c(Y3 = "yes"))
  lines <- transform(lines, lower = value - 0.04, best = value, upper = value + 0.04)
  run <- function(lines) bn_sobol(medical_test, c(Y3 = "yes"), uncertainty = elicited(lines))
  expect_equal(numbers(run(lines)), numbers(run(lines[!duplicated(lines[c("node", "row")]), ])))
  both <- data.frame(node = "A", level = yn, shape1 = 2:3, shape2 = 3:2)
  expect_equal(summary(stated(both))$mean, 0.4)
  both[c("shape1", "shape2")] <- list(c(9, 10), c(11, 10))
  expect_equal(summary(stated(both))$mean, 0.45 / 0.95)
})

test_that("what is doubtful is used, with a caveat", {
  rare <- set_entries(coin, "A", 1:2, c(0.1, 0.9))
  res <- expect_caveat(
    stated(line_of(lower = 0.8, upper = 0.95), rare),
    "elicited",
    "Line 1 .* where P[(]A = yes[)] is 0.1.*wrong one"
  )
  expect_equal(summary(res)$mean, 0.875)
  expect_silent(stated(line_of(lower = 0.12, upper = 0.2, comment = "sure", id = 3), rare))
  for (header in c("bset", "expert estimate", "p50")) {
    table <- stats::setNames(line_of(0.2, 0.5, 0.7), c("node", "level", "lower", header, "upper"))
    expect_caveat(stated(table), "elicited", paste0(header, "\", which were not used"))
  }
  expect_caveat(
    stated(line_of(lower = 0.3, best = 0.301, upper = 0.8, confidence = 0.9)),
    "elicited",
    "fits no Beta"
  )
})

test_that("a blank line is left to the next statement, or gets a caveat", {
  blank <- rbind(changed(1, sd = NA), data.frame(node = "Filled in by us", clean[NA_integer_, -1]))
  run <- function(...) bn_sobol(fit, c(Y = TRUE), uncertainty = c(elicited(blank), ...))
  res <- expect_silent(run(dirichlet_rows(c(A = 23))))
  expect_equal(res$sd[res$node == "A"], 0.1)
  res <- expect_caveat(run(), "elicited", "Line 1 of `table` is blank")
  expect_equal(nrow(res), 3)
  expect_error(
    stated(line_of(sd = NA, confidence = 0.9)),
    "all blank",
    class = "bngsa_error_no_variance"
  )
})

test_that("a faulty line of the newer columns is named", {
  fails <- function(text, ...) expect_input_error(stated(line_of(...)), text)
  fails("needs both `lower` and `upper`", best = 0.3)
  fails("needs an `sd`", mean = 0.3)
  fails("just under 0.3", mean = 0.1, sd = 0.3)
  fails("more than one way", lower = 0.1, upper = 0.3, mean = 0.2)
  fails("more than one way", sd = 0.1, confidence = 0.9)
  fails("lie between `lower` and `upper`", lower = 0.1, best = 0.4, upper = 0.3)
  fails("Write it as 0.8", lower = 0.1, upper = 0.3, confidence = 4)
  fails("equals a bound", lower = 0.1, best = 0.1, upper = 0.3, confidence = 0.9)
  fails("No value lies beyond", lower = 0, upper = 0.3, confidence = 0.9)
  fails("has a median", lower = 0.1, median = 0.2, upper = 0.3)
  fails("between 1 and a million", error_factor = 0.5)
  fails("two columns for `best`", lower = 0.1, best = 0.2, mode = 0.2, upper = 0.3)
  fails("a percentage or a probability", `lower %` = 0.1, `upper %` = 0.3)
})
