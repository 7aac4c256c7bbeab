needs_engine()

chain_fit <- function(slices) {
  levels <- stats::setNames(rep(list(yn), slices + 1), paste0("X", 0:slices))
  move <- list(c(0.98, 0.02, 0.05, 0.95))
  make_fit(levels, c(list(NULL), as.list(seq_len(slices))), c(list(0:1), rep(move, slices)))
}

noisy_or <- function(effects, leak, digits = 15) {
  absent <- Reduce(outer, lapply(effects, function(p) c(1 - p, 1)), 1 - leak)
  count <- length(effects)
  levels <- stats::setNames(rep(list(yn), count + 1), c(paste0("C", seq_len(count)), "Y"))
  tables <- c(rep(list(c(0.5, 0.5)), count), list(round(rbind(c(1 - absent), c(absent)), digits)))
  make_fit(levels, c(rep(list(NULL), count), list(seq_len(count))), tables)
}

sd_of <- function(res) sqrt(summary(res)$variance)
chain <- chain_fit(12)
tied <- bn_tie(chain, paste0("X", 1:12))
last <- c(X12 = "yes")
effects <- seq(0.8, 0.3, -0.1)
plain_gate <- noisy_or(effects, 0.05)
gate <- bn_noisy(plain_gate, "Y")
two_step <- function(stay, start) start * (1 - (stay - start)^12) / (1 - stay + start)

test_that("a tied chain has two inputs, and three times the spread", {
  withr::local_seed(1)
  untied <- bn_sobol(chain, last, NULL, dirichlet_rows(50))
  expect_equal(round(sd_of(untied), 3), 0.057)
  expect_match(summary(untied)$hint, "\"X1\", \"X2\", .* equal tables")
  res <- expect_silent(bn_sobol(tied, last, NULL, dirichlet_rows(50), shapley = TRUE))
  expect_equal(
    res$parameter,
    c("P(X1 | X0 = no) [shared by 12]", "P(X1 | X0 = yes) [shared by 12]")
  )
  plain <- two_step(stats::rbeta(4e5, 49, 1), stats::rbeta(4e5, 2.5, 47.5))
  expect_equal(c(sd_of(res), sd(bn_draws(res, 8000))), rep(sd(plain), 2), tolerance = 0.02)
  expect_equal(sd(plain), 0.176, tolerance = 0.005)
  expect_output(print(res), "tied tables make the query a polynomial")
  expect_identical(summary(res)$hint, character())
  expect_equal(
    as.list(bn_groups(res)[c("group", "total")]),
    list(group = "X1 [shared by 12]", total = 1)
  )
  expect_relative(bn_interactions(res)$second_order, 1 - sum(res$first_order), tolerance = 0.3)
  expect_equal(plot(res, "network")$data$total[-1], rep(1, 12))
  expect_input_error(bn_sobol(tied, last, NULL, error_factor(), "exact"), "these ties")
})

test_that("one-way analyses move all copies", {
  lines <- bn_sensitivity(tied, last)
  line <- lines[lines$node == "X1" & lines$row == 2 & lines$level == "yes", ]
  expect_equal(nrow(lines), 6)
  expect_equal(line$derivative, (two_step(0.98, 0.05 + 1e-6) - two_step(0.98, 0.05 - 1e-6)) / 2e-6)
  expect_equal(c(line$at_zero, line$at_one), two_step(0.98, 0:1))
  curve <- bn_curve(tied, last, "X7", "yes", c(X6 = "no"))
  expect_equal(curve$probability, two_step(0.98, curve$new_value))
  expect_output(print(curve), "P(X1 = yes | X0 = no) [shared by 12]", fixed = TRUE)
  new <- subset(bn_tune(tied, last, 0.3), level == "yes" & node == "X1")
  new <- new$new_value[order(new$row)]
  expect_equal(c(two_step(new[[1]], 0.05), two_step(0.98, new[[2]])), c(0.3, 0.3))
  range <- subset(bn_admissible(tied, "X12"), level == "yes" & node == "X1" & row == 2)
  expect_equal(two_step(0.98, range$upper), 0.5)
})

