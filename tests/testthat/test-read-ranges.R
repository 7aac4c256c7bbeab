needs_engine()

# One node, X, whose levels have the chances 1, 2, 4, ... over their sum. So the chance of an event
# tells which levels it holds.
ranges_fit <- function(levels, ...) {
  weights <- 2^(seq_along(levels) - 1)
  make_fit(list(X = levels), list(NULL), list(weights / sum(weights)), ...)
}

levels_in <- function(levels, target, ...) {
  chance <- bn_probability(ranges_fit(levels, ...), target)
  bits <- intToBits(round(chance * (2^length(levels) - 1)))
  which(bits == 1)
}

placed <- function(levels, values) {
  vapply(values, function(value) levels_in(levels, list(X = value)), 1L, USE.NAMES = FALSE)
}

ages <- c("under 65", "65-74", "75 and over")
halves <- c("0 to 50", "50 to 100")
grades <- c("low", "mid", "high")

test_that("a number finds its range, in each way that ranges are written", {
  expect_equal(placed(ages, c(-1, 64.9, 65, 74, 75, 120)), c(1, 1, 2, 2, 3, 3))
  expect_equal(placed(halves, c(0, 49.9, 50.1, 100)), c(1, 1, 2, 2))
  expect_equal(placed(c("<7.5", ">=7.5"), c(7.4, 7.5)), 1:2)
  expect_equal(placed(c("<5", "5-12", "12+"), c(4, 5, 13)), 1:3)
  expect_equal(placed(c("-10--5", "-5 to 0", "0 - inf"), c(-7, -1, 1e9)), 1:3)
  expect_equal(placed(c("0 to -5", "-5 to -10"), c(-1, -6)), 1:2)
  expect_equal(placed(c("\u2264\u22121,5", "\u22121,4\u20132,5", "> 2,5"), c(-1.5, 2.5, 2.6)), 1:3)
  expect_equal(placed(c("$0-$40,000", "$40,000+"), c(41, 40001)), 1:2)
  expect_equal(placed(c("0-999", "1,000-4,999", "5,000+"), c(3, 4999, 5000)), 1:3)
  expect_equal(placed(c("less than 25m", "between 25 and 60m", "Over 60 m"), c(1, 60, 61)), 1:3)
  expect_equal(placed(c("1 day or less", "2-3_days", "4+ days"), c(1, 3, 4)), 1:3)
  expect_equal(placed(c("18 to under 65", "65 to <70", "at least 70"), c(18, 65, 70)), 1:3)
  expect_equal(placed(c("(0,5]", "[6,10]", "[11-20]", "More than 20", "NA"), c(5, 6, 20, 21)), 1:4)
  expect_equal(placed(c(">4", "2.5 to 4", "<2.5"), c("5", " 2,5", "1e-3")), 1:3)
  with_commas <- withr::with_options(list(OutDec = ","), levels(cut(1, c(0.5, 1, 2.5, 3))))
  expect_equal(with_commas[[2]], "(1,2,5]")
  expect_equal(placed(with_commas, c(1, 1.1, 2.6)), 1:3)
})

test_that("a level that is a number wins, and is never a position", {
  expect_equal(placed(c("0-800", "0", "800+"), c(0, 1)), 2:1)
  expect_equal(placed(c("2+", "1.0", "0.30"), c(2, 1, 0.1 + 0.2)), 1:3)
  expect_input_error(placed(c("10", "20"), 1), "matches no single level")
  expect_input_error(placed(c("1st", "Crew"), 1), "matches no single level")
})

