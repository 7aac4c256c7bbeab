needs_engine()

fit <- small_fit()
three <- make_fit(list(A = c("a", "b", "c")), list(NULL), list(c(0.2, 0.3, 0.5)))
on_a <- function(level, ...) data.frame(node = "A", level = level, ...)
run <- function(..., target = c(A = "a"), network = three) bn_sobol(network, target, NULL, c(...))
moments <- function(res) unlist(summary(res)[c("mean", "variance")], use.names = FALSE)

ann <- on_a("a", mean = 0.2, sd = 0.05)
bob <- on_a("a", lower = 0.2, upper = 0.4)
both <- on_a("a", expert = c("Ann", "Bob"), mean = c(0.2, NA), sd = c(0.05, NA))
both[2, c("lower", "upper")] <- c(0.2, 0.4)
pooled <- function(w) {
  c(w * 0.2 + (1 - w) * 0.3, w * 0.05^2 + (1 - w) * 0.04 / 12 + w * (1 - w) * 0.01)
}

test_that("a column and a list give the mixture, by weights in any order", {
  for (table in list(both, list(Ann = ann, Bob = bob))) {
    expect_equal(moments(expect_silent(run(elicited(table)))), pooled(0.5), tolerance = 1e-9)
    stated <- elicited(table, c(Bob = 1, Ann = 3))
    expect_equal(stated$weights, c(Ann = 0.75, Bob = 0.25))
    expect_equal(stated$table$expert, c("Ann", "Bob"))
    res <- run(stated)
    expect_equal(moments(res), pooled(0.75), tolerance = 1e-9)
    expect_equal(res$parameter, "P(A = a)")
    expected <- data.frame(
      expert = c("Ann", "Bob"),
      mean = c(0.2, 0.3),
      mean_se = 0,
      weight = c(3, 1) / 4
    )
    expect_equal(summary(res)$experts, expected)
    expect_output(print(summary(res)), "each expert alone: \"Ann\" 0.2; \"Bob\" 0.3")
  }
  expect_null(summary(run(elicited(ann)))$experts)
  expect_equal(moments(run(elicited(cbind(ann, expert = "")))), pooled(1))
})

test_that("files and worksheets name their experts", {
  needs_spreadsheets()
  files <- c(Ann = withr::local_tempfile(), Bob = withr::local_tempfile())
  Map(utils::write.csv, list(ann, bob), files)
  expect_equal(moments(run(elicited(files))), pooled(0.5))
  expect_equal(moments(run(elicited(list(Ann = files[["Ann"]], Bob = bob)))), pooled(0.5))

  file <- withr::local_tempfile(fileext = ".xlsx")
  tabs <- list(
    Notes = data.frame(x = 1),
    Ann = ann,
    Bob = bob,
    Cy = on_a("a", sd = NA),
    Old = on_a("a", sd = 0.5)
  )
  book <- openxlsx::buildWorkbook(tabs)
  openxlsx::sheetVisibility(book)[5] <- "hidden"
  openxlsx::saveWorkbook(book, file)
  res <- run(elicited(file, c(Ann = 3, Bob = 1)))
  expect_equal(moments(res), pooled(0.75))
  expect_equal(summary(res)$experts$expert, c("Ann", "Bob"))
  expect_equal(moments(run(elicited(file, sheet = "Bob"))), pooled(0))
  expect_equal(moments(run(elicited(file, sheet = 3:2))), pooled(0.5))
  expect_input_error(
    run(elicited(file, sheet = c("Ann", "Old"))),
    "(worksheet \"Old\") has an `sd`"
  )
  expect_input_error(elicited(file, sheet = "Dan"), "\"Dan\", which is no worksheet")
  expect_input_error(elicited(file, sheet = 9), "Its worksheets are \"Notes\", \"Ann\"")
  expect_input_error(elicited(file, sheet = c(2, 2)), "names \"Ann\" twice")
  expect_input_error(elicited(file, sheet = "Notes"), "(worksheet \"Notes\") needs a column")
  expect_input_error(elicited(file, sheet = TRUE), "names or the numbers")
  expect_input_error(elicited(files[[1]], sheet = 1), "is no workbook")
  expect_input_error(elicited(list(Eve = file)), "expert \"Eve\" has answers on the worksheets")
})