test_that("a noisy-OR has a leak and its causes' effects as inputs", {
  uncertainty <- dirichlet_rows(c(Y = 20))
  plain <- bn_sobol(plain_gate, yes, NULL, uncertainty)
  expect_equal(c(nrow(plain), round(sd_of(plain), 3)), c(64, 0.008))
  expect_match(summary(plain)$hint, "noisy gate fits \"Y\"")
  res <- bn_sobol(gate, yes, NULL, uncertainty)
  spared <- c(0.95, 1 - effects / 2)
  variances <- c(0.05 * 0.95, effects * (1 - effects) / 4) / 21
  expect_equal(summary(res)$variance, prod(spared^2 + variances) - prod(spared)^2)
  expect_equal(c(nrow(res), round(sd_of(res), 3)), c(7, 0.024))
  expect_equal(summary(res)$method, "exact")
  res <- res[order(-res$row), ]
  expect_equal(res$row, 64 - c(0, 2^(0:5)))
  expect_equal(res$value, c(0.05, effects))
  expect_equal(res$parameter[1:2], c("P(Y | no cause)", "P(Y | C1 = yes alone)"))
  expect_equal(bn_groups(res)$first_order, 1)
  expect_equal(
    bn_probability(gate, c(C1 = "yes"), yes),
    bn_probability(plain_gate, c(C1 = "yes"), yes)
  )
  rounded <- bn_noisy(noisy_or(effects + 0.0123, 0.0123, 3), "Y")
  expect_equal(
    sort(bn_sobol(rounded, yes, NULL, uncertainty)$value),
    0.0123 + c(0, rev(effects)),
    tolerance = 0.003
  )
})

test_that("a gate's effect moves every row that holds its cause", {
  only_first <- stats::setNames(c("yes", rep("no", 5)), paste0("C", 1:6))
  curve <- bn_curve(gate, yes, "Y", "yes", only_first)
  expect_equal(curve$probability, 1 - 0.95 * (1 - curve$new_value / 2) * prod(1 - effects[-1] / 2))
  expect_input_error(bn_curve(gate, yes, "Y", "yes", 1), "follows from a gate")
})

test_that("rows that are tied within a table are exact, and pool their counts", {
  fit <- bn_tie(medical_test, rows = "Y3")
  res <- bn_sobol(fit, c(Y3 = "yes"), NULL, dirichlet_rows(c(Y3 = 9)))
  expect_equal(summary(res)$variance, sum(c(0.42, 0.46, 0.12)^2 * c(0.21, 0.24, 0.0475)) / 10)
  expect_equal(res$parameter[[1]], "P(Y3 | Y1 = yes, Y2 = no) [shared by 2]")
  expect_input_error(bn_sobol(fit, c(Y3 = "yes"), method = "tt"), "no tied rows")
  expect_match(summary(bn_sobol(medical_test, c(Y3 = "yes")))$hint, "Rows repeat in \"Y3\"")
  cases <- expand.grid(Y3 = c("no", "yes"), Y1 = c("no", "yes"), Y2 = c("no", "yes"))
  counts <- c(29, 13, 17, 11, 11, 7, 1, 11)
  res <- bn_sobol(fit, c(Y3 = "yes"), NULL, dirichlet_posterior(cases, 8, counts))
  expect_equal(res$sd[res$node == "Y3" & res$row == 2], sqrt(29 * 19 / 48^2 / 49))
})

