needs_engine()

# Every function that takes a network, on a query that touches all three tables.
all_verbs <- function(fit, levels = small_levels) {
  nodes <- names(levels)
  target <- stats::setNames(levels[[3]][[2]], nodes[[3]])
  evidence <- stats::setNames(list(levels[[2]][1:2]), nodes[[2]])
  res <- bn_sobol(fit, target, shapley = TRUE)
  list(
    res,
    bn_groups(res),
    bn_interactions(res),
    bn_sensitivity(fit, target, evidence),
    bn_tune(fit, target, 0.5, evidence),
    bn_admissible(fit, nodes[[3]], evidence),
    bn_curve(
      fit,
      target,
      nodes[[2]],
      levels[[2]][[3]],
      stats::setNames(levels[[1]][[2]], nodes[[1]])
    ),
    data.frame(value = bn_probability(fit, target, evidence))
  )
}

expect_same_numbers <- function(fit, levels = small_levels) {
  testthat::expect_equal(
    lapply(all_verbs(fit, levels), numbers),
    lapply(all_verbs(small_fit()), numbers)
  )
}

named <- function(nodes, ...) stats::setNames(list(...), nodes)
accents <- named(
  c("A\u00f1o", "Gr\u00f6\u00dfe", "Y"),
  c("s\u00ed", "no"),
  c("b\u00e4", "b\u00f6", "b"),
  c("n", "y")
)
latin1 <- function(x) iconv(x, "UTF-8", "latin1")
label_sets <- list(
  hostile_levels,
  accents,
  stats::setNames(lapply(accents, latin1), latin1(names(accents))),
  named(c("\u98a8", "\u96aa", "Y"), c("\u4f4e", "\u9ad8"), c("1", "2", "3"), c("n", "y")),
  named(c("1", "0", "2"), c("1", "0"), c("2", "1.5", "0"), c("FALSE", "TRUE")),
  named(c("a", "A", "NA"), c("NA", "EU"), c("none", "None", "NONE"), c("", " "))
)

test_that("labels change no number and come back intact, in any locale", {
  for (locale in c(Sys.getlocale("LC_CTYPE"), "C")) {
    withr::local_locale(LC_CTYPE = locale, LC_COLLATE = locale)
    withr::local_options(OutDec = if (locale == "C") "," else ".")
    for (levels in label_sets) {
      expect_same_numbers(small_fit(levels), levels)
      results <- all_verbs(small_fit(levels), levels)
      expect_setequal(results[[4]]$level, unname(unlist(levels)))
      expect_setequal(results[[4]]$node, names(levels))
      expect_lte(max(nchar(capture.output(results[[1]], results[[3]], summary(results[[1]])))), 80)
      expect_input_error(
        bn_probability(small_fit(levels), named(names(levels)[[1]], "?")),
        paste0("\"", enc2utf8(levels[[1]][[1]]), "\"")
      )
    }
  }
})

test_that("ordinal nodes, unnamed dimensions and any order of nodes work", {
  expect_same_numbers(small_fit(class = "bn.fit.onode"))
  expect_same_numbers(structure(rev(unclass(small_fit())), class = c("bn.tan", "bn.fit")))
  expect_same_numbers(edit_node(small_fit(), "A", "prob", c(a1 = 0.6, a2 = 0.4)))
  unnamed <- function(prob) `dimnames<-`(prob, unname(dimnames(prob)))
  expect_same_numbers(edit_node(edit_node(small_fit(), "A", "prob", unnamed), "Y", "prob", unnamed))
})

test_that("a one-node network and a one-level node work", {
  res <- bn_sobol(binary_fit(list(NULL), list(0.3)), c(X1 = "yes"), shapley = TRUE)
  expect_equal(c(res$first_order, res$total, res$shapley, summary(res)$variance), c(1, 1, 1, 0.02))
  expect_equal(nrow(bn_interactions(res)), 0)
  fit <- make_fit(
    list(A = c("a", "b"), K = "k", Y = c("no", "yes")),
    list(NULL, 1, 2:1),
    list(0.5, 1, c(0.2, 0.8, 0.6, 0.4))
  )
  expect_equal(bn_probability(fit, yes, c(K = "k")), 0.6)
  expect_setequal(bn_sobol(fit, yes)$node, c("A", "Y"))
  expect_error(bn_sobol(fit, c(K = "k")), class = "bngsa_error_no_variance")
  expect_input_error(bn_curve(fit, yes, "K", "k"), "one level")
})

test_that("tables in another order are aligned by name, and keep their own row numbers", {
  fit <- edit_node(small_fit(), "Y", "prob", function(prob) aperm(prob[,, c(3, 1, 2)], c(1, 3, 2)))
  expect_same_numbers(fit)
  lines <- bn_sensitivity(fit, yes)
  lines <- lines[lines$node == "Y" & lines$level == "yes", ]
  expect_equal(lines$value, matrix(unclass(fit)$Y$prob, 2)[2, lines$row])
  curve <- bn_curve(fit, yes, "Y", "yes", lines$row[[1]], new_value = 1)
  expect_equal(curve$probability, lines$at_one[[1]])
  one <- elicited(cbind(as.data.frame(lines)[1, c("node", "level", "row")], sd = 0.1))
  expect_equal(bn_sobol(fit, yes, uncertainty = one)$parameter, lines$parameter[[1]])
  expect_same_numbers(edit_node(small_fit(), "Y", "prob", function(prob) aperm(prob, c(2, 1, 3))))
})

