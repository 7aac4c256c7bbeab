needs_engine()

a <- bn_sobol(small_fit(), yes)
b <- bn_sobol(small_fit(), c(B = "b2"))
old <- readRDS(test_path("saved", "format-1.rds"))$exact

expect_no_title <- function(x) {
  testthat::expect_false(any(grepl("Sobol indices", capture.output(print(x), summary(x)))))
  testthat::expect_error(bn_groups(x), "must be a result of", class = "bngsa_error_input")
}

test_that("base R never puts one query's title over another's lines", {
  expect_no_title(merge(a, b, all = TRUE))
  for (x in list(a, old)) {
    x[1:2, ] <- b[1:2, ]
    expect_no_title(x)
  }
  a$total[1:3] <- b$total
  expect_no_title(a)
  sampled <- withr::with_seed(1, bn_sobol(small_fit(), yes, method = "sampling"))
  both <- rbind(b, sampled)
  expect_no_title(both)
  expect_equal(both$total_se, c(rep(NA, nrow(b)), sampled$total_se))
})

test_that("nor do dplyr and vctrs", {
  skip_if_not_installed("dplyr")
  for (x in list(a, old)) {
    mixed <- list(
      dplyr::bind_rows(x, b),
      dplyr::bind_rows(head(x, 2), head(b, 2)),
      dplyr::bind_rows(x = x, y = b, .id = "query"),
      dplyr::full_join(x, b, by = names(b)),
      vctrs::vec_rbind(head(x, 2), head(b, 2)),
      vctrs::vec_c(x, as.data.frame(b))
    )
    for (x in mixed) {
      expect_identical(class(x), "data.frame")
      expect_no_title(x)
    }
  }
  expect_no_title(dplyr::union(a, b))
  expect_no_title(dplyr::rows_upsert(a, b, by = "parameter"))
  expect_no_title(vctrs::vec_assign(a, 1:3, b))
  expect_no_title(dplyr::bind_rows(dplyr::group_by(a, node), b))
  kept <- list(
    dplyr::arrange(a, node),
    dplyr::slice(a, 2:1),
    vctrs::vec_slice(a, 2),
    dplyr::distinct(a)
  )
  for (x in kept) {
    expect_output(print(x), "Sobol indices of P(Y = yes)", fixed = TRUE)
  }
  set <- bn_sobol(small_fit(), list(one = yes, two = c(B = "b2")))
  expect_equal(summary(dplyr::filter(set, query == "two"))$mean, summary(b)$mean)
})

test_that("nor does data.table", {
  skip_if_not_installed("data.table")
  expect_no_title(data.table::rbindlist(list(a, b)))
  expect_no_title(rbind(data.table::as.data.table(a), data.table::as.data.table(b)))
  edited <- data.table::copy(a)
  data.table::set(edited, 1:3, "total", b$total)
  expect_no_title(edited)
})

test_that("a result with rounded numbers or a new column prints as before", {
  a$total <- round(a$total, 2)
  a$`my note` <- "check"
  a$third <- a$value / 3
  a$more <- as.list(seq_len(nrow(a)))
  text <- capture.output(print(a))
  expect_match(text[[1]], "Sobol indices of")
  expect_match(text, "my note +third +more", all = FALSE)
  expect_match(text, "check +0.133 <list>", all = FALSE)
})

test_that("a whole row shows the level of its value", {
  res <- bn_sobol(small_fit(), c(A = "a1"), NULL, dirichlet_rows(9))
  expect_output(print(res), "P\\(A\\) +a1 +0.6")
})

test_that("a summary has the standard deviation, and makes one line", {
  line <- as.data.frame(summary(a))
  expect_equal(nrow(line), 1)
  expect_equal(c(summary(a)$sd, line$sd)^2, rep(line$variance, 2))
  expect_equal(c(lower = line$lower, upper = line$upper), summary(a)$interval)
  whole <- as.data.frame(summary(bn_sobol(small_fit(), "B")))
  expect_equal(whole$mean.b2, summary(b)$mean)
})
