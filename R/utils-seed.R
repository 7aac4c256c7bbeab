new_seed <- function() {
  sample.int(.Machine$integer.max, 1)
}

# The seed that new_seed() would give, leaving R's random numbers as they are.
peek_seed <- function() {
  state <- get0(".Random.seed", globalenv(), inherits = FALSE)
  seed <- new_seed()
  if (is.null(state)) {
    rm(".Random.seed", envir = globalenv())
  } else {
    assign(".Random.seed", state, globalenv()) # nolint: object_name_linter.
  }
  seed
}