test_that("a number is never placed by a guess", {
  expect_input_error(placed(halves, 50), "any of \"0 to 50\", \"50 to 100\"")
  expect_input_error(placed(c("<0.5", "0.5 to 6.5", ">0.65"), 1), "could belong")
  expect_input_error(placed(ages, 74.5), "No level holds")
  expect_input_error(placed(halves, 100.01), "No level holds")
  expect_input_error(placed(c("<6 Hours", ">6 Hours"), 6), "No level holds")
  expect_input_error(placed(c("None", "<30%", ">30%"), 0), "any of \"None\", \"<30%\"")
  expect_equal(placed(c("None", "<30%", ">30%"), 10), 2)
  unreadable <- list(
    c("Less than 15min", "More than 1 hour"),
    c("10-20k", ">20k"),
    c("<1,500", ">=1,500"),
    c("0_5", "5_10"),
    c("<10", "10-20+"),
    c("2019-20", "2020-21")
  )
  for (levels in unreadable) {
    expect_input_error(placed(levels, 3), "ranges in one unit")
  }
  expect_input_error(placed(c("<1000", ">=1000"), "1,500"), "comma may be decimal")
  expect_input_error(placed(c("<5", "5-12", "12+"), "45058"), "turned into a date")
  weights <- list(X = c(0.8, 0.2))
  expect_input_error(bn_probability(ranges_fit(c("<5", ">=5")), "X", weights), "soft finding")
})

test_that("numbers serve as evidence, in `do`, in cases and in data", {
  fit <- small_fit(replace(small_levels, "B", list(ages)))
  by_label <- vapply(ages, function(age) bn_probability(fit, yes, c(B = age)), 1, USE.NAMES = FALSE)
  expect_equal(bn_probability(fit, yes, c(B = 70, A = "a1")), 0.45)
  expect_equal(bn_probability(fit, yes, ~ B == 80), by_label[[3]])
  expect_equal(bn_probability(fit, bn_query(yes, do = c(B = 70))), 0.6 * 0.45 + 0.4 * 0.6)
  expect_equal(unname(bn_probability(fit, yes, data.frame(B = c(30, 70, 80)))), by_label)
  expect_input_error(bn_probability(fit, yes, data.frame(B = c(30, 74.5))), "Line 2")
  run <- function(b) {
    data <- data.frame(A = "a1", B = b, Y = "no")
    numbers(suppressWarnings(bn_sobol(fit, yes, NULL, dirichlet_posterior(data))))
  }
  expect_equal(run(c(3, 66, 70, 90)), run(ages[c(1, 2, 2, 3)]))
})

test_that("an ordered node compares as an ordered factor does, from either side", {
  for (levels in list(grades, c("3", "1", "2"))) {
    factor <- ordered(levels, levels)
    for (sign in c("<", "<=", ">", ">=")) {
      for (level in levels) {
        for (event in c(call(sign, quote(X), level), call(sign, level, quote(X)))) {
          target <- stats::as.formula(call("~", event))
          expected <- which(eval(event, list(X = factor)))
          expect_equal(levels_in(levels, target, class = "bn.fit.onode"), expected)
        }
      }
    }
  }
  in_order <- function(target) levels_in(grades, target, class = "bn.fit.onode")
  name <- "X"
  expect_equal(in_order(~ !(X < "MID") && grades[3] > .data[[name]]), 2)
  expect_input_error(in_order(~ X >= 2), "matches no single level")
  expect_input_error(in_order(~ X >= NA), "matches no single level")
  expect_input_error(in_order(~ X >= grades), "with 3 values")
  expect_input_error(in_order(~ "mid" < Z), "\"Z\"")
  expect_input_error(levels_in(grades, ~ X >= "mid"), "have no order")
  expect_input_error(levels_in(ages, ~ X >= "65-74"), "with a number")
  expect_input_error(bn_probability(ranges_fit(grades), X >= "mid"), "needs a `~`")
})

