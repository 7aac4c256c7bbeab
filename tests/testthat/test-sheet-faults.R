needs_engine()

message_of <- function(x) conditionMessage(expect_error(x, class = "bngsa_error_input"))

test_that("one error lists all bad cells, each once", {
  table <- data.frame(
    node = "Y",
    level = "yes",
    row = 1:5,
    lower = c("don't know", "0.1", "<5%", "0.6", "0.1"),
    upper = c("0.5", "high", "?", "0.2", "0.3"),
    confidence = c(NA, NA, NA, 4, NA)
  )
  text <- message_of(elicited(table))
  expect_match(text, "6 faults")
  expect_match(text, "(?s)don't know.*high.*<5%.*\"[?]\".*`confidence`.*`lower` 0.6", perl = TRUE)
  expect_false(grepl("Line 5|needs both", text))
})

test_that("one error lists all lines that the network does not have", {
  table <- data.frame(node = c("A", "Z", "B", "Y"), level = c("a1", "z", "b9", "no"), sd = 0.1)
  table$row <- c(1, 1, 1, 7)
  text <- message_of(bn_sobol(small_fit(), yes, NULL, elicited(table)))
  expect_match(text, "(?s)3 faults.*Line 2.*\"Z\".*Line 3.*\"b9\".*Line 4.*`row` 7", perl = TRUE)
})

test_that("a long list of faults says that it is cut short", {
  text <- message_of(elicited(data.frame(node = "A", sd = rep("?", 500))))
  expect_match(text, "over 80 faults")
})