test_that("missing rows are uniform, with one warning if they can affect the query", {
  fit <- set_entries(small_fit(), "Y", 3:6, c(NA, NA, NaN, NaN))
  uniform <- set_entries(small_fit(), "Y", 3:6, 0.5)
  for (verb in list(bn_sobol, bn_sensitivity, function(...) data.frame(p = bn_probability(...)))) {
    expect_warning(res <- verb(fit, yes), "2 rows of \"Y\"", class = "bngsa_warning_missing_rows")
    expect_equal(numbers(res), numbers(verb(uniform, yes)))
  }
  expect_warning(bn_tune(fit, yes, 0.5), class = "bngsa_warning_missing_rows")
  expect_warning(bn_admissible(fit, "Y"), class = "bngsa_warning_missing_rows")
  expect_warning(bn_curve(fit, yes, "A", "a1", 1), class = "bngsa_warning_missing_rows")
  expect_silent(bn_sobol(fit, c(B = "b1")))
  expect_silent(bn_probability(fit, yes, c(B = "b3")))
})

test_that("rounded rows are rescaled in silence", {
  expect_silent(found <- bn_probability(set_entries(small_fit(), "B", 1:6, 0.33), c(B = "b1")))
  expect_equal(found, 1 / 3)
})

test_that("a faulty network is an error that names the place, from every function", {
  relabel <- function(levels) {
    function(prob) `dimnames<-`(prob, replace(dimnames(prob), 2, list(levels)))
  }
  faults <- list(
    "P(B | A = a2), sums to 0.9" = set_entries(small_fit(), "B", 4, 0.05),
    "P(Y | A = a2, B = b1), holds a negative" = set_entries(small_fit(), "Y", 3:4, c(1.1, -0.1)),
    "P(A), holds an infinite" = set_entries(small_fit(), "A", 1, Inf),
    "P(B | A = a1), is partly missing" = set_entries(small_fit(), "B", 2, NA),
    "cycle: \"Y\" -> \"A\" -> \"Y\"" = make_fit(small_levels, list(3, 1, 1), list(0.5, 1 / 3, 0.5)),
    "\"B\" lists the parent \"Z\"" = edit_node(small_fit(), "B", "parents", "Z"),
    "\"Y\" lists the parent \"A\" twice" = edit_node(small_fit(), "Y", "parents", c("A", "A")),
    "parent \"A\" the levels \"a1\", \"x\"" = edit_node(
      small_fit(),
      "B",
      "prob",
      relabel(c("a1", "x"))
    ),
    "the level \"a1\" twice" = small_fit(replace(small_levels, 1, list(c("a1", "a1")))),
    "\"Y\" needs one dimension" = edit_node(small_fit(), "Y", "parents", "A"),
    "\"A\" does not hold numbers" = set_entries(small_fit(), "A", 1, "0.6"),
    "\"A\" has no table" = edit_node(small_fit(), "A", "prob", NULL),
    "bnlearn::bn.fit(structure" = structure(list(), class = "bn"),
    "as.bn.fit" = structure(list(), class = "grain"),
    "bnlearn::bn.fit(" = data.frame(Y = "yes"),
    "read.bif" = "network.bif",
    "not NULL" = NULL
  )
  for (i in seq_along(faults)) {
    fit <- faults[[i]]
    expect_input_error(bn_sobol(fit, yes), names(faults)[[i]])
    expect_input_error(bn_probability(fit, yes), names(faults)[[i]])
    expect_input_error(bn_sensitivity(fit, yes), names(faults)[[i]])
    expect_input_error(bn_curve(fit, yes, "A", "a1", 1), names(faults)[[i]])
    expect_input_error(bn_tune(fit, yes, 0.5), names(faults)[[i]])
    expect_input_error(bn_admissible(fit, "Y"), names(faults)[[i]])
  }
})

test_that("continuous nodes may be there but not be asked about, and count nodes are refused", {
  with_node <- function(class, others = unclass(small_fit())) {
    structure(
      c(list(G = structure(list(node = "G", parents = character()), class = class)), others),
      class = "bn.fit"
    )
  }
  expect_same_numbers(with_node("bn.fit.gnode"))
  expect_input_error(bn_sobol(with_node("bn.fit.cgnode"), c(G = 1)), "continuous")
  expect_input_error(bn_sobol(with_node("bn.fit.cgnode"), yes, c(G = 1)), "continuous")
  expect_input_error(bn_sobol(with_node("bn.fit.gnode", NULL), c(G = 1)), "discretize")
  expect_input_error(bn_sobol(with_node("bn.fit.zinbnode", NULL), c(G = 1)), "zero-inflated")
  expect_input_error(bn_sobol(with_node("bn.fit.zihpnode"), yes), "zero-inflated")
})

test_that("labels stay unique when levels spell the same text", {
  levels <- list(A = c("x", "x, B = y"), B = c("y, B = z", "z", "w"), Y = c("no", "yes"))
  expect_every(!duplicated(bn_sensitivity(small_fit(levels), yes)$parameter))
})

test_that("bnlearn takes the example networks, and its fits are read while it is loaded", {
  skip_if_not_installed("bnlearn")
  withr::local_seed(1)
  data <- bnlearn::rbn(chest_clinic, 2000)
  fit <- bnlearn::bn.fit(bnlearn::bn.net(chest_clinic), data, method = "bayes", iss = 3)
  res <- bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = dirichlet_posterior(data, 3))
  expect_equal(summary(res)$mean, bn_probability(fit, c(dysp = "yes")))
})
