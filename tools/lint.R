# lintr looks names up in the session, so define the helpers that tests and scripts share.
library(bngsa)
source("tests/testthat/helper-networks.R")
source("tools/common.R")
source("bench/measure.R")

folders <- c("R", "tests", "tools", "bench", "data-raw", "vignettes", "inst")
files <- list.files(folders, "[.](R|Rmd)$", recursive = TRUE, full.names = TRUE)
lints <- Filter(length, lapply(files, lintr::lint))
invisible(lapply(lints, print))
quit(status = length(lints) > 0)
