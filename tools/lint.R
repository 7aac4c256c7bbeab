# lintr looks names up in the session, so declare what the tests' helpers and the scripts define.
library(bngsa)
shared <- c(Sys.glob("tests/testthat/helper-*.R"), Sys.glob("bench/*.R"))
for (statement in unlist(lapply(shared, function(file) as.list(parse(file))))) {
  if (identical(statement[[1]], quote(`<-`)) && is.name(statement[[2]])) {
    assign(as.character(statement[[2]]), function(...) NULL)
  }
}

folders <- c("R", "tests", "tools", "bench", "data-raw", "vignettes", "inst")
files <- list.files(folders, "[.](R|Rmd)$", recursive = TRUE, full.names = TRUE)
lints <- Filter(length, lapply(files, lintr::lint))
invisible(lapply(lints, print))
quit(status = length(lints) > 0)