test_that("every uncertainty applies to tied tables, through any copy", {
  short <- bn_tie(chain_fit(3), TRUE) |> suppressMessages()
  run <- function(x) withr::with_seed(1, despite("rare", bn_sobol(short, c(X3 = "yes"), NULL, x)))
  expect_equal(numbers(run(error_factor(c(X2 = 3)))), numbers(run(error_factor(3))))
  expect_input_error(run(dirichlet_rows(c(X1 = 5, X3 = 6))), "different uncertainties")
  expect_equal(run(beta_entries(0.01))$sd, c(0.1, 0.1))
  lines <- data.frame(node = c("X2", "X3"), level = "yes", row = 2, sd = 0.01)
  expect_equal(despite("order", run(elicited(lines)))$sd, 0.01)
  expect_input_error(run(elicited(transform(lines, sd = 1:2 / 100))), "tied count as one")
  cases <- data.frame(X0 = "no", X1 = "no", X2 = "no", X3 = rep(c("no", "yes"), c(17, 3)))
  res <- despite(c("misfit", "data"), run(dirichlet_posterior(cases, 4, nodes = paste0("X", 1:3))))
  expect_equal(res$sd[res$row == 2], sqrt(4 * 58 / 62^2 / 63))
})

test_that("the sheet asks for each number once, and its answers come back", {
  sheet <- bn_sheet(bn_sensitivity(tied, last))
  expect_equal(nrow(sheet), 2)
  expect_match(sheet$question, "in 12 places")
  sheet <- bn_sheet(bn_sobol(gate, yes, NULL, error_factor(c(Y = 2))))
  expect_match(sheet$question[sheet$row == 63], "When C1 is \"yes\" and nothing else can affect Y,")
  sheet[c("lower", "upper")] <- list(sheet$value - 0.03, sheet$value + 0.03)
  res <- expect_silent(bn_sobol(gate, yes, NULL, elicited(sheet)))
  expect_equal(c(summary(res)$mean, res$sd), c(bn_probability(gate, yes), rep(0.06 / sqrt(12), 7)))
  implied <- elicited(data.frame(node = "Y", row = 1, ess = 5))
  expect_input_error(bn_sobol(gate, yes, NULL, implied), "Line 1 of `table` names a row")
})

test_that("data cannot give a gate's effects, but can give the rest", {
  cases <- expand.grid(lapply(unclass(gate), function(node) yn))
  expect_input_error(bn_sobol(gate, yes, NULL, dirichlet_posterior(cases)), "Data cannot give")
  mixed <- c(dirichlet_posterior(cases, nodes = paste0("C", 1:6)), error_factor(2))
  expect_equal(nrow(bn_sobol(gate, yes, NULL, mixed)), 13)
})

test_that("gates may be tied to one another, and causes may share an effect", {
  table <- unclass(noisy_or(c(0.6, 0.6), 0.1))$Y$prob
  levels <- stats::setNames(rep(list(yn), 4), c("A", "B", "Y1", "Y2"))
  fit <- make_fit(
    levels,
    list(NULL, NULL, 1:2, c(3, 2)),
    list(0:1 * 0.4 + 0.3, c(0.2, 0.8), table, table)
  )
  fit <- bn_tie(bn_noisy(fit, "Y2"), c("Y1", "Y2"), rows = "Y1")
  lines <- subset(bn_sensitivity(fit, c(Y2 = "yes")), node == "Y1" & level == "yes")
  expect_setequal(
    lines$parameter,
    c("P(Y1 = yes | no cause) [shared by 2]", "P(Y1 = yes | B = yes alone) [shared by 4]")
  )
  expect_equal(lines$at_one, c(1, 1 - 0.81 * 0.7 * 0.8)[match(lines$row, c(4, 2))])
})

test_that("TRUE says what it tied, and FALSE unties", {
  expect_message(all <- bn_tie(chain, TRUE, TRUE), "\"X1\", .* and 8 more.*No table has two equal")
  expect_identical(all, tied)
  expect_identical(bn_tie(bn_tie(chain, paste0("X", 1:6)), paste0("X", 6:12)), tied)
  expect_identical(bn_tie(tied, FALSE), chain)
  expect_identical(bn_noisy(gate, FALSE), plain_gate)
  expect_message(bn_tie(medical_test, rows = TRUE), "\"Y3\" (4 rows, 3 inputs)", fixed = TRUE)
})