test_that("faulty names and weights are named", {
  fails <- function(text, ...) expect_input_error(elicited(...), text)
  fails("Item 2 of `table` has no name", list(Ann = ann, bob))
  fails("an empty list", list())
  fails("expert \"ann\" twice, in items 1 and 2", list(Ann = ann, ann = bob))
  fails("expert \"Bob\" must be a data frame", list(Ann = ann, Bob = 3))
  fails("expert \"Bob\" cannot be read. There is no file", list(Ann = ann, Bob = "none.csv"))
  fails("(expert \"Bob\") needs a column", list(Ann = ann, Bob = data.frame(x = 1)))
  fails("expert \"Eve\" has a column `expert`", list(Eve = both))
  fails(
    "Line 2 of `table` has an answer, but its `expert` is blank",
    transform(both, expert = c("Ann", " "))
  )
  fails(
    "Line 2 of `table` (expert \"ANN\") names an expert who",
    transform(both, expert = c("Ann", "ANN"))
  )
  fails("names none", ann, c(Ann = 1))
  fails("numbers without names", both, 1:2)
  fails("each named by its expert", both, c(Ann = "1", Bob = "2"))
  fails("names \"Cy\", but", both, c(Ann = 1, Bob = 1, Cy = 1))
  fails("\"Ann\" twice", both, c(Ann = 1, Bob = 1, Ann = 1))
  fails("no weight for \"Bob\"", both, c(Ann = 1))
  for (bad in c(-1, NA, Inf)) {
    fails("The weight of \"Bob\"", both, c(Bob = bad, Ann = 1))
  }
  fails("0 for every expert", both, c(Ann = 0, Bob = 0))
})

test_that("a fault in a line names its expert, wherever it is found", {
  fails <- function(text, table) {
    expect_input_error(run(elicited(list(Ann = ann, Bob = table))), paste("(expert \"Bob\")", text))
  }
  fails("has \"wide\" for `sd`", on_a("a", sd = "wide"))
  fails("has \"d\" for the node", on_a("d", sd = 0.1))
  fails("has an `sd` of 0.6", on_a("a", sd = 0.6))
  fails("and line 1 both make the row", on_a("a", sd = 1:2 / 10))
  fails("have means that add up to 1.2", on_a(c("a", "c"), mean = 0.6, sd = 0.1))
  expect_input_error(elicited(transform(both, upper = 3)), "Line 2 of `table` (expert \"Bob\") has")
  far <- list(Ann = on_a("a", lower = 0.8, upper = 0.9), Bob = on_a("a", lower = 0.85, upper = 0.9))
  expect_caveat(
    run(elicited(far)),
    "elicited",
    "\"Ann\"[)] and line 1 .*\"Bob\"[)] state a range far"
  )
})

roots <- binary_fit(list(NULL, NULL, NULL), list(0.5, 0.5, 0.5))
all_yes <- c(X1 = "yes", X2 = "yes", X3 = "yes")
on_roots <- function(mean, sd = 0.02) {
  data.frame(
    node = names(all_yes),
    level = "yes",
    mean = mean,
    sd = replace(rep(sd, 3), is.na(mean), NA)
  )
}
run_roots <- function(...) run(..., network = roots, target = all_yes)

test_that("weights are rescaled among those who answered, and the others' rows go on", {
  panel <- list(Ann = on_roots(c(0.48, 0.45, NA)), Bob = on_roots(c(0.52, NA, NA)))
  res <- expect_silent(run_roots(elicited(panel, c(Ann = 1, Bob = 3)), dirichlet_rows(24)))
  expect_equal(res$sd[order(res$node)], c(sqrt(0.02^2 + 3 / 16 * 0.04^2), 0.02, 0.1))
  expect_equal(summary(res)$experts$mean, c(0.48 * 0.45 * 0.5, 0.52 * 0.25))
  expect_caveat(
    run_roots(elicited(panel)),
    "elicited",
    "^Line 3 .*Ann.* and line 3 .*Bob.* are blank"
  )
  only_bob <- elicited(panel, c(Ann = 0, Bob = 1))
  res <- expect_caveat(run_roots(only_bob), "elicited", "weight 0")
  expect_equal(summary(res)$mean, 0.52 * 0.25)
})

test_that("experts who differ on every row get a caveat, in an analysis and in a decision", {
  panel <- elicited(list(Ann = on_roots(0.42), Bob = on_roots(0.58)))
  expect_caveat(run_roots(panel), "elicited", "\"Ann\" give about 0.07409 .* \"Bob\" about 0.1951")
  options <- list(all = bn_query(all_yes), none = bn_query(c(X1 = "no", X2 = "no", X3 = "no")))
  expect_caveat(bn_decide(roots, options, uncertainty = panel), "elicited", "experts differ")
  expect_silent(run_roots(elicited(list(Ann = on_roots(0.48, 0.05), Bob = on_roots(0.52, 0.05)))))
})

