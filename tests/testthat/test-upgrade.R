needs_engine()

saved <- readRDS(test_path("saved", "format-2-positions.rds"))
fresh <- withr::with_seed(1, results_with_positions())

# All of a record that is no figure: its positions, flags and words, by their paths.
labels_in <- function(record) {
  record$details[c("samples", "seconds")] <- NULL
  record$members <- lapply(record$members, labels_in)
  Filter(Negate(is.double), flatten_fields(record))
}

test_that("a record of format 2 becomes the record that the same call gives today", {
  for (name in names(saved)) {
    expect_identical(attr(saved[[name]], "bngsa")$format_version, 2L)
    upgraded <- labels_in(result_record(saved[[name]]))
    expect_identical(
      upgraded,
      labels_in(result_record(fresh[[name]]))[names(upgraded)],
      info = name
    )
  }
})

test_that("the saved results hold what the upgrade has to change", {
  records <- lapply(saved, result_record)
  expect_equal(records$tied$question$network$source, c(1, 2, 3, 2, 3, 6, 6))
  lines <- records$stated$question$uncertainty$statements[[1]]$fields
  expect_equal(names(chest_clinic)[lines$node], c("smoke", "bronc", "xray"))
  expect_equal(lines$row, c(1, 2, 2))
  expect_true(is.na(lines$level[[2]]))
  expect_equal(records$held$question$uncertainty$statements[[1]]$fields$fixed, 1)
  reasons <- unlist(lapply(records, function(record) record$skipped$reason))
  expect_equal(setdiff(c("too_extreme", "certain", "irrelevant", "fixed"), reasons), character())
  expect_equal(summary(saved$decisions)$best, c("treat", "treat"))
})

test_that("follow-ups of an upgraded result are those of a fresh one", {
  for (name in c("tied", "stated", "skipping", "held", "set", "member")) {
    follow_ups <- function(res) {
      list(
        as.data.frame(bn_groups(res)),
        as.data.frame(bn_groups(res, list(top = res$parameter[1:2]))),
        as.data.frame(bn_interactions(res, 3)),
        as.data.frame(bn_plan(res, 100)),
        withr::with_seed(1, bn_draws(res, 10)),
        bn_sheet(res),
        summary(res)$skipped
      )
    }
    expect_equal(follow_ups(saved[[name]]), follow_ups(fresh[[name]]), info = name)
  }
  expect_equal(
    withr::with_seed(1, bn_draws(saved$decisions, 10)),
    withr::with_seed(1, bn_draws(fresh$decisions, 10))
  )
})

test_that("a saved set is upgraded once, however often it and its members are read", {
  upgrades <- 0
  count <- function() upgrades <<- upgrades + 1
  package <- asNamespace("bngsa")
  suppressMessages(trace("upgrade_record", as.call(list(count)), print = FALSE, where = package))
  withr::defer(suppressMessages(untrace("upgrade_record", where = package)))
  assign("last_upgrade", NULL, the)
  capture.output(print(saved$set), print(summary(saved$set)), print(bn_groups(saved$set)))
  expect_equal(upgrades, 1)
})

test_that("today's results come back whole from a file", {
  file <- withr::local_tempfile()
  saveRDS(fresh, file)
  reopened <- readRDS(file)
  expect_identical(reopened, fresh)
  for (res in reopened) {
    expect_identical(attr(res, "bngsa")$format_version, format_version)
    expect_output(print(res), as.character(res[[1]][[1]]), fixed = TRUE)
  }
  expect_identical(bn_plan(reopened$set, 100), fresh$plans)
})
