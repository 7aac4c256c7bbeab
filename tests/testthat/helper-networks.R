# Only CRAN may lack the engine. Anywhere else, a missing engine fails the tests.
needs_engine <- function() {
  if (!identical(Sys.getenv("NOT_CRAN"), "true") && !engine_status()$ready) {
    testthat::skip("the engine is not set up")
  }
}

shared_file <- function(...) {
  needs_engine()
  folder <- Sys.getenv("BNGSA_SHARED", testthat::test_path("..", "..", "..", "shared"))
  testthat::skip_if_not(dir.exists(folder), "the folder of shared networks is absent")
  file.path(folder, ...)
}

shared_network <- function(name) {
  readRDS(shared_file("networks", paste0(name, ".rds")))
}

# A table of reference values. Tests loop over its lines, so it must have some.
shared_reference <- function(name) {
  file <- shared_file("reference", name)
  text_columns <- intersect("target_level", names(utils::read.csv(file, nrows = 1)))
  reference <- utils::read.csv(file, colClasses = rlang::rep_named(text_columns, "character"))
  stopifnot(nrow(reference) > 0)
  reference
}

# `tables` holds each node's entries, and `parents` its parents' numbers.
make_fit <- function(levels, parents, tables, class = "bn.fit.dnode") {
  nodes <- lapply(seq_along(levels), function(i) {
    labels <- levels[c(i, parents[[i]])]
    prob <- structure(array(tables[[i]], unname(lengths(labels)), labels), class = "table")
    structure(
      list(node = names(levels)[[i]], parents = names(labels)[-1], prob = prob),
      class = class
    )
  })
  structure(nodes, names = names(levels), class = c("bn.fit", "bn.fit.dnet"))
}

small_levels <- list(A = c("a1", "a2"), B = c("b1", "b2", "b3"), Y = c("no", "yes"))
small_tables <- list(
  c(0.6, 0.4),
  c(0.7, 0.1, 0.2, 0.15, 0.6, 0.25),
  c(0.65, 0.35, 0.8, 0.2, 0.55, 0.45, 0.4, 0.6, 0.25, 0.75, 0.3, 0.7)
)

small_fit <- function(levels = small_levels, ...) {
  make_fit(levels, list(NULL, 1, 1:2), small_tables, ...)
}

yes <- c(Y = "yes")

# Change one part of a node, past any checks that bnlearn's methods would make.
edit_node <- function(fit, node, part, change) {
  nodes <- unclass(fit)
  parts <- unclass(nodes[[node]])
  parts[[part]] <- if (is.function(change)) change(parts[[part]]) else change
  nodes[[node]] <- structure(parts, class = class(nodes[[node]]))
  structure(nodes, class = class(fit))
}

set_entries <- function(fit, node, at, values) {
  edit_node(fit, node, "prob", function(prob) replace(prob, at, values))
}

# Set the entry of a result's line, and scale the rest of its row.
move_entry <- function(fit, line, value) {
  edit_node(fit, line$node, "prob", function(prob) {
    rows <- matrix(prob, nrow(prob))
    moved <- dimnames(prob)[[1]] == line$level
    rest <- rows[!moved, line$row]
    if (sum(rest) == 0) {
      rest[] <- 1
    }
    rows[moved, line$row] <- value
    rows[!moved, line$row] <- rest / sum(rest) * (1 - value)
    replace(prob, TRUE, rows)
  })
}

binary_fit <- function(parents, rows) {
  levels <- rep(list(c("no", "yes")), length(parents))
  names(levels) <- paste0("X", seq_along(parents))
  make_fit(levels, parents, lapply(rows, function(p) rbind(1 - p, p)))
}

grid_fit <- function(side) {
  parents <- lapply(seq_len(side^2), function(v) c((v - side)[v > side], (v - 1)[v %% side != 1]))
  row_counts <- 2^lengths(parents)
  binary_fit(parents, lapply(row_counts, function(count) c(0.2, 0.6, 0.5, 0.9)[seq_len(count)]))
}

hostile_levels <- stats::setNames(
  list(
    c("<script>alert(1)</script>", "`r stop('ran')` {stop('ran')} %s"),
    c(
      "\\input{nothing} $x_1^2$ 5% & #1 ~",
      "**bold** [a](b) \\(x\\) @cite",
      "a|b -- \"q\" << ,, &amp;"
    ),
    c("no", "yes")
  ),
  c("<b>A</b>", "B_{1}", "Y")
)

# The numeric columns of a result. It must have some, or two empty results would pass as equal.
numbers <- function(res) {
  columns <- unname(as.list(Filter(is.double, as.data.frame(res))))
  stopifnot(length(unlist(columns)) > 0)
  columns
}

# Unlike `all()`, this fails on nothing, which is what a comparison with a missing column gives.
expect_every <- function(holds) {
  label <- deparse1(substitute(holds))
  testthat::expect_true(length(holds) > 0 && all(holds), label = label)
}

# Each number is within the share `tolerance` of its expected value. `expect_equal()` averages over
# the numbers, and takes its tolerance as absolute for those under it, so that 0 would pass.
expect_relative <- function(object, expected, tolerance) {
  stopifnot(length(expected) > 0, length(object) == length(expected))
  testthat::expect_lte(max(abs(object / expected - 1)), tolerance)
}

# A result's mean and variance are within four standard errors of those of seeded draws.
expect_moments_of_draws <- function(res, count = 4000) {
  draws <- withr::with_seed(1, bn_draws(res, count))
  squares <- (draws - mean(draws))^2
  figures <- summary(res)
  testthat::expect_lt(abs(figures$mean - mean(draws)), 4 * stats::sd(draws) / sqrt(count))
  testthat::expect_lt(abs(figures$variance - mean(squares)), 4 * stats::sd(squares) / sqrt(count))
}

expect_input_error <- function(object, text) {
  testthat::expect_error(object, text, fixed = TRUE, class = "bngsa_error_input")
}

# Run `f` in a new R process that has this copy of the package.
in_new_process <- function(f, ..., env = character(), run = callr::r) {
  testthat::skip_if_not_installed("callr")
  testthat::skip_if(!nzchar(system.file("Meta", package = "bngsa")), "the package is not installed")
  run(f, list(...), env = c(callr::rcmd_safe_env(), env))
}

# Evaluate `x` without the caveats of these kinds, which other tests are about.
despite <- function(kinds, x) {
  suppressWarnings(x, classes = paste0("bngsa_warning_", kinds))
}

expect_caveat <- function(object, kind, text) {
  testthat::expect_warning(res <- object, text, class = paste0("bngsa_warning_", kind))
  testthat::expect_match(summary(res)$caveats, text, all = FALSE)
  invisible(res)
}

yn <- c("yes", "no")
