results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (nzchar(Sys.getenv("ONLY"))) Sys.getenv("ONLY"),
  package = "bngsa",
  load_package = "installed",
  reporter = "summary",
  stop_on_failure = FALSE
))
failed <- sum(results$failed > 0 | results$error | results$warning > 0)
skipped <- sum(results$skipped)
cat(sprintf(
  "testthat: %d passed, %d failed, %d skipped\n",
  nrow(results) - failed - skipped,
  failed,
  skipped
))
quit(status = failed > 0)