test_that("two statements do not pool, and the caveat says what does", {
  res <- expect_caveat(run(elicited(ann), elicited(bob)), "order", "To pool experts")
  expect_equal(moments(res), pooled(1))
  panel <- elicited(both)
  res <- expect_caveat(
    run(panel, panel),
    "order",
    "\"Ann\"[)] and line 2 .*\"Bob\"[)], in statement 2"
  )
  expect_equal(summary(res)$experts$expert[c(1, 4)], c("Ann (table 1)", "Bob (table 2)"))
})

test_that("a whole node, a set, a prior and a saved result have each expert's mean", {
  res <- run(elicited(both), target = "A")
  means <- c(0.2, 0.3, 0.5, 0.3, 0.7 * 3 / 8, 0.7 * 5 / 8)
  expect_equal(summary(res)$experts$mean, means)
  expect_equal(summary(res)$experts$level, rep(c("a", "b", "c"), 2))
  expect_equal(summary(unserialize(serialize(res, NULL))), summary(res))
  set <- run(elicited(both), target = list(a = c(A = "a"), c = c(A = "c")))
  expect_equal(attr(summary(set), "experts")$mean, means[c(1, 4, 3, 6)])

  betas <- on_a("a", expert = c("Ann", "Bob"), shape1 = 2:3, shape2 = 8:7)
  cases <- data.frame(A = rep(c("a", "b", "c"), c(3, 3, 4)))
  res <- run(data_posterior(cases, prior = elicited(betas)))
  expect_equal(summary(res)$experts$mean, c(5, 6) / 20)
})

test_that("the rest of a row follows the next statement, which is then not hidden", {
  same <- elicited(on_a("a", shape1 = 4, shape2 = 16))
  res <- expect_silent(run(same, dirichlet_rows(c(A = 20)), target = c(A = "c")))
  expect_equal(moments(res), c(0.5, 0.25 / 21), tolerance = 1e-9)
  expect_equal(unlist(res[c("parameter", "level")], use.names = FALSE), c("P(A)", "a"))
  expect_equal(res$sd, sqrt(0.16 / 21))
  cases <- data.frame(A = rep(c("a", "b", "c"), c(20, 30, 50)))
  res <- expect_silent(run(same, data_posterior(cases, iss = 3), target = c(A = "c")))
  expect_equal(summary(res)$mean, 0.8 * 51 / 82)
  expect_caveat(run(same, error_factor(c(A = 2)), dirichlet_rows(9)), "order", "Statement 3")
  expect_caveat(run(same, beta_entries()), "order", "Statement 2")
  two_levels <- elicited(on_a(c("a", "b"), sd = 0.05))
  expect_caveat(run(two_levels, error_factor(2)), "order", "Statement 2")
  expect_input_error(
    bn_sobol(three, c(A = "c"), NULL, c(same, error_factor(2)), method = "tt"),
    "stay in proportion"
  )
})

test_that("several levels give a Dirichlet, and a caveat names what it cannot meet", {
  levels <- function(mean, sd) elicited(on_a(c("a", "b", "c"), mean = mean, sd = sd))
  m <- c(0.22, 0.3, 0.53) / 1.05
  res <- expect_silent(run(levels(c(0.22, 0.3, 0.53), 0.05)))
  expect_equal(
    moments(res),
    m[[1]] * c(1, (1 - m[[1]]) * 3 * 0.05^2 / sum(m * (1 - m))),
    tolerance = 1e-9
  )
  expect_caveat(run(levels(c(0.3, 0.4, 0.6), 0.05)), "elicited", "Lines 1, 2, 3 .* add up to 1.3")
  expect_caveat(
    run(levels(c(0.2, 0.3, 0.5), c(0.06, 0.01, 0.06))),
    "elicited",
    "Line 2 .* badly. P[(]A = b[)] is stated with the mean 0.3 and the sd 0.01"
  )
  expect_input_error(run(levels(0.5, 0.49)), "too wide")
  mixed <- on_a(c("a", "b"), sd = c(0.05, NA), ess = c(NA, 20))
  expect_input_error(run(elicited(mixed)), "both make the row")
})

test_that("a form with every level comes back as the row that it repeats", {
  before <- bn_sobol(fit, yes, uncertainty = dirichlet_rows(40))
  form <- bn_sheet(before, all_levels = TRUE)
  form$lower <- stats::qbeta(0.05, 40 * form$value, 40 * (1 - form$value))
  form$upper <- stats::qbeta(0.95, 40 * form$value, 40 * (1 - form$value))
  form$confidence <- 0.9
  after <- expect_silent(bn_sobol(fit, yes, uncertainty = elicited(form)))
  expect_equal(moments(after), moments(before))
})