test_that("a claim that the tables do not bear out names the worst misfit, also after an edit", {
  edited <- set_entries(set_entries(tied, "X3", 1:2, c(0.97, 0.03)), "X5", 3:4, c(0.1, 0.9))
  misfit <- "P(X1 = yes | X0 = no) is 0.05, but P(X5 = yes | X4 = no) is 0.1"
  expect_input_error(bn_probability(edited, last), misfit)
  expect_input_error(bn_tie(bn_tie(edited, FALSE), paste0("X", 1:12)), misfit)
  rows <- set_entries(bn_tie(medical_test, rows = "Y3"), "Y3", 3:4, c(0.5, 0.5))
  expect_input_error(bn_sensitivity(rows, c(Y3 = "yes")), "Tied rows differ")
  broken <- set_entries(gate, "Y", 1:2, c(0.9, 0.1))
  expect_input_error(bn_sobol(broken, yes), "C6 = yes) is 0.")
  expect_input_error(bn_noisy(bn_noisy(broken, FALSE), "Y"), "no noisy-OR")
  other <- edit_node(gate, "Y", "prob", unclass(noisy_or(effects / 2, 0.1))$Y$prob)
  expect_equal(
    sort(bn_sobol(other, yes, NULL, error_factor(c(Y = 2)))$value),
    c(0.1, rev(effects) / 2)
  )
  expect_input_error(
    bn_probability(
      edit_node(
        edit_node(gate, "Y", "parents", character()),
        "Y",
        "prob",
        as.table(c(yes = 1, no = 0))
      ),
      yes
    ),
    "changed its shape"
  )
})

test_that("faulty claims are named", {
  expect_input_error(bn_tie(chain), "Give `tables` or `rows`")
  expect_input_error(bn_tie(chain, c("X0", "X1")), "their shapes are 2 and 2 x 2")
  expect_input_error(bn_tie(chain, list("X1", "X2")), "a group of one node")
  expect_input_error(bn_tie(chain, c("X1", "X99")), "\"X99\"")
  expect_input_error(bn_tie(chain, rows = "X1"), "No two rows are equal")
  crossed <- make_fit(list(A = yn, B = rev(yn)), list(NULL, NULL), list(c(0.3, 0.7), c(0.3, 0.7)))
  expect_input_error(bn_tie(crossed, c("A", "B")), "different orders")
  expect_message(bn_tie(crossed, TRUE), "No two tables")
  expect_input_error(bn_noisy(chain, "X0"), "cannot be a gate")
  expect_input_error(bn_noisy(set_entries(plain_gate, "Y", 1:2, NA), "Y"), "rows of NA")
})

test_that("a table that lists its parents in another order is tied by its own rows", {
  turned <- edit_node(medical_test, "Y3", "prob", function(prob) aperm(prob, c(1, 3, 2)))
  res <- bn_sobol(bn_tie(turned, rows = "Y3"), c(Y3 = "yes"))
  expect_equal(res$total, bn_sobol(bn_tie(medical_test, rows = "Y3"), c(Y3 = "yes"))$total)
  expect_equal(as.list(res[1, c("row", "parents")]), list(row = 2, parents = "Y1 = no, Y2 = yes"))
})

test_that("bnlearn still takes a marked fit, and its edits are checked", {
  skip_if_not_installed("bnlearn")
  fit <- bn_tie(medical_test, rows = "Y3")
  expect_equal(nrow(bnlearn::rbn(fit, 5)), 5)
  fit$Y3 <- replace(coef(fit$Y3), 3:4, 0.5)
  expect_input_error(bn_probability(fit, c(Y3 = "yes")), "Tied rows differ")
})

test_that("a report states the ties, or hints at them", {
  skip_if_not_installed("xml2")
  skip_if_not(nzchar(Sys.which("pandoc")))
  text <- function(fit) {
    res <- bn_sobol(fit, yes, NULL, error_factor())
    xml2::xml_text(xml2::read_html(bn_report(res, withr::local_tempfile(fileext = ".html"))))
  }
  expect_match(text(gate), "Noisy gates,\\s+whose")
  expect_match(text(plain_gate), "noisy\\s+gate\\s+fits")
})