test_that("ranges compare with a number that cuts none of them", {
  for (target in c(~ X >= 75, ~ X > 74, ~ 74.5 < X, ~ !(X < 75), ~ 150 / 2 <= x)) {
    expect_equal(levels_in(ages, target), 3)
  }
  expect_equal(levels_in(ages, ~ X >= 65 & X <= 74), 2)
  expect_equal(levels_in(rev(ages), ~ X < 65, class = "bn.fit.onode"), 3)
  expect_equal(c(levels_in(halves, ~ X >= 50), levels_in(halves, ~ X > 50)), c(2, 2))
  expect_equal(c(levels_in(halves, ~ X <= 50), levels_in(halves, ~ X < 50)), c(1, 1))
  expect_equal(levels_in(halves, ~ X > 100), integer())
  expect_equal(levels_in(c("0", "0-800", "800+"), ~ X > 0), 2:3)
  expect_equal(levels_in(c("2", "-1", "10"), ~ -1 < X), c(1, 3))
  expect_equal(levels_in(c("(0,0.3]", "(0.3,1]"), ~ X > 3 * 0.1), 2)

  expect_input_error(levels_in(ages, ~ X >= 70), "part of the level \"65-74\"")
  expect_input_error(levels_in(ages, ~ X > 75), "write the node `>= 75`")
  expect_input_error(levels_in(halves, ~ X > 0), "part of the level \"0 to 50\"")
  expect_input_error(levels_in(c("(0,50]", "(50,100]"), ~ X >= 50), "write the node `> 50`")
  expect_input_error(levels_in(c("5-12", "12+"), ~ X > 12), "part of the level \"12+\"")
  expect_input_error(levels_in(c("None", "<55", ">=55"), ~ X < 55), "\"None\" is no number")
  expect_input_error(levels_in(c("x0_15", "x15_30"), ~ X < 15), "cannot be read as numbers")
  expect_input_error(levels_in(ages, stats::as.formula("~ (X<-5)")), "put a space")
})

test_that("xor() holds where exactly one side does, also in a long chain", {
  fit <- small_fit(class = "bn.fit.onode")
  cases <- expand.grid(lapply(small_levels, function(levels) ordered(levels, levels)))
  at <- lapply(cases, as.integer)
  chance <- fit$A$prob[at$A] * fit$B$prob[cbind(at$B, at$A)] * fit$Y$prob[cbind(at$Y, at$A, at$B)]
  events <- c(
    ~ xor(A == "a1", B >= "b2"),
    ~ xor(B > "b1", B < "b3"),
    ~ !xor(A == "a1" | Y == "no", xor(B == "b2" & Y == "yes", A != "a1"))
  )
  for (event in events) {
    holds <- eval(event[[2]], cases)
    expect_equal(bn_probability(fit, event), sum(chance[holds]))
    expect_equal(
      bn_probability(fit, yes, event),
      sum(chance[holds & at$Y == 2]) / sum(chance[holds])
    )
  }
  expect_output(print(bn_query(events[[1]])), "A == \"a1\" xor B >= \"b2\"", fixed = TRUE)
  expect_input_error(bn_query(~ xor(A == "a1")), "takes two events")

  tests <- lapply(paste0("X", 1:40), function(node) call("==", as.name(node), "yes"))
  odd <- stats::as.formula(call("~", Reduce(function(a, b) call("xor", a, b), tests)))
  roots <- binary_fit(rep(list(NULL), 40), rep(list(0.01), 40))
  expect_equal(bn_probability(roots, odd), (1 - 0.98^40) / 2)
})

test_that("inequalities and xor() agree with bnlearn's cpquery()", {
  skip_if_not_installed("bnlearn")
  withr::local_seed(1)
  data <- bnlearn::learning.test
  data[c("A", "B")] <- lapply(data[c("A", "B")], ordered, c("c", "a", "b"))
  fit <- bnlearn::bn.fit(bnlearn::model2network("[A][C][F][B|A][D|A:C][E|B:F]"), data)
  evidence <- ~ "b" > B
  for (event in c(~ A >= "a", ~ xor(A < "a", E == "b"), ~ !(A <= "a") | D == "c")) {
    simulated <- do.call(bnlearn::cpquery, list(fit, event[[2]], evidence[[2]], n = 2e5))
    # Over 100,000 cases meet the evidence, so the standard error is under 0.0016.
    expect_lt(abs(bn_probability(fit, event, evidence) - simulated), 0.006)
  }
})