test_that("the queries of a set share the pool's draws, but not an expert's", {
  panel <- list(Ann = on_roots(c(0.3, NA, NA)), Bob = on_roots(c(0.7, NA, NA)))
  stated <- c(elicited(panel), error_factor(1.1))
  queries <- lapply(rlang::set_names(1:8, letters[1:8]), function(k) {
    log(k * bn_query(c(X1 = "yes")))
  })
  experts <- attr(
    summary(despite("elicited", run(stated, network = roots, target = queries))),
    "experts"
  )
  # The mean of a Beta's logarithm is psi(a) - psi(a + b).
  weight <- 0.21 / 0.02^2 - 1
  expected <- rep(log(1:8), each = 2) + digamma(c(0.3, 0.7) * weight) - digamma(weight)
  expect_every(abs(experts$mean - expected) < 5 * experts$mean_se)
})

test_that("an infinite `ess` or a factor of 1 makes a row certain", {
  for (certain in list(list(ess = Inf), list(ess = "Inf"), list(error_factor = 1))) {
    res <- expect_silent(run_roots(
      elicited(data.frame(node = c("X1", "X1"), certain)),
      error_factor(2)
    ))
    expect_setequal(res$node, c("X2", "X3"))
  }
  expect_input_error(
    run_roots(elicited(data.frame(node = "X1", ess = c(Inf, 5)))),
    "both make the row"
  )
  expect_input_error(elicited(on_a("a", shape1 = Inf, shape2 = 1)), "not a finite number")
})

test_that("every verb takes pools, rests and several levels", {
  lines <- bn_sensitivity(fit, yes)
  lines <- transform(as.data.frame(lines[lines$node == "B", ]), sd = 0.08)
  panel <- list(
    Ann = lines[!duplicated(lines$row), ],
    Bob = lines,
    Cy = data.frame(node = "B", row = 1, ess = 30)
  )
  stated <- c(elicited(panel), error_factor(2))
  withr::local_seed(1)
  res <- expect_silent(bn_sobol(fit, yes, uncertainty = stated, shapley = TRUE))
  expect_moments_of_draws(res)
  expect_equal(sum(res$shapley), 1)
  expect_gte(sum(bn_groups(res)$total), 1)
  expect_equal(nrow(bn_interactions(res, 3)), 3)
  expect_lt(summary(bn_plan(res, 100))$expected_sd, summary(res)$sd)
  expect_moments_of_draws(bn_sobol(fit, c(A = small_levels$A[[1]]), yes, stated))
  findings <- bn_findings(fit, "Y", NULL, stated)
  expect_every(findings$upper > findings$lower)
  skip_if_not(rmarkdown::pandoc_available())
  file <- withr::local_tempfile(fileext = ".html")
  bn_report(res, file)
  expect_match(paste(readLines(file), collapse = " "), "Mean under each expert alone")
})

test_that("experts meet through a tie, and answer on the effects of a gate", {
  chain <- binary_fit(list(NULL, 1, 2), list(0.4, c(0.2, 0.7), c(0.2, 0.7)))
  panel <- data.frame(expert = c("Ann", "Bob"), node = c("X2", "X3"), row = 1, level = "yes")
  panel[c("mean", "sd")] <- list(c(0.18, 0.22), 0.02)
  tied <- bn_tie(chain, tables = c("X2", "X3"))
  res <- expect_silent(run(elicited(panel), network = tied, target = c(X3 = "yes")))
  expect_equal(res$sd, sqrt(2) * 0.02)

  leak <- c(0.9, 0.07, 0.03)
  cdf <- cbind(cumsum(leak), cumsum(leak) * c(0.3, 0.7, 1))
  levels <- list(C = c("off", "on"), E = c("none", "mild", "severe"))
  graded <- make_fit(levels, list(NULL, 1), list(c(0.5, 0.5), c(diff(rbind(0, cdf)))))
  gate <- bn_noisy(graded, "E")
  effects <- elicited(data.frame(
    node = "E",
    row = 1:2,
    level = "none",
    shape1 = c(18, 6),
    shape2 = c(2, 14)
  ))
  run_gate <- function(...) run(..., network = gate, target = c(E = "severe"))
  expect_equal(
    moments(run_gate(effects, dirichlet_rows(20))),
    moments(run_gate(dirichlet_rows(20)))
  )
  counts <- transform(expand.grid(levels[2:1]), n = 500 * c(diff(rbind(0, cdf))))
  with_data <- run_gate(effects, data_posterior(counts, weights = "n"))
  expect_setequal(with_data$node, c("C", "E"))
})
