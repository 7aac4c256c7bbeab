library(testthat)
library(bngsa)

test_check("bngsa")
